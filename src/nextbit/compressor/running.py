"""Runs native models a slice at a time, so that signals and other threads can stop them."""

from time import monotonic

from nextbit import _engine

Data = bytes | bytearray | memoryview


class CancelledError(Exception):
    """Another thread stopped the work."""


class OutOfTimeError(Exception):
    """The work was not done by its deadline."""


class Cancel:
    """Lets one thread stop another's call, and see how many bytes it has coded."""

    def __init__(self) -> None:
        self._set = False
        self.deadline: float | None = None  # on the monotonic clock
        self.done = 0
        self.primed = 0  # bytes of a dictionary that models have had to read first

    def set(self) -> None:
        self._set = True

    def check(self) -> None:
        if self._set:
            raise CancelledError
        if self.deadline is not None and monotonic() >= self.deadline:
            raise OutOfTimeError


def encode(model: _engine.TrackModel, data: Data, cancel: Cancel, *, counted: bool = True) -> bytes:
    model.start_encoding(data)
    return _finish(model, len(data) if counted else 0, cancel)


def decode(model: _engine.TrackModel, payload: Data, length: int, cancel: Cancel) -> bytes:
    model.start_decoding(payload, length)
    return _finish(model, length, cancel)


def _finish(model: _engine.TrackModel, length: int, cancel: Cancel) -> bytes:
    before = cancel.done
    while True:
        cancel.check()
        left = model.advance()
        cancel.done = before + max(length - left, 0)
        if not left:
            return model.finish()

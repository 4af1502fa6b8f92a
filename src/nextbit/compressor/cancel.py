"""Lets one thread stop another's work. Native calls ask about twenty times a second."""

from time import monotonic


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

    def set(self) -> None:
        self._set = True

    def check(self) -> None:
        if self._set:
            raise CancelledError
        if self.deadline is not None and monotonic() >= self.deadline:
            raise OutOfTimeError

"""Writes blocks to a file, and can tell after any exception how much of the last one arrived."""

from __future__ import annotations

import errno
import io
from itertools import compress
from operator import length_hint, methodcaller

from nextbit._namedtuple import NamedTuple

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import IO, Any

    from nextbit.compressor.writing.packing import Chain


class RevokedError(Exception):
    """A signal handler or a finaliser has taken the file over from this call."""


class _Sending(NamedTuple):
    chain: Chain | None  # of the frame, once `data` has arrived
    data: bytes
    offset: int | None  # of the file before the write, if it must be asked and can tell
    ticket: Iterator[bool]  # used up as the file's write begins
    counts: list[int | None]  # gets what that write returns


class Outlet:
    """Each call on the file is one chain of C iterators, which no signal handler can split.

    The chain passes the gate, takes the ticket, makes the call and stores its result.
    """

    def __init__(self, file: IO[bytes], chain: Chain | None = None, unsent: bytes = b"") -> None:
        self._gate: list[Any] = [file]
        # A buffer would hide how much was written, and a forked child would write it again.
        self._raw: Any = file.raw if type(file) is io.BufferedWriter else file
        self._raw_gate = [self._raw]
        self._buffers = isinstance(file, io.BufferedWriter | io.BufferedRandom)
        self._sending = _Sending(chain, unsent, None, iter([True]), [])

    @property
    def chain(self) -> Chain | None:
        """Where the frame stands after the last block that was given, sent whole or not."""
        return self._sending.chain

    @property
    def in_write(self) -> bool:
        """Whether the file's own write has begun and has not returned."""
        return not length_hint(self._sending.ticket) and not self._sending.counts

    @property
    def revoked(self) -> bool:
        return not self._raw_gate

    def revoke(self) -> None:
        """Have this outlet never touch the file again."""
        self._raw_gate.clear()
        self._gate.clear()

    def check(self) -> None:
        if self.revoked:
            raise RevokedError

    def send(self, data: bytes, chain: Chain | None) -> None:
        self._sending = _Sending(chain, data, None, iter([True]), [])
        if self._buffers:
            self.flush()
        while data:
            self._sending = sending = _Sending(chain, data, self._offset(), iter([True]), [])
            passed = compress(self._raw_gate, sending.ticket)
            sending.counts.extend(map(methodcaller("write", data), passed))
            self.check()
            if sending.counts == [None] and isinstance(self._raw, io.RawIOBase):
                raise BlockingIOError(errno.EAGAIN, "a non-blocking file has no room for more data")
            data = self.unsent()
        self._sending = _Sending(chain, b"", None, iter([True]), [])
        if self._buffers:
            self.flush()

    def flush(self) -> None:
        if hasattr(self._raw, "flush"):
            list(map(methodcaller("flush"), self._gate))
        self.check()

    def unsent(self) -> bytes:
        """What the file still lacks of the last block."""
        _, data, offset, ticket, counts = self._sending
        if counts == [None]:  # a raw file took nothing, and any other has no count to give
            return data if isinstance(self._raw, io.RawIOBase) else b""
        if counts:
            return data[counts[0] :]
        if length_hint(ticket) or type(self._raw) is io.FileIO:  # which raises only if it took none
            return data
        now = self._offset()
        if offset is None or now is None:
            raise OSError("a write failed, and the file object cannot tell how much of it arrived")
        return data[now - offset :]

    def _offset(self) -> int | None:
        try:
            return None if type(self._raw) is io.FileIO else int(self._raw.tell())
        except (AttributeError, OSError, ValueError, NotImplementedError):
            return None

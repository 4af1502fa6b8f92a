"""Files that nxb is handed already open, and must use as it finds them."""

from __future__ import annotations

import io

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import IO

    from typing_extensions import Buffer

STDIN, STDOUT, STDERR = 0, 1, 2


class WaitingFile(io.FileIO):
    """Waits where a non-blocking descriptor would not. Its flag stays: other processes share it."""

    def readinto(self, buffer: Buffer) -> int:
        while (count := super().readinto(buffer)) is None:
            self._wait("POLLIN")
        return count

    def write(self, data: Buffer) -> int:
        while (count := super().write(data)) is None:
            self._wait("POLLOUT")
        return count

    def _wait(self, event: str) -> None:
        import select

        poll = select.poll()
        poll.register(self, getattr(select, event))
        poll.poll()


class Silence:
    """Says whether a pipe has had nothing to read for a while."""

    _PATIENCE = 0.25  # seconds

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._silent = False

    def __call__(self) -> bool:
        import select

        waiting = select.poll()
        waiting.register(self._descriptor, select.POLLIN)
        self._silent = not waiting.poll(0 if self._silent else 1000 * self._PATIENCE)
        return self._silent


def write_fully(file: IO[bytes], data: bytes) -> None:
    """Write all of `data`: a raw file takes as much as it likes."""
    rest = memoryview(data)
    while rest:
        rest = rest[file.write(rest) :]

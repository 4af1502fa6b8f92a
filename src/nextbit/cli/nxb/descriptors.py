"""Files that nxb is handed already open, and must use as it finds them."""

from __future__ import annotations

import io
import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing_extensions import Buffer

STDIN, STDOUT, STDERR = 0, 1, 2
_MOST_LINKS = 40  # as in Linux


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


def descriptor_named(name: str) -> int | None:
    """The descriptor that a name such as /dev/fd/3 or /dev/stderr stands for, if it is one."""
    own_folders = {os.path.realpath(folder) for folder in ("/dev/fd", "/proc/self/fd")}
    for _ in range(_MOST_LINKS):
        folder, last = os.path.split(name)
        if last.isdecimal() and os.path.realpath(folder) in own_folders:
            return int(last)
        if not os.path.islink(name):
            break
        name = os.path.join(folder, os.readlink(name))
    return None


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

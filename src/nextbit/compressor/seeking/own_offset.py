"""A file for reading whose position a forked process does not share."""

from __future__ import annotations

import io
import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import IO

    from typing_extensions import Buffer


class _OwnOffset(io.FileIO):
    _offset = 0

    def readinto(self, buffer: Buffer) -> int:
        count = os.preadv(self.fileno(), [buffer], self._offset)
        self._offset += count
        return count

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_CUR:
            offset, whence = self._offset + offset, io.SEEK_SET
        self._offset = super().seek(offset, whence)
        return self._offset

    def tell(self) -> int:
        return self._offset


def open_for_reading(path: str | bytes | os.PathLike[str] | os.PathLike[bytes]) -> IO[bytes]:
    """Only reads of a given size and seeks may be used."""
    if not hasattr(os, "preadv") or not os.path.isfile(path):
        return open(path, "rb")
    file = _OwnOffset(os.fspath(path))
    file._offset = io.FileIO.tell(file)  # /dev/stdin may stand anywhere
    return io.BufferedReader(file)

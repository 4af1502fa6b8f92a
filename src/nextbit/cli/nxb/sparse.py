"""Writes pages of zeros as holes, which take no room on the disk."""

from __future__ import annotations

import io
import os
import stat

from nextbit.cli.nxb.descriptors import write_fully

_PAGE = 4096
_ZEROS = bytes(_PAGE)


def takes_holes(file: io.FileIO) -> bool:
    """Whether what is skipped in `file` will read as zeros, and later writes land beyond it."""
    if os.name != "posix":
        return False
    status = os.fstat(file.fileno())
    if not stat.S_ISREG(status.st_mode) or file.tell() < status.st_size:
        return False
    import fcntl

    return not fcntl.fcntl(file, fcntl.F_GETFL) & os.O_APPEND


def write_sparsely(file: io.FileIO, data: bytes) -> None:
    """Add `data` to a file that `takes_holes`."""
    data, origin, done = bytes(data), file.tell(), 0
    for page in range(-origin % _PAGE, len(data), _PAGE):
        if data.startswith(_ZEROS, page):
            if done < page:
                _write_at(file, origin + done, data[done:page])
            done = page + _PAGE
    if done < len(data):
        _write_at(file, origin + done, data[done:])
    elif data:
        file.truncate(file.seek(origin + done))


def _write_at(file: io.FileIO, offset: int, data: bytes) -> None:
    file.seek(offset)
    write_fully(file, data)

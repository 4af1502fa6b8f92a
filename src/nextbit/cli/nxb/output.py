"""Writes the output of nxb so that no failure can cost any data."""

from __future__ import annotations

import errno
import os
import stat

from nextbit._access import access_of
from nextbit._replacing import Replacing, descriptor_named
from nextbit.cli.nxb.descriptors import STDOUT, WaitingFile, write_fully
from nextbit.cli.nxb.sparse import takes_holes, write_sparsely

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Self

_EXISTS = "already exists; -f replaces it"


def identity(file: str | int) -> tuple[int, int] | None:
    """What a regular file has in common with its every other name; None for anything else."""
    try:
        status = os.stat(file)
    except OSError:
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


class Output:
    """Where one file's result goes. A `with` block that raises leaves no trace.

    A regular file is no more open than the input, whose descriptor is `source`. Standard output,
    and a descriptor, device or pipe whose name the user has `chosen`, are written as they are.
    If `sparse`, zeros become holes where they can.
    """

    def __init__(
        self,
        name: str,
        source: int,
        *,
        copy_status: bool,
        durable: bool,
        chosen: bool,
        force: bool,
        sparse: bool,
        inputs: set[tuple[int, int] | None],
    ) -> None:
        if os.path.islink(name) and identity(name) and identity(name) == identity(STDOUT):
            name = "-"  # such as /dev/stdout, which must not be replaced
        self.name = "(stdout)" if name == "-" else name
        self.size = 0
        self._sparse = sparse
        descriptor = STDOUT if name == "-" else descriptor_named(name) if chosen else None
        self._target = name if descriptor is None else descriptor

        found = identity(self._target)
        if found is not None and found in inputs:
            raise OSError(errno.EINVAL, "is an input, so it cannot be the output", self.name)
        special = chosen and found is None and os.path.exists(name)
        self.is_file = descriptor is None and not special
        if self.is_file and not force and os.path.lexists(name):
            raise FileExistsError(errno.EEXIST, _EXISTS, name)
        self._whole = None
        if self.is_file:
            self._whole = Replacing(
                name,
                sources=[access_of(source)],
                like=source if copy_status else None,
                existing="replace" if force else "refuse",
                durable=durable,
            )

    def __enter__(self) -> Self:
        try:
            self._named(self._open)
        except BaseException as error:
            self.__exit__(type(error))
            raise
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if (whole := self._whole) is not None:
            self._named(lambda: whole.__exit__(failure))
        elif hasattr(self, "_file"):
            self._file.close()

    def is_pipe(self) -> bool:
        return stat.S_ISFIFO(os.fstat(self._file.fileno()).st_mode)

    def isatty(self) -> bool:
        return self._file.isatty()

    def write(self, data: bytes) -> None:
        write = write_sparsely if self._sparse else write_fully
        self._named(lambda: write(self._file, data))
        self.size += len(data)

    def _named(self, action: Callable[[], object]) -> None:
        try:
            action()
        except OSError as error:
            error.filename = self.name
            if isinstance(error, FileExistsError):
                error.strerror = _EXISTS
            raise

    def _open(self) -> None:
        target = self._target if self._whole is None else self._whole.__enter__().fileno()
        self._file = WaitingFile(target, "w", closefd=isinstance(target, str))
        self._sparse = self._sparse and takes_holes(self._file)

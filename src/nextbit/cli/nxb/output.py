"""Writes the output of nxb so that no failure can cost any data."""

from __future__ import annotations

import errno
import os
import stat

from nextbit.cli.nxb.descriptors import STDOUT, WaitingFile, descriptor_named
from nextbit.cli.nxb.sparse import takes_holes, write_sparsely
from nextbit.compressor.file import write_fully

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Self

_PRIVATE = 0o600
_EXISTS = "already exists; -f replaces it"


def identity(file: str | int) -> tuple[int, int] | None:
    """What a regular file has in common with its every other name; None for anything else."""
    try:
        status = os.stat(file)
    except OSError:
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


class Output:
    """Where one file's result goes. Leaving the `with` block before `commit` leaves no trace.

    A regular file is written privately under a temporary name in its own folder. Standard output,
    and a descriptor, device or pipe whose name the user has `chosen`, are written as they are.
    If `sparse`, zeros become holes where they can.
    """

    def __init__(
        self,
        name: str,
        *,
        chosen: bool,
        force: bool,
        sparse: bool,
        inputs: set[tuple[int, int] | None],
    ) -> None:
        if os.path.islink(name) and identity(name) and identity(name) == identity(STDOUT):
            name = "-"  # such as /dev/stdout, which must not be replaced
        self.name = "(stdout)" if name == "-" else name
        self.size = 0
        self._force = force
        self._sparse = sparse
        descriptor = STDOUT if name == "-" else descriptor_named(name) if chosen else None
        self._target = name if descriptor is None else descriptor
        self._temporary: str | None = None

        found = identity(self._target)
        if found is not None and found in inputs:
            raise OSError(errno.EINVAL, "is an input, so it cannot be the output", self.name)
        special = chosen and found is None and os.path.exists(name)
        self.is_file = descriptor is None and not special
        if self.is_file and not force and os.path.lexists(name):
            raise FileExistsError(errno.EEXIST, _EXISTS, name)

    def __enter__(self) -> Self:
        try:
            self._named(self._open)
        except BaseException:
            self._discard()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self._file.close()
        finally:
            self._discard()

    def is_pipe(self) -> bool:
        return stat.S_ISFIFO(os.fstat(self._file.fileno()).st_mode)

    def isatty(self) -> bool:
        return self._file.isatty()

    def write(self, data: bytes) -> None:
        write = write_sparsely if self._sparse else write_fully
        self._named(lambda: write(self._file, data))
        self.size += len(data)

    def commit(self, source: os.stat_result | None, *, sync: bool) -> None:
        """Give the file its name, and the owner, mode and times of `source`."""
        if self.is_file:
            self._named(lambda: self._commit(source, sync))

    def _named(self, action: Callable[[], object]) -> None:
        """Run `action`, so that an error names the output and not the temporary file."""
        try:
            action()
        except OSError as error:
            error.filename = self.name
            raise

    def _open(self) -> None:
        if self.is_file:
            folder = os.path.dirname(self.name)
            self._temporary = os.path.join(folder, f".nxb-{os.urandom(8).hex()}.tmp")
            self._file = WaitingFile(self._temporary, "x", opener=_open_private)
        else:
            self._file = WaitingFile(self._target, "w", closefd=isinstance(self._target, str))
        self._sparse = self._sparse and takes_holes(self._file)

    def _commit(self, source: os.stat_result | None, sync: bool) -> None:
        assert self._temporary is not None
        descriptor = self._file.fileno()
        _copy_status(source, descriptor if os.chmod in os.supports_fd else self._temporary)
        # A file that takes another's place is synced too, or a power cut could lose them both.
        if sync or os.path.lexists(self.name):
            os.fsync(descriptor)
        self._file.close()
        if self._force:
            os.replace(self._temporary, self.name)
        else:
            _name_without_replacing(self._temporary, self.name)
        if sync:
            _sync_folder(os.path.dirname(self.name) or os.curdir)

    def _discard(self) -> None:
        if self._temporary is not None and os.path.lexists(self._temporary):
            os.unlink(self._temporary)


def _open_private(path: str, flags: int) -> int:
    return os.open(path, flags, _PRIVATE)


def _succeeds(call: Callable[[], object]) -> bool:
    try:
        call()
    except OSError:
        return False
    return True


def _copy_status(source: os.stat_result | None, file: int | str) -> None:
    """Copy what the user and the file system allow. The content matters more than any of it."""
    if source is None:
        umask = os.umask(0)
        os.umask(umask)
        _succeeds(lambda: os.chmod(file, 0o666 & ~umask))
        return
    mode = source.st_mode & 0o777
    if hasattr(os, "chown"):
        if not _succeeds(lambda: os.chown(file, -1, source.st_gid)):
            # Our own group gets no more than it had as part of everyone else.
            mode &= ~0o070 | (mode & 0o007) << 3
        _succeeds(lambda: os.chown(file, source.st_uid, -1))
    _succeeds(lambda: os.chmod(file, mode))
    _succeeds(lambda: os.utime(file, ns=(source.st_atime_ns, source.st_mtime_ns)))


def _name_without_replacing(temporary: str, name: str) -> None:
    """A link fails if the name was taken meanwhile, where a rename would replace the file."""
    if _succeeds(lambda: os.link(temporary, name)):
        os.unlink(temporary)
    elif os.path.lexists(name):
        raise FileExistsError(errno.EEXIST, _EXISTS)
    else:  # a file system without links
        os.rename(temporary, name)


def _sync_folder(folder: str) -> None:
    if os.name != "posix":
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno != errno.EINVAL:  # some file systems have no folders to sync
            raise
    finally:
        os.close(descriptor)

"""The one way to write a whole file: no failure spoils the old one, and nobody new can read it."""

from __future__ import annotations

import errno
import io
import os
import stat

from nextbit._access import Access, access_of, grant, succeeds

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import IO, Any

_PRIVATE, _USUAL = 0o600, 0o666
_MOST_LINKS = 40  # as in Linux


class Replacing:
    """`with Replacing(path) as file` writes a private file, which becomes `path` when it is whole.

    It has the permissions of the file that it replaces, or else those of any new file in its
    folder. Other hard links keep the old content. A device, a pipe or a name such as /dev/stdout
    is written as it is.

    Args:
        encoding: Makes `file` a text file, whose line ends are not translated.
        sources: The `access_of` each input; the output is no more open than any. They are looked
            at when the block ends.
        like: The descriptor of a file whose owner, permissions and times the output takes.
        existing: "write" follows a link and refuses a read-only file, as `open` does. "replace"
            takes the name from whatever has it, and "refuse" raises `FileExistsError`.
        durable: Sync the file and its name. A file that replaces another is synced anyway, or a
            power cut could lose them both.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        encoding: str | None = None,
        sources: Iterable[Access | None] = (),
        like: int | None = None,
        existing: str = "write",
        durable: bool = False,
    ) -> None:
        self._name = self._target = os.fspath(path)
        self._encoding, self._sources, self._existing = encoding, sources, existing
        self._durable = durable
        self._like = None if like is None else access_of(like)
        self._times = None if like is None else os.fstat(like)  # before reading changes them
        self._file: IO[Any] | None = None
        self.temporary: str | None = None

    def __enter__(self) -> IO[Any]:
        try:
            self._file = io.BufferedWriter(self._open())
            if self._encoding is not None:
                self._file = io.TextIOWrapper(self._file, self._encoding, newline="")
            return self._file
        except BaseException as error:
            self._give_up(error)
            raise

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure is not None:
            self._give_up(None)
            return
        try:
            self._finish()
        except BaseException as error:
            self._give_up(error)
            raise

    def _open(self) -> io.FileIO:
        if self._existing == "write":
            if (descriptor := descriptor_named(self._name)) is not None:
                return io.FileIO(descriptor, "w", closefd=False)
            try:
                if not stat.S_ISREG(os.stat(self._name).st_mode):
                    return io.FileIO(self._name, "w")
                os.close(os.open(self._name, os.O_WRONLY))  # which a read-only file refuses
            except FileNotFoundError:
                pass
            self._target = os.path.realpath(self._name)
        folder = os.path.dirname(self._target)
        self.temporary = os.path.join(folder, f".nxb-{os.urandom(8).hex()}.tmp")
        if self._like is None:
            # An empty file shows what the umask, or the folder's group and default ACL, give.
            os.close(os.open(self.temporary, os.O_WRONLY | os.O_CREAT | os.O_EXCL, _USUAL))
            self._usual = access_of(self.temporary)
            os.unlink(self.temporary)
        return io.FileIO(
            self.temporary, "x", opener=lambda path, flags: os.open(path, flags, _PRIVATE)
        )

    def _finish(self) -> None:
        assert self._file is not None
        if self.temporary is None:
            self._file.close()
            return
        self._file.flush()
        descriptor = self._file.fileno()
        if self._like is not None and self._times is not None:
            times = (self._times.st_atime_ns, self._times.st_mtime_ns)
            file = descriptor if os.utime in os.supports_fd else self.temporary
            succeeds(lambda: os.utime(file, ns=times))
        grant(descriptor, self._access())
        if self._durable or os.path.lexists(self._target):
            os.fsync(descriptor)
        self._file.close()
        if self._existing == "refuse":
            _name_without_replacing(self.temporary, self._target)
        else:
            os.replace(self.temporary, self._target)
        if self._durable:
            _sync_folder(os.path.dirname(self._target) or os.curdir)

    def _access(self) -> Access:
        replaced = access_of(self._target) if os.path.isfile(self._target) else None
        access = self._like or replaced or self._usual
        assert access is not None
        for limit in (replaced, *self._sources):
            if limit is not None and limit != access:
                access = access.within(limit)
        return access

    def _give_up(self, error: BaseException | None) -> None:
        """Leave no trace, and have our own `error` name the output, not the temporary file."""
        try:
            if self._file is not None:
                succeeds(self._file.close)
        finally:
            if self.temporary is not None:
                succeeds(os.unlink, self.temporary)
        if isinstance(error, OSError):
            error.filename = self._name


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


def _name_without_replacing(temporary: str, name: str) -> None:
    """A link fails if the name was taken meanwhile, where a rename would replace the file."""
    if succeeds(os.link, temporary, name):
        os.unlink(temporary)
    elif os.path.lexists(name):
        raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST))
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

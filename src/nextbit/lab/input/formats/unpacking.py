"""Compressed files and archives, known by their first bytes."""

import gzip
import re
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from math import inf
from pathlib import PurePosixPath
from tempfile import SpooledTemporaryFile
from types import SimpleNamespace
from typing import IO, Any

import nextbit
from nextbit.lab.input import limits
from nextbit.lab.wording import listing

ZIP_MAGIC = b"PK\x03\x04"
_PIECE = 1 << 20
_IN_MEMORY = 16 << 20  # more goes to a private temporary file
_DEEPEST = 3  # as in events.csv.gz inside a .tar.xz
_TAR_MAGIC = re.compile(rb".{257}ustar[\0 ]", re.DOTALL)
_XLS_MAGIC = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_WORKBOOK_PART = re.compile(r"(?i)(.*[/\\])?workbook\.(xml|bin)|content\.xml")
_NOTES = re.compile(r"(^|/)(__MACOSX/|\.[^/.]|(readme|licen[cs]e)[^/]*$)", re.IGNORECASE)


def head_of(file: IO[bytes], size: int = 512) -> bytes:
    file.seek(0)
    head = file.read(size)
    file.seek(0)
    return head


def size_of(file: IO[bytes]) -> int:
    size = file.seek(0, 2)
    file.seek(0)
    return size


def is_workbook(file: IO[bytes]) -> bool:
    if (head := head_of(file)).startswith(ZIP_MAGIC):
        return any(map(_WORKBOOK_PART.fullmatch, zipfile.ZipFile(file).namelist()))
    return head.startswith(_XLS_MAGIC)


@contextmanager
def explained(problem: str, hint: str = "") -> Iterator[None]:
    """For calls to a library, since each has its own kinds of error for a damaged file."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        raise ValueError(f"{problem}: {error}{hint}") from None


def spooled(stream: Any, cleanup: ExitStack, packed_size: float = inf) -> IO[bytes]:
    """A copy that can seek, in UTF-8 if `stream` is text."""
    file = cleanup.enter_context(SpooledTemporaryFile(_IN_MEMORY))  # noqa: SIM115
    while piece := stream.read(_PIECE):
        file.write(piece.encode() if isinstance(piece, str) else piece)
        limits.check_unpacked(file.tell(), packed_size)
    return file


def unpack(
    file: IO[bytes], name: str, cleanup: ExitStack, *, one_file: bool
) -> tuple[IO[bytes], str]:
    """What is inside any compression or archive, and its name. A workbook stays as it is.

    So does an archive of several files, unless there must be `one_file`.
    """
    inner, packed_size = name, size_of(file)
    hint = "" if one_file else ". For the file as it is, use --as bytes"
    with explained(f"{name} cannot be unpacked", hint):
        for _ in range(_DEEPEST):
            if (found := _opened(file, inner, one_file)) is None:
                break
            file, inner = spooled(found[0], cleanup, packed_size), found[1]
    return file, inner


def _with_arrow(codec: str, file: IO[bytes]) -> Any:
    import pyarrow

    lent = SimpleNamespace(read=file.read, closed=False, close=lambda: None)  # Arrow would close it
    return pyarrow.CompressedInputStream(pyarrow.PythonFile(lent, "r"), codec)


def _with_xz(file: Any) -> Any:
    import xz

    return xz.open(file)


# Python's bz2 and lzma stop without a word at a later stream that they cannot read.
_CODECS: dict[bytes, Any] = {
    rb"\x1f\x8b\x08": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": partial(_with_arrow, "bz2"),
    rb"\xfd7zXZ\0": _with_xz,
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": partial(_with_arrow, "zstd"),
    rb"\x9eN": lambda file: nextbit.open(file),
}


def _opened(file: IO[bytes], name: str, one_file: bool) -> tuple[Any, str] | None:
    head = head_of(file)
    for magic, opened in _CODECS.items():
        if re.match(magic, head):
            return opened(file), re.sub(r"(?i)\.(gz|bz2|xz|zst|nxb)$", "", name)
    open_member: Any
    if head.startswith(ZIP_MAGIC) and not is_workbook(file):
        archive = zipfile.ZipFile(file)
        members, open_member = [n for n in archive.namelist() if n[-1] != "/"], archive.open
    elif _TAR_MAGIC.match(head):
        import tarfile

        tar = tarfile.TarFile(fileobj=file)
        members, open_member = [entry.name for entry in tar if entry.isfile()], tar.extractfile
    else:
        return None
    files = [member for member in members if not _NOTES.search(member)] or members
    if len(files) == 1:
        return open_member(files[0]), PurePosixPath(files[0]).name
    if one_file:
        found = f"several files ({listing(files)})" if files else "no file"
        raise ValueError(f"it holds {found}; take out the one that you mean")
    return None

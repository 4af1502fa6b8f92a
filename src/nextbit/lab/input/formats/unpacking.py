"""Compressed files and archives, known by their first bytes."""

import gzip
import lzma
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import PurePosixPath
from tempfile import SpooledTemporaryFile
from types import SimpleNamespace
from typing import IO, Any

import nextbit
from nextbit.lab.input import limits
from nextbit.lab.wording import listing

PIECE = 1 << 20
ZIP_MAGIC = b"PK\x03\x04"
_IN_MEMORY = 16 << 20  # more goes to a private temporary file
_DEEPEST = 3  # as in events.csv.gz inside a .tar.xz
_TAR_MAGIC = re.compile(rb".{257}ustar[\0 ]", re.DOTALL)
_XLS_MAGIC = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_WORKBOOK_PART = re.compile(r"(?i)(.*[/\\])?workbook\.(xml|bin)|content\.xml")
_NOTES = re.compile(r"(^|/)(__MACOSX/|\.[^/.]|(readme|licen[cs]e)[^/]*$)", re.IGNORECASE)


def pieces_of(file: Any) -> Iterator[bytes]:
    return iter(partial(file.read, PIECE), b"")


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


def spooled(pieces: Iterable[bytes], cleanup: ExitStack) -> IO[bytes]:
    file = cleanup.enter_context(SpooledTemporaryFile(_IN_MEMORY))  # noqa: SIM115
    for piece in pieces:
        file.write(piece)
    return file


def unpack(
    file: IO[bytes], name: str, cleanup: ExitStack, *, one_file: bool
) -> tuple[IO[bytes], str]:
    """What is inside any compression or archive, and its name. A workbook stays as it is.

    So does an archive of several files, unless there must be `one_file`.
    """

    def checked(pieces: Iterable[bytes], size: int = 0) -> Iterator[bytes]:
        for piece in pieces:
            limits.check_unpacked(size := size + len(piece), packed_size, "it")
            yield piece

    inner, packed_size = name, size_of(file)
    hint = "" if one_file else ". For the file as it is, use --as bytes"
    with explained(f"{name} cannot be unpacked", hint):
        for _ in range(_DEEPEST):
            if (found := _opened(file, inner, one_file)) is None:
                break
            file, inner = spooled(checked(found[0]), cleanup), found[1]
    return file, inner


def _with_arrow(codec: str, file: IO[bytes]) -> Iterator[bytes]:
    import pyarrow

    lent = SimpleNamespace(read=file.read, closed=False, close=lambda: None)  # Arrow would close it
    return pieces_of(pyarrow.CompressedInputStream(pyarrow.PythonFile(lent, "r"), codec))


def _xz(file: IO[bytes]) -> Iterator[bytes]:
    """lzma.open stops without a word at a later stream that it cannot read, as bz2.open does."""
    data = b""
    while data := data or file.read(PIECE):
        if data := data.lstrip(b"\0"):  # the padding between streams
            stream = lzma.LZMADecompressor()
            while not stream.eof:
                if stream.needs_input and not (data := data or file.read(PIECE)):
                    raise EOFError("it is cut short")
                yield stream.decompress(data, PIECE)
                data = b""
            data = stream.unused_data


_CODECS: dict[bytes, Any] = {
    rb"\x1f\x8b\x08": lambda file: pieces_of(gzip.GzipFile(fileobj=file, mode="rb")),
    rb"BZh[1-9](1AY&SY|\x17rE8P)": partial(_with_arrow, "bz2"),
    rb"\xfd7zXZ\0": _xz,
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": partial(_with_arrow, "zstd"),
    rb"\x9eN": lambda file: pieces_of(nextbit.open(file)),
}


def _opened(file: IO[bytes], name: str, one_file: bool) -> tuple[Iterator[bytes], str] | None:
    head = head_of(file)
    for magic, pieces in _CODECS.items():
        if re.match(magic, head):
            return pieces(file), re.sub(r"(?i)\.(gz|bz2|xz|zst|nxb)$", "", name)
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
        return pieces_of(open_member(files[0])), PurePosixPath(files[0]).name
    if one_file:
        found = f"several files ({listing(files)})" if files else "no file"
        raise ValueError(f"it holds {found}; take out the one that you mean")
    return None

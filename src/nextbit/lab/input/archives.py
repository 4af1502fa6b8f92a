"""Compressed files and archives, known by their first bytes."""

import io
import re
from collections.abc import Callable
from importlib import import_module
from pathlib import PurePosixPath

from nextbit._extras import require
from nextbit.lab.wording import listing

_DEEPEST = 3  # as in events.csv.gz inside a .tar.xz
_ZIP_MAGIC = b"PK\x03\x04"
_TAR_MAGIC = re.compile(rb".{257}ustar[\0 ]", re.DOTALL)
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_NOTES = re.compile(r"(^|/)(__MACOSX/|\.[^/.]|(readme|licen[cs]e)[^/]*$)", re.IGNORECASE)


def _with(module: str) -> Callable[[bytes], bytes]:
    return lambda raw: bytes(import_module(module).decompress(raw))


def _unzstd(raw: bytes) -> bytes:
    arrow = require("pyarrow", "tables")
    return bytes(arrow.CompressedInputStream(arrow.BufferReader(raw), "zstd").read())


_CODECS = {
    ".gz": (re.compile(rb"\x1f\x8b\x08"), _with("gzip")),
    ".bz2": (re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P)"), _with("bz2")),
    ".xz": (re.compile(rb"\xfd7zXZ\0"), _with("lzma")),
    ".zst": (re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"), _unzstd),
    ".nxb": (re.compile(rb"\x9eN"), _with("nextbit.compressor")),
}


def unpack(raw: bytes, name: str) -> tuple[bytes, str]:
    """The file inside any compression or archive, and its name. A workbook stays as it is."""
    inner = name
    for _ in range(_DEEPEST):
        try:
            found = _unpack_once(raw, inner)
        except (ModuleNotFoundError, MemoryError):
            raise
        except Exception as error:  # each library has its own kinds
            raise ValueError(f"{name} cannot be unpacked: {error}") from None
        if found is None:
            break
        raw, inner = found
    return raw, inner


def is_zip(raw: bytes) -> bool:
    return raw.startswith(_ZIP_MAGIC)


def _unpack_once(raw: bytes, name: str) -> tuple[bytes, str] | None:
    for suffix, (magic, decompress) in _CODECS.items():
        if magic.match(raw):
            return decompress(raw), name[: -len(suffix)] if name.lower().endswith(suffix) else name
    if is_zip(raw):
        import zipfile

        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            if _WORKBOOK_PARTS & set(archive.namelist()):
                return None
            member = _only([entry for entry in archive.namelist() if not entry.endswith("/")])
            return archive.read(member), PurePosixPath(member).name
    if _TAR_MAGIC.match(raw):
        import tarfile

        with tarfile.open(fileobj=io.BytesIO(raw)) as tar:
            member = _only([entry.name for entry in tar if entry.isfile()])
            return (tar.extractfile(member) or io.BytesIO()).read(), PurePosixPath(member).name
    return None


def _only(members: list[str]) -> str:
    files = [member for member in members if not _NOTES.search(member)] or members
    if len(files) != 1:
        found = f"several files ({listing(files)})" if files else "no file"
        raise ValueError(f"it holds {found}; take out the one that you mean")
    return files[0]

"""Parquet, and Arrow's own files: Feather and the IPC file and stream."""

from collections.abc import Sequence
from typing import Any

from nextbit._extras import require
from nextbit.lab.input.table import matches

_PARQUET_MAGIC = b"PAR1\x15"  # with the start of the first page or the footer
_FILE_MAGICS = (b"ARROW1\0\0", b"FEA1\0")
_STREAM_MAGIC = b"\xff\xff\xff\xff"


def is_arrow(raw: bytes) -> bool:
    is_stream = raw.startswith(_STREAM_MAGIC) and raw[6:12] == b"\0\0\x10\0\0\0"
    return is_stream or raw.startswith((_PARQUET_MAGIC, *_FILE_MAGICS)) or _ends_as_parquet(raw)


def load(raw: bytes, name: str, wanted: Sequence[str]) -> Any:
    """An Arrow table that has the `wanted` columns, if the file does."""
    arrow = require("pyarrow", "tables")
    source = arrow.BufferReader(raw)
    try:
        if raw.startswith(_FILE_MAGICS):
            return require("pyarrow.feather", "tables").read_table(source)
        if raw.startswith(_STREAM_MAGIC):
            return arrow.ipc.open_stream(source).read_all()
        file = require("pyarrow.parquet", "tables").ParquetFile(source)
        return file.read(columns=_needed(file.schema_arrow, wanted))
    except (arrow.ArrowException, OSError) as error:
        raise ValueError(f"{name} cannot be read as Parquet or Arrow: {error}") from None


def _ends_as_parquet(raw: bytes) -> bool:
    return raw.startswith(b"PAR1") and raw.endswith(b"\0PAR1")


def _needed(schema: Any, wanted: Sequence[str]) -> list[str] | None:
    """All but the floats that nobody asked for; the others may show a total or the time."""
    found = [matches(schema.names, column) for column in wanted]
    if not found or not all(len(positions) == 1 for positions in found):
        return None
    is_floating = require("pyarrow", "tables").types.is_floating
    return [
        field.name for i, field in enumerate(schema) if [i] in found or not is_floating(field.type)
    ]

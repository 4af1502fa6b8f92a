"""Parquet, as a file or a folder, and Arrow's own files. A nested field is `outer.inner`."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO, Any

from nextbit.lab.input import limits
from nextbit.lab.input.formats.unpacking import explained, head_of, size_of
from nextbit.lab.input.layout.table import Table, needed

# A stream has no name, but opens with -1, the length of its schema, and an offset within that.
MAGIC = re.compile(rb"(?s)PAR1[\0\x15]|ARROW1\0\0|FEA1\0|\xff{4}...\0[\x04-\x40]\0\0\0")
_ROW_BYTES = 4


def table_of(source: IO[bytes] | Path, wanted: Sequence[str], name: str) -> Table:
    with explained(f"{name} cannot be read as Parquet or Arrow"):
        schema, read = _opened(source)
        flat = _flat(schema.empty_table()).schema
        positions = needed(flat.names, wanted, [*map(str, flat.types)], with_leading=False)
        names = {flat.names[at] for at in positions}
        tops = [top for top in schema.names if any(f"{n}.".startswith(f"{top}.") for n in names)]
        table = _flat(read([*names], tops))
    columns = {}
    for at in positions:  # of which two may have one name
        places = table.schema.get_all_field_indices(flat.names[at])
        columns[at] = table[places[flat.names[:at].count(flat.names[at])]]
    return Table(flat.names, columns)


def files_in(folder: Path) -> list[Path]:
    """In the order in which part 10 follows part 9, without such notes as _SUCCESS."""
    paths = (str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file())
    names = [name for name in paths if not re.search(r"(^|/)[._]", name)]
    names.sort(key=lambda name: re.sub(r"\d+", lambda number: number[0].zfill(20), name))
    return [folder / name for name in names]


def _opened(source: IO[bytes] | Path) -> tuple[Any, Callable[[list[str], list[str]], Any]]:
    """The schema, and what reads some fields, which are named in full and by their tops."""
    from pyarrow import feather, ipc, parquet

    if isinstance(source, Path):
        parts = parquet.ParquetDataset([*map(str, files_in(source))], partitioning="hive")
        return parts.schema, lambda _, tops: parts.read(tops)
    if (head := head_of(source)).startswith(b"PAR1"):
        whole = parquet.ParquetFile(source)
        limits.check_unpacked(whole.metadata.num_rows * _ROW_BYTES, size_of(source))
        # Text that recurs is then held once, as in the file.
        texts = [column.path for column in whole.schema if column.physical_type == "BYTE_ARRAY"]
        coded = parquet.ParquetFile(source, read_dictionary=texts)
        return whole.schema_arrow, lambda names, _: coded.read(names, use_threads=False)
    if head.startswith(b"FEA1"):
        return (table := feather.read_table(source)).schema, lambda *_: table
    opened = ipc.open_file if head.startswith(b"ARROW1") else ipc.open_stream
    schema = opened(source).schema

    def read(_: list[str], tops: list[str]) -> Any:
        source.seek(0)
        fields = [at for at, top in enumerate(schema.names) if top in tops]
        return opened(source, options=ipc.IpcReadOptions(included_fields=fields)).read_all()

    return schema, read


def _flat(table: Any) -> Any:
    while any(str(kind).startswith("struct") for kind in table.schema.types):
        table = table.flatten()
    return table

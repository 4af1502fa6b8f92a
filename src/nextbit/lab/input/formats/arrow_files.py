"""Parquet, as a file or a folder, and Arrow's own files. A nested field is `outer.inner`."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import IO, Any

from nextbit.lab.input import limits
from nextbit.lab.input.formats.frames import needed, rows_of
from nextbit.lab.input.formats.unpacking import explained, head_of, size_of
from nextbit.lab.input.layout.table import GLIMPSED_COLUMNS, Block, Source

# A stream has no name, but opens with -1, the length of its schema, and an offset within that.
MAGIC = re.compile(rb"(?s)PAR1[\0\x15]|ARROW1\0\0|FEA1\0|\xff{4}...\0[\x04-\x40]\0\0\0")
_BATCH = 1 << 16
_ROW_BYTES = 4


def source_of(file: IO[bytes] | list[Path], name: str, folder: Path | None = None) -> Source:
    """`file` may be the files of a `folder`."""
    problem = f"{name} cannot be read as Parquet or Arrow"
    with explained(problem):
        schema, batches = _opened(file, name, folder)
        flat = _flat(schema.empty_table()).schema
    header: list[str] = flat.names

    def blocks(positions: list[int]) -> Iterator[Block]:
        read = needed(header, flat.types, positions)
        names = [*dict.fromkeys(header[at] for at in read)]
        tops = [top for top in schema.names if any(f"{n}.".startswith(f"{top}.") for n in names)]
        with explained(problem):
            for batch in map(_flat, batches(names, tops)):
                columns: list[Any] = [()] * len(header)
                for at in read:  # of which two may have one name
                    places = batch.schema.get_all_field_indices(header[at])
                    columns[at] = batch[places[header[:at].count(header[at])]]
                rows = partial(rows_of, columns[:GLIMPSED_COLUMNS])
                yield Block([columns[at] for at in positions], rows)

    return Source(header, blocks)


def files_in(folder: Path) -> list[Path]:
    """In the order in which part 10 follows part 9, without such notes as _SUCCESS."""
    paths = (str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file())
    names = [name for name in paths if not re.search(r"(^|/)[._]", name)]
    names.sort(key=lambda name: re.sub(r"\d+", lambda number: number[0].zfill(20), name))
    return [folder / name for name in names]


def _opened(file: Any, name: str, folder: Path | None) -> tuple[Any, Callable[..., Iterable[Any]]]:
    """The schema, and what gives batches with some fields, named in full and by their tops."""
    from pyarrow import feather, ipc, parquet

    if folder is not None:
        from pyarrow.dataset import dataset

        parts = dataset([*map(str, file)], partitioning="hive", partition_base_dir=str(folder))
        return parts.schema, lambda _, tops: parts.to_batches(columns=tops, use_threads=False)
    head, size = head_of(file), size_of(file)
    if head.startswith(b"PAR1"):
        whole = parquet.ParquetFile(file)
        limits.check_unpacked(whole.metadata.num_rows * _ROW_BYTES, size, name)
        # Text that recurs is then held once, as in the file.
        texts = [column.path for column in whole.schema if column.physical_type == "BYTE_ARRAY"]
        coded = parquet.ParquetFile(file, read_dictionary=texts)
        return whole.schema_arrow, lambda names, _: coded.iter_batches(_BATCH, columns=names)
    if head.startswith(b"FEA1"):
        return (table := feather.read_table(file)).schema, lambda *_: [table]
    opened = ipc.open_file if head.startswith(b"ARROW1") else ipc.open_stream
    schema = opened(file).schema

    def batches(_: list[str], tops: list[str]) -> list[Any]:
        file.seek(0)
        fields = [at for at, top in enumerate(schema.names) if top in tops]
        return [opened(file, options=ipc.IpcReadOptions(included_fields=fields)).read_all()]

    return schema, batches


def _flat(table: Any) -> Any:
    import pyarrow

    table = table if isinstance(table, pyarrow.Table) else pyarrow.Table.from_batches([table])
    while any(map(pyarrow.types.is_struct, table.schema.types)):
        table = table.flatten()
    return table

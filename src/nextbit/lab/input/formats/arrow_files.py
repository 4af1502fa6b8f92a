"""Parquet, as a file or a folder, and Arrow's own files. A nested field is `outer.inner`."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

from nextbit.lab.input import limits
from nextbit.lab.input.formats.frames import rows_of
from nextbit.lab.input.formats.unpacking import head_of, size_of
from nextbit.lab.input.layout.table import GLIMPSED_COLUMNS, TIME_NAMES, Block, Source, plain

# A stream has no name, but opens with -1, the length of its schema, and an offset within that.
MAGIC = re.compile(rb"(?s)PAR1[\0\x15]|ARROW1\0\0|FEA1\0|\xff{4}...\0[\x04-\x40]\0\0\0")
_BATCH = 1 << 16
_ROW_BYTES = 4


def source_of(file: IO[bytes] | list[Path], name: str, folder: Path | None = None) -> Source:
    """`file` may be the files of a `folder`."""
    with _explained(name):
        schema, batches = (
            _of_folder(file, folder) if isinstance(file, list) else _of_file(file, name)
        )
        empty = _flat(schema.empty_table())
    header = empty.column_names

    def blocks(positions: list[int]) -> Iterator[Block]:
        # The first column may show a total, and those of times which way the rows run.
        shown = [
            at == 0
            or plain(field.name) in TIME_NAMES
            or str(field.type).startswith(("time", "date"))
            for at, field in zip(range(GLIMPSED_COLUMNS), empty.schema, strict=False)
        ]
        names = [
            each for at, each in enumerate(header) if at in positions or any(shown[at : at + 1])
        ]
        with _explained(name):
            for batch in map(_flat, batches([*dict.fromkeys(names)])):

                def column(at: int, batch: Any = batch) -> Any:
                    places = batch.schema.get_all_field_indices(header[at])
                    return batch.column(places[header[:at].count(header[at])])

                glimpsed = [column(at) if is_shown else () for at, is_shown in enumerate(shown)]
                yield Block([*map(column, positions)], partial(rows_of, glimpsed))

    return Source(header, blocks)


def files_in(folder: Path) -> list[Path]:
    """In the order in which part 10 follows part 9, without such notes as _SUCCESS."""
    paths = (path for path in folder.rglob("*") if path.is_file())
    files = [
        path
        for path in paths
        if not any(part[0] in "._" for part in path.relative_to(folder).parts)
    ]
    return sorted(files, key=lambda path: re.sub(r"\d+", lambda n: n[0].zfill(20), str(path)))


def _of_folder(
    files: list[Path], folder: Path | None
) -> tuple[Any, Callable[[list[str]], Iterable[Any]]]:
    from pyarrow import dataset

    parts = dataset.dataset([*map(str, files)], partitioning="hive", partition_base_dir=str(folder))
    return parts.schema, lambda names: parts.to_batches(
        columns=_tops(parts.schema, names), use_threads=False
    )


def _of_file(file: IO[bytes], name: str) -> tuple[Any, Callable[[list[str]], Iterable[Any]]]:
    from pyarrow import feather, ipc, parquet

    head, size = head_of(file), size_of(file)
    if head.startswith(b"PAR1"):
        whole = parquet.ParquetFile(file)
        limits.check_unpacked(whole.metadata.num_rows * _ROW_BYTES, size, name)
        # Text that recurs is then held once, as in the file.
        texts = [column.path for column in whole.schema if column.physical_type == "BYTE_ARRAY"]
        coded = parquet.ParquetFile(file, read_dictionary=texts)
        return whole.schema_arrow, lambda names: coded.iter_batches(
            _BATCH, columns=names, use_threads=False
        )
    if head.startswith(b"FEA1"):
        table = feather.read_table(file)
        return table.schema, lambda _: [table]
    opened = ipc.open_file if head.startswith(b"ARROW1") else ipc.open_stream
    schema = opened(file).schema

    def batches(names: list[str]) -> Iterable[Any]:
        file.seek(0)
        fields = [at for top in _tops(schema, names) for at in schema.get_all_field_indices(top)]
        reader = opened(file, options=ipc.IpcReadOptions(included_fields=fields))
        return (
            reader
            if opened is ipc.open_stream
            else map(reader.get_batch, range(reader.num_record_batches))
        )

    return schema, batches


def _tops(schema: Any, names: list[str]) -> list[str]:
    return [top for top in schema.names if any(f"{name}.".startswith(f"{top}.") for name in names)]


def _flat(table: Any) -> Any:
    import pyarrow

    table = table if isinstance(table, pyarrow.Table) else pyarrow.Table.from_batches([table])
    while any(map(pyarrow.types.is_struct, table.schema.types)):
        table = table.flatten()
    return table


@contextmanager
def _explained(name: str) -> Iterator[None]:
    import pyarrow

    try:
        yield
    except (pyarrow.ArrowException, OSError) as error:
        raise ValueError(f"{name} cannot be read as Parquet or Arrow: {error}") from None

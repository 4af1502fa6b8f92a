"""What is already in memory: lists, NumPy arrays, pandas, Polars and Arrow."""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from nextbit.lab.columns import Integers
from nextbit.lab.input.cells import cells_of, is_arrow, take
from nextbit.lab.input.layout.table import GLIMPSED_COLUMNS, TIME_NAMES, Block, Source, plain

Columns = list[tuple[str, Any]]


def columns_of(source: Any, *, with_index: bool = False) -> Columns | None:
    """The name and values of each column, or None if `source` is no table.

    `with_index` says that columns will be chosen by name, so that a query need not be run yet.
    """
    kind = type(source)
    if isinstance(source, Mapping):
        return [(str(key), values) for key, values in source.items()]
    if isinstance(source, np.ndarray):
        return [(key, source[key]) for key in source.dtype.names or ()] or None
    if isinstance(source, list) and source and isinstance(source[0], Mapping):
        keys = dict.fromkeys(key for record in source for key in record)
        return [(str(key), _Field(source, key)) for key in keys]
    if hasattr(kind, "column_names"):  # Arrow
        return list(zip(source.column_names, source.columns, strict=True))
    if hasattr(kind, "collect_schema"):  # Polars
        is_lazy = hasattr(kind, "collect") and with_index
        frame = source if is_lazy else source.lazy().collect()
        return [(key, frame if is_lazy else frame[key]) for key in frame.collect_schema()]
    if hasattr(kind, "columns") and hasattr(kind, "iloc"):  # pandas, where dates may be the index
        named = [key for key in source.index.names if key is not None and key not in source.columns]
        index = [(str(key), source.index.get_level_values(key)) for key in named]
        if source.index.name is None and source.index.dtype.kind == "M":
            index.append(("index", source.index))
        return [(str(key), values) for key, values in source.items()] + index * with_index
    if hasattr(kind, "columns"):
        return [(str(key), source[key]) for key in source.columns]
    return None


def source_of(columns: Columns) -> Source:
    def blocks(positions: list[int]) -> Iterator[Block]:
        given = [values for _, values in columns]
        if hasattr(type(given[0]), "collect"):  # a query of Polars
            read = needed(header, given[0].collect_schema().values(), positions)
            frame = given[0].select(header[at] for at in read).collect()
            given = [frame[key] if key in frame.columns else () for key in header]
        wanted = [column_of(given[at], f"column {header[at]!r}") for at in positions]
        for at, column in zip(positions, wanted, strict=True):
            if len(column) != len(wanted[0]):
                raise ValueError(
                    f"there are {len(column):,} {header[at]!r} for {len(wanted[0]):,} symbols"
                )
        yield Block(wanted, partial(rows_of, given[:GLIMPSED_COLUMNS]))

    header = [key for key, _ in columns]
    return Source(header, blocks)


def needed(header: list[str], kinds: Iterable[Any], positions: list[int]) -> list[int]:
    """With the columns that were asked for, those of times, which show how the rows run."""
    typed = [str(kind).lower().startswith(("time", "date")) for kind in kinds]
    named = [plain(key) in TIME_NAMES for key in header]
    return [at for at in range(len(header)) if at in positions or typed[at] or named[at]]


def column_of(values: Any, name: str) -> Any:
    """Any library's column as a list, a NumPy array or an Arrow array."""
    kind, dtype = type(values), getattr(values, "dtype", None)
    if is_arrow(values):
        return values
    if hasattr(kind, "to_arrow") and str(dtype) != "Object":  # Polars
        return values.to_arrow()
    if isinstance(values, np.ma.MaskedArray):
        return values.tolist()
    if isinstance(dtype, np.dtype):
        values = np.asarray(values)
        if sum(length > 1 for length in values.shape) > 1 or not dtype.itemsize:
            raise ValueError(f"{name} has shape {values.shape}; pick one column, or flatten it")
        return values.ravel()
    if hasattr(dtype, "tz") or hasattr(dtype, "pyarrow_dtype"):  # pandas
        import pyarrow

        return pyarrow.array(values)
    if not isinstance(values, Iterable) or isinstance(values, Set):
        raise TypeError(f"{name} must be a path or a sequence, not {kind.__name__}")
    return values if isinstance(values, list) else list(values)


def rows_of(columns: Sequence[Any], rows: Integers) -> Iterator[Sequence[str]]:
    """Some cells of each column as text. One that cannot be read is blank, and no fault."""

    def texts(values: Any) -> Any:
        with suppress(Exception):
            cells = cells_of(column_of(take(values, rows), ""))
            return cells.each(np.array(cells.spellings, object), "")
        return [""] * len(rows)

    return zip(*map(texts, columns), strict=True)


class _Field(Sequence[Any]):
    """One key of a list of records, which costs nothing until it is asked for."""

    def __init__(self, records: list[Mapping[Any, Any]], key: Any) -> None:
        self._records, self._key = records, key

    def __len__(self) -> int:
        return len(self._records)

    def __getitem__(self, row: Any) -> Any:
        return self._records[row].get(self._key)

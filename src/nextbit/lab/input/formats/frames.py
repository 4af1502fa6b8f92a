"""What is already in memory: lists, NumPy arrays, pandas, Polars and Arrow."""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from nextbit.lab.columns import Integers
from nextbit.lab.input.cells import cells_of, is_arrow, take
from nextbit.lab.input.layout.table import GLIMPSED_COLUMNS, Block, Source

Columns = list[tuple[str, Any]]


def columns_of(source: Any, *, with_index: bool = False) -> Columns | None:
    """The name and values of each column, or None if `source` is no table."""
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
        frame = source.collect() if hasattr(kind, "collect") else source
        return [(series.name, series) for series in frame.get_columns()]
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
        wanted = [column_of(columns[at][1], f"column {columns[at][0]!r}") for at in positions]
        for at, column in zip(positions, wanted, strict=True):
            if len(column) != len(wanted[0]):
                raise ValueError(
                    f"there are {len(column):,} {columns[at][0]!r} for {len(wanted[0]):,} symbols"
                )
        yield Block(wanted, partial(rows_of, [values for _, values in columns[:GLIMPSED_COLUMNS]]))

    return Source([key for key, _ in columns], blocks)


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

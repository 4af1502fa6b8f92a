"""Columns of what is already in memory: lists, NumPy arrays, pandas, Polars and Arrow."""

from collections.abc import Iterable, Mapping, Sequence, Set, Sized
from typing import Any

import numpy as np

from nextbit.lab.input import labels, totals
from nextbit.lab.input.labels import Cells
from nextbit.lab.input.table import Table, find_column, glimpsed_rows

_CHUNK = 1 << 20  # keeps 64-bit indexes from outgrowing the data
_GLIMPSED_COLUMNS = 40


def columns_of(source: Any, *, with_index: bool = False) -> list[tuple[str, Any]] | None:
    """The name and values of each column, or None if `source` is no table."""
    kind = type(source)
    if isinstance(source, Mapping):
        return [(str(key), values) for key, values in source.items()]
    if isinstance(source, np.ndarray):
        return [(key, source[key]) for key in source.dtype.names or ()] or None
    if isinstance(source, list) and source and isinstance(source[0], Mapping):
        keys = dict.fromkeys(key for record in source for key in record)
        return [(str(key), [record.get(key) for record in source]) for key in keys]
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


def read_table(columns: list[tuple[str, Any]], wanted: Sequence[str], name: str) -> Table:
    header = [key for key, _ in columns]
    positions = [find_column(header, column, name) for column in wanted]
    names = [header[position] for position in positions]
    found = [
        cells(columns[position][1], f"column {header[position]!r}", outcomes=index == 0)
        for index, position in enumerate(positions)
    ]
    count = len(found[0].codes)
    for title, other in zip(names, found, strict=True):
        if len(other.codes) != count:
            raise ValueError(f"there are {len(other.codes):,} {title!r} for {count:,} symbols")
    rows = glimpsed_rows(count)
    picked = [
        _pick(values, rows, count) if i < _GLIMPSED_COLUMNS or i in positions else [""] * len(rows)
        for i, (_, values) in enumerate(columns)
    ]
    glimpse = {index: list(row) for index, *row in zip(rows, *picked, strict=True)}
    return totals.without_totals(Table(names, positions, found, header, glimpse), name)


def cells(values: Any, name: str, *, outcomes: bool = False) -> Cells:
    values = _plain(values)
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()
    elif isinstance(getattr(values, "dtype", None), np.dtype):
        values = np.asarray(values)
        if sum(length > 1 for length in values.shape) > 1:
            raise ValueError(f"{name} has shape {values.shape}; pick one column, or flatten it")
        values = values.ravel()
        if values.dtype.kind in "biufM":
            return _from_numbers(values, name, outcomes)
    if not isinstance(values, Iterable) or isinstance(values, Set):
        raise TypeError(f"{name} must be a path or a sequence, not {type(values).__name__}")
    try:
        return labels.cells_of(values)
    except TypeError as error:
        raise TypeError(f"{name} must hold one outcome for each step ({error})") from None


def _plain(values: Any) -> Any:
    """A column of another library as a list or an array. Time zones and float32 digits survive."""
    kind = type(values)
    if hasattr(kind, "to_pylist"):  # Arrow
        dtype = str(values.type)
        if dtype.startswith(("float", "double", "timestamp")) and "tz=" not in dtype:
            return np.asarray(values)
        return values.to_pylist()
    if hasattr(kind, "to_list") and not isinstance(values.dtype, np.dtype):  # Polars, pandas
        is_float = str(values.dtype).startswith("Float") and not hasattr(kind, "iloc")
        return values.to_numpy() if is_float else values.to_list()
    return values


def _from_numbers(values: Any, name: str, outcomes: bool) -> Cells:
    different = np.unique(values)
    if outcomes:
        labels.check_spellings(len(different), name)
    codes = np.empty(len(values), np.min_scalar_type(len(different)))
    for start in range(0, len(values), _CHUNK):
        part = slice(start, start + _CHUNK)
        codes[part] = np.searchsorted(different, values[part])
    spellings = different.astype(str)
    spellings[different != different] = ""
    return Cells(spellings.tolist(), codes)


def _pick(values: Any, rows: list[int], count: int) -> list[str]:
    """Some cells of any column, also of one that could not be used."""
    if not rows or not isinstance(values, Sized) or len(values) != count:
        return [""] * len(rows)
    source: Any = values
    if isinstance(source, Sequence):
        picked = [source[row] for row in rows]
    elif hasattr(type(source), "gather"):
        picked = source.gather(rows).to_list()
    elif hasattr(type(source), "to_pylist"):
        picked = [source[row].as_py() for row in rows]
    elif hasattr(type(source), "take"):
        picked = list(source.take(rows))
    else:
        return [""] * len(rows)
    return ["" if isinstance(value, tuple) else labels.spell(value) for value in picked]

"""What is already in memory: lists, NumPy arrays, pandas, Polars and Arrow."""

from collections.abc import Iterable, Mapping, Sequence, Set
from contextlib import suppress
from typing import Any

import numpy as np

from nextbit.lab.input.cells import is_arrow
from nextbit.lab.input.layout.table import Table, asked, needed
from nextbit.lab.wording import listing


def columns_of(source: Any, wanted: Sequence[str] = ()) -> list[tuple[str, Any]] | None:
    """The name and values of each column, or None if `source` is no table.

    If only some are `wanted`, others may be left empty, and a pandas index counts as a column.
    """
    kind = type(source)
    if isinstance(source, Mapping):
        return [(str(key), values) for key, values in source.items()]
    if isinstance(source, np.ndarray):
        return [(key, source[key]) for key in source.dtype.names or ()] or None
    if isinstance(source, list) and source and isinstance(source[0], Mapping):
        keys = [*dict.fromkeys(key for record in source for key in record)]
        used = needed([*map(str, keys)], wanted, [*map(str, source[0].values())])
        records = dict.fromkeys(used if wanted else range(len(keys)), source)
        return [(str(k), [r.get(k) for r in records.get(at, ())]) for at, k in enumerate(keys)]
    if hasattr(kind, "column_names"):  # Arrow
        return list(zip(source.column_names, source.columns, strict=True))
    if hasattr(kind, "collect"):  # a query of Polars
        keys, kinds = [*(schema := source.collect_schema())], [*map(str, schema.values())]
        used = needed(keys, wanted, kinds, with_leading=False)
        frame = (source.select(keys[at] for at in used) if wanted else source).collect()
        return [(key, frame.get_column(key, default=[])) for key in keys]
    if hasattr(kind, "columns") and hasattr(kind, "iloc"):  # pandas, where dates may be the index
        named = [key for key in source.index.names if key is not None and key not in source.columns]
        index = [(str(key), source.index.get_level_values(key)) for key in named]
        if source.index.name is None and source.index.dtype.kind == "M":
            index.append(("index", source.index))
        return [(str(key), values) for key, values in source.items()] + index * bool(wanted)
    return [(str(key), source[key]) for key in source.columns] if hasattr(kind, "columns") else None


def table_of(given: list[tuple[str, Any]], wanted: Sequence[str]) -> Table:
    header, example = [key for key, _ in given], [""] * len(given)
    columns = {
        at: column_of(given[at][1], f"column {header[at]!r}") for at in asked(header, wanted)
    }
    if len(lengths := {*map(len, columns.values())}) > 1:
        counts = [f"{len(column):,} {header[at]!r}" for at, column in columns.items()]
        raise ValueError(f"the columns differ in length: there are {listing(counts, quote=False)}")
    for at, (_, values) in enumerate(given):
        with suppress(Exception):  # a column that nobody asked for is no fault
            example[at] = str(next(iter(values))) if len(values) in lengths else ""
    for at in {*needed(header, wanted, example)} - {*columns}:
        with suppress(Exception):
            columns |= {at: column_of(given[at][1], "")} if len(given[at][1]) in lengths else {}
    return Table(header, dict(sorted(columns.items())))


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
    if hasattr(dtype, "tz") or hasattr(dtype, "pyarrow_dtype") or str(dtype) == "str":  # pandas
        import pyarrow

        return pyarrow.array(values)
    if not isinstance(values, Iterable) or isinstance(values, Set):
        raise TypeError(f"{name} must be a path or a sequence, not {kind.__name__}")
    return values if isinstance(values, list) else list(values)

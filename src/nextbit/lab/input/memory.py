"""Columns of what is already in memory: lists, NumPy arrays, pandas and Arrow."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from nextbit.lab.input import labels
from nextbit.lab.input.labels import Cells

_CHUNK = 1 << 20  # keeps 64-bit indexes from outgrowing the data


def column_keys(source: Any) -> list[Any] | None:
    """The names of a table's columns, or None if `source` is no table."""
    if isinstance(source, Mapping):
        return list(source)
    if isinstance(source, np.ndarray):
        return list(source.dtype.names) if source.dtype.names else None
    for attribute in ("column_names", "columns"):  # Arrow, then pandas
        if hasattr(type(source), attribute):
            return list(getattr(source, attribute))
    return None


def column(table: Any, position: int) -> Any:
    """By position where that is possible, since two columns may have one name."""
    if hasattr(type(table), "iloc"):
        return table.iloc[:, position]
    if hasattr(type(table), "column_names"):
        return table.column(position)
    return table[(column_keys(table) or [])[position]]


def cells(values: Any, name: str, *, outcomes: bool = False) -> Cells:
    if hasattr(type(values), "to_pylist"):
        values = values.to_pylist()
    elif isinstance(values, np.ma.MaskedArray):
        values = values.tolist()
    elif isinstance(getattr(values, "dtype", None), np.dtype):
        values = np.asarray(values)
        if sum(length > 1 for length in values.shape) > 1:
            raise ValueError(f"{name} has shape {values.shape}; pick one column, or flatten it")
        values = values.ravel()
        if values.dtype.kind in "biuf":
            different = np.unique(values)
            if outcomes:
                labels.check_spellings(len(different), name)
            codes = np.empty(len(values), np.min_scalar_type(len(different)))
            for start in range(0, len(values), _CHUNK):
                part = slice(start, start + _CHUNK)
                codes[part] = np.searchsorted(different, values[part])
            spellings = ["" if value != value else str(value) for value in different]
            return Cells(spellings, codes)
    if not isinstance(values, Iterable) or isinstance(values, Set):
        raise TypeError(f"{name} must be a path or a sequence, not {type(values).__name__}")
    try:
        return labels.cells_of(values)
    except TypeError as error:
        raise TypeError(f"{name} must hold one outcome for each step ({error})") from None

"""A column on its way through the three steps: a list, a NumPy array or an Arrow array."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nextbit.lab.columns import Integers

LARGEST_EXACT = 2**53  # larger whole numbers are identifiers, which a float would confuse
_INVISIBLE = re.compile("[\0\ufeff\u200b]|\x1b\\[[0-9;]*m")  # the last are colour codes


@dataclass(frozen=True)
class Cells:
    """A column's different values, text or typed numbers, and each cell's index among them.

    A cell with no value has the index -1.
    """

    values: list[str] | NDArray[Any]
    codes: Integers

    def __len__(self) -> int:
        return len(self.codes)

    @cached_property
    def spellings(self) -> list[str]:
        return self.values if isinstance(self.values, list) else self.values.astype(str).tolist()

    @cached_property
    def counts(self) -> Integers:
        return np.bincount(np.add(self.codes, 1, dtype=np.intp), minlength=len(self.values) + 1)[1:]

    def each(self, by_value: Any, empty: Any) -> Any:
        """For each cell, what the array `by_value` has for its value."""
        return np.append(by_value, np.array(empty, by_value.dtype))[self.codes]


def cells_of(column: Any) -> Cells:
    """Only values that some cell has are kept."""
    if isinstance(column, np.ndarray) and column.dtype.kind in "biufM":
        different = np.unique(column)
        cells = Cells(different, np.searchsorted(different, column).astype(np.int32))
    elif is_arrow(column):
        cells = _from_arrow(column)
    else:
        cells = column if isinstance(column, Cells) else _from_objects(column)
    values, used = cells.values, cells.counts > 0
    if isinstance(values, np.ndarray):
        used &= values == values  # NaN and NaT are no values
        values = values[used] if values.dtype.kind in "iuf" else values[used].astype(str).tolist()
    elif not used.all():
        values = [values[index] for index in np.flatnonzero(used).tolist()]
    if used.all():
        return cells if values is cells.values else Cells(values, cells.codes)
    return Cells(values, cells.each(np.where(used, np.cumsum(used, dtype=np.int32) - 1, -1), -1))


def is_arrow(column: Any) -> bool:
    return hasattr(type(column), "to_pylist")


def take(column: Any, rows: Integers) -> Any:
    if isinstance(column, Cells):
        return cells_of(Cells(column.values, column.codes[rows]))
    if is_arrow(column):
        import pyarrow

        # From a buffer, since pyarrow.array would spend half a second on importing pandas.
        buffers = [None, pyarrow.py_buffer(rows.astype(np.int64))]
        return column.take(pyarrow.Array.from_buffers(pyarrow.int64(), len(rows), buffers))
    if isinstance(column, Sequence):
        return [column[row] for row in rows.tolist()]
    return column.gather(rows) if hasattr(type(column), "gather") else column.take(rows)


def joined(parts: list[Any]) -> Any:
    if len(parts) == 1:
        return parts[0]
    if parts and is_arrow(parts[0]):
        return chunked(*parts)
    return [*chain.from_iterable(parts)]


def chunked(*parts: Any) -> Any:
    import pyarrow

    chunks = (getattr(part, "chunks", [part]) for part in parts)
    return pyarrow.chunked_array([*chain.from_iterable(chunks)], parts[0].type)


def as_numpy(column: Any) -> Any:
    """Arrow's numbers, with no nulls. Its own conversion would import pandas."""
    chunks = [np.from_dlpack(chunk) for chunk in getattr(column, "chunks", [column]) if len(chunk)]
    return np.concatenate(chunks) if chunks else np.empty(0, np.int64)


def spell(value: object) -> str:
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, float | np.floating | np.datetime64 | np.timedelta64) and np.isnan(value):
        return ""
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if isinstance(value, tuple):
        raise TypeError(f"not {value!r}")
    return str(value)


def tidy(text: str) -> str:
    """`text` without stray spaces, and with accents in one form."""
    if text.isascii() and text.isprintable():
        return " ".join(text.split())
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())


def _from_objects(column: Any) -> Cells:
    seen: dict[Any, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(seen.__getitem__, column), np.int32)
    given = [np.nan if value is None else value for value in seen]
    if all(type(v) is float or (type(v) is int and abs(v) < LARGEST_EXACT) for v in given):
        return Cells(np.array(given), codes)
    return Cells([value if type(value) is str else spell(value) for value in seen], codes)


def _from_arrow(column: Any) -> Cells:
    import pyarrow

    try:
        if pyarrow.types.is_dictionary(column.type):
            coded = chunked(column).unify_dictionaries().combine_chunks()
        else:
            coded = chunked(column).dictionary_encode().combine_chunks()
        values, codes = coded.dictionary, coded.indices.cast("int32")
        if pyarrow.types.is_timestamp(values.type):  # Python's times hold fewer
            values = values.cast("string")
    except pyarrow.ArrowNotImplementedError:
        raise TypeError(f"not {column.type}") from None
    codes = as_numpy(codes.fill_null(-1) if codes.null_count else codes)
    if pyarrow.types.is_integer(values.type) or pyarrow.types.is_floating(values.type):
        return Cells(np.asarray(values), codes)
    return Cells([text if type(text) is str else spell(text) for text in values.to_pylist()], codes)

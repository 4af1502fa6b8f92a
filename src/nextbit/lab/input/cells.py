"""A column of any library, as its different values and an index for each cell."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property
from itertools import compress, count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nextbit.lab.columns import Index, Integers

LARGEST_EXACT = 2**53  # larger whole numbers are identifiers, which a float would confuse
LONGEST_TIME = 100  # characters


@dataclass(frozen=True)
class Cells:
    """`codes` are indices into `values`, or -1 for an empty cell. Durations count in seconds.

    If `values` are times in UTC that belong to a zone, `on_clock` has the local one of each cell.
    """

    values: list[Any] | NDArray[Any]
    codes: Integers
    on_clock: NDArray[Any] | None = None

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: Index) -> "Cells":
        on_clock = None if self.on_clock is None else self.on_clock[rows]
        return _used(Cells(self.values, self.codes[rows], on_clock))

    @cached_property
    def spellings(self) -> list[str]:
        values = self.values
        if isinstance(values, np.ndarray):
            values = (values if values.dtype.kind == "S" else values.astype(str)).tolist()
        return values if {*map(type, values)} == {str} else [*map(spell, values)]

    @cached_property
    def counts(self) -> Integers:
        return np.bincount(np.add(self.codes, 1, dtype=np.intp), minlength=len(self.values) + 1)[1:]

    @cached_property
    def numbers(self) -> NDArray[Any] | None:
        """The values, if they are typed as numbers."""
        if isinstance(self.values, np.ndarray):
            return self.values if self.values.dtype.kind in "iuf" else None
        if all(
            type(v) is float or (type(v) is int and abs(v) < LARGEST_EXACT) for v in self.values
        ):
            return np.array(self.values)
        if all(isinstance(value, timedelta | np.timedelta64) for value in self.values):
            return np.array(self.values, "m8[us]").astype(np.int64) / 1e6
        return None

    def each(self, by_value: Any, empty: Any) -> Any:
        """For each cell, what the array `by_value` has for its value."""
        return np.append(by_value, np.array(empty, by_value.dtype))[self.codes]


def cells_of(column: Any) -> Cells:
    """From a list, a NumPy array or an Arrow array."""
    if is_arrow(column):
        return _from_arrow(column)
    if isinstance(column, np.ndarray) and column.dtype.kind in "biufMm":
        column = column / np.timedelta64(1, "s") if column.dtype.kind == "m" else column
        different = np.unique(column)
        return _used(Cells(different, np.searchsorted(different, column).astype(np.int32)))
    seen: dict[Any, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(seen.__getitem__, column), np.int32)
    # Python takes the two 01:30s of the night when the clocks go back for equal.
    if any(issubclass(kind, datetime) for kind in {*map(type, seen)}):
        return _used(Cells([*column], np.arange(len(codes))))
    return _used(Cells([*seen], codes))


def time_cells_of(column: Any) -> Cells:
    """Times with a clock seldom recur, so Arrow's text is kept cell for cell, and not in Python."""
    is_text = is_arrow(column) and column.type == "string" and not column.null_count
    if is_text and len(column) and ":" in column[0].as_py():
        from pyarrow import compute

        codes = np.arange(len(column), dtype=np.int32)
        with suppress(ValueError):  # ISO 8601 with no zone leaves nothing to decide
            return Cells(as_numpy(column.cast("timestamp[ns]").cast("int64")).view("M8[ns]"), codes)
        if (width := compute.max(compute.binary_length(column)).as_py()) <= LONGEST_TIME:
            padded = (
                compute.ascii_rpad(c, width, "\0") for c in getattr(column, "chunks", [column])
            )
            texts = [np.frombuffer(c.buffers()[2], f"S{width}", len(c)) for c in padded if len(c)]
            return Cells(np.concatenate(texts), codes)
    return cells_of(column)


def spell(value: Any) -> str:
    if value is None or type(value).__name__ == "NAType" or value != value:  # NaN and NaT
        return ""
    if isinstance(value, tuple):
        raise TypeError(f"not {value!r}")
    return value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value)


def is_arrow(column: Any) -> bool:
    return hasattr(type(column), "to_pylist")


def matching(column: Any, pattern: str) -> NDArray[np.bool_]:
    """Which cells of a list, or of Arrow's text with no nulls, hold the pattern."""
    if not is_arrow(column):
        search = re.compile(pattern).search
        found = {cell for cell in {*column} if isinstance(cell, str) and search(cell)}
        return np.fromiter(map(found.__contains__, column), bool)
    from pyarrow import compute

    return as_numpy(compute.match_substring_regex(column, pattern).cast("i1")) > 0


def as_numpy(column: Any) -> NDArray[Any]:
    """Arrow's own conversions, either way, spend half a second on importing pandas."""
    chunks = [np.from_dlpack(chunk) for chunk in getattr(column, "chunks", [column]) if len(chunk)]
    return np.concatenate(chunks) if chunks else np.empty(0, np.int64)


def _from_arrow(column: Any) -> Cells:
    import pyarrow
    from pyarrow import compute, types

    if types.is_timestamp(column.type) and column.type.tz:
        return replace(
            cells_of(np.asarray(column)), on_clock=np.asarray(compute.local_timestamp(column))
        )
    if types.is_timestamp(column.type) or types.is_duration(column.type):
        return cells_of(np.asarray(column))
    if types.is_nested(column.type):
        raise TypeError(f"not {column.type}")
    chunks = pyarrow.chunked_array(getattr(column, "chunks", [column]), column.type)
    coded = chunks.dictionary_encode().combine_chunks()
    values, codes = coded.dictionary, coded.indices.cast("int32")
    codes = as_numpy(codes.fill_null(-1) if codes.null_count else codes)
    is_number = types.is_integer(values.type) or types.is_floating(values.type)
    return _used(Cells(np.asarray(values) if is_number else values.to_pylist(), codes))


def _used(cells: Cells) -> Cells:
    """Without the values that no cell has, and those that stand for an empty cell."""
    values, used = cells.values, cells.counts > 0
    used &= np.fromiter(cells.spellings, bool) if isinstance(values, list) else values == values
    if used.all():
        return cells
    values = [*compress(values, used)] if isinstance(values, list) else values[used]
    codes = cells.each(np.where(used, np.cumsum(used, dtype=np.int32) - 1, -1), -1)
    return Cells(values, codes, cells.on_clock)

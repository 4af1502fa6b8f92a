"""How often each outcome came under each value of a column."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nextbit.lab.columns import Column, Floats, Index, Integers
from nextbit.lab.data import Data
from nextbit.lab.findings.uncertainty import Estimate, share_of
from nextbit.lab.fitting.scoring import stretch_edges

_MOST_VALUES = 1000
_ALL_OUTCOMES = 6  # with more outcomes, each value gets its commonest few
_FEW_OUTCOMES = 3
_WEEKDAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday"
_MONTHS = "January February March April May June July August September October November December"
_THURSDAY = 3  # 1 January 1970


@dataclass(frozen=True)
class Rate:
    """In the `rows` where a column has `value`: each outcome's count, and its share."""

    value: str
    rows: int
    counts: dict[str, int]
    shares: dict[str, Estimate]


def rates_by_column(data: Data) -> dict[str, tuple[Rate, ...]]:
    """For each context, the group, and the hour, weekday and month; the commonest values only."""
    rates: dict[str, tuple[Rate, ...]] = {}
    for column in _columns(data):
        if column.name not in rates:
            rates[column.name] = _rates(data, column.filled())
    return rates


def _columns(data: Data) -> Iterator[Column]:
    yield from (column.banded() for column in data.columns)
    if data.group is not None:
        yield data.group
    if data.times is None or data.times.style == "number":
        return
    parts = [("hour", "h", 0, [f"{hour:02}:00" for hour in range(24)])]
    if data.times.style == "date":
        parts.append(("weekday", "D", _THURSDAY, _WEEKDAYS.split()))
    if data.times.style != "clock":
        parts.append(("month", "M", 0, _MONTHS.split()))
    undated = np.isnat(data.times.values)
    for name, unit, first, labels in parts:
        codes = (data.times.values.astype(f"M8[{unit}]").astype(np.int64) + first) % len(labels)
        if np.count_nonzero(np.bincount(codes[~undated])) > 1:
            yield Column(name, np.where(undated, -1, codes), labels)


def _rates(data: Data, column: Column) -> tuple[Rate, ...]:
    sizes = np.bincount(column.codes, minlength=len(column.labels))
    shown = np.sort(np.argsort(-sizes, kind="stable")[: min(_MOST_VALUES, np.count_nonzero(sizes))])
    numbers = np.full(len(sizes), -1)
    numbers[shown] = np.arange(len(shown))
    is_all = len(shown) == np.count_nonzero(sizes)
    rows: Index = slice(None) if is_all else np.flatnonzero(numbers[column.codes] >= 0)
    values, symbols = numbers[column.codes[rows]], data.symbols[rows]
    pairs, counts = _count(values * data.alphabet + symbols, len(shown) * data.alphabet)
    ends = np.searchsorted(pairs // data.alphabet, np.arange(len(shown) + 1))

    # Rows of one stretch of time resemble each other, and so do the rows of one group.
    edges = stretch_edges(len(data))
    clusterings: list[Integers] = [np.repeat(np.arange(len(edges) - 1), np.diff(edges))]
    if data.group is not None:
        clusterings.append(data.group.codes + 1)
    commonest = symbols == np.bincount(symbols).argmax()
    inflation = np.max([_inflation(values, commonest, part[rows]) for part in clusterings], axis=0)

    rates = []
    for index, code in enumerate(shown.tolist()):
        own = slice(ends[index], ends[index + 1])
        seen = dict(zip((pairs[own] % data.alphabet).tolist(), counts[own].tolist(), strict=True))
        outcomes = sorted(seen, key=lambda symbol: -seen[symbol])[:_FEW_OUTCOMES]
        if data.alphabet <= _ALL_OUTCOMES:
            outcomes = list(range(data.alphabet))
        named = {data.labels[symbol]: seen.get(symbol, 0) for symbol in outcomes}
        size, spread = int(sizes[code]), float(inflation[index])
        shares = {label: share_of(count, size, spread) for label, count in named.items()}
        rates.append(Rate(column.labels[code], size, named, shares))
    return tuple(rates)


def _count(keys: Integers, limit: int) -> tuple[Integers, Integers]:
    """The different `keys`, which are below `limit`, and how often each occurs."""
    if limit > len(keys):
        return np.unique(keys, return_counts=True)
    counts = np.bincount(keys)
    return np.flatnonzero(counts), counts[counts > 0]


def _inflation(values: Integers, hits: np.ndarray, clusters: Integers) -> Floats:
    """Kish's design effect for each value, from one correlation within clusters for them all."""
    sizes = np.bincount(values)
    shares = np.bincount(values, hits) / sizes
    width = int(clusters.max()) + 1
    keys, counts = _count((values * width + clusters) * 2 + hits, len(sizes) * width * 2)
    cells, index = np.unique(keys // 2, return_inverse=True)
    cell_sizes, cell_hits = np.bincount(index, counts), np.bincount(index, counts * (keys % 2))
    owners = cells // width
    usual_size: Floats = np.bincount(owners, cell_sizes**2) / sizes
    variances = shares * (1 - shares)
    # A value's own share was fitted to its clusters, which hides this much of their spread.
    visible = sizes - usual_size
    observed = ((cell_hits - shares[owners] * cell_sizes) ** 2).sum()
    independent = (variances * visible * sizes / np.maximum(sizes - 1, 1)).sum()
    if (room := (variances * visible * (usual_size - 1)).sum()) <= 0:
        return np.ones(len(sizes))
    correlation = min(max((observed - independent) / room, 0.0), 1.0)
    result: Floats = np.where(visible > 0, 1 + correlation * (usual_size - 1), 1.0)
    return result

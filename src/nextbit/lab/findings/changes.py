"""When the frequencies of the outcomes changed.

A cut must save more bits than it takes to describe. Outcomes that come in runs make any cut look
good, so that price is multiplied by how much more the counts vary, within the segments, than those
of independent draws would. The two are found in turn, until they agree.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from nextbit.lab.columns import Floats, Integers
from nextbit.lab.data import Data

_CELLS = 256
_CLASSES = 16  # rarer outcomes are pooled
_MOST_CUTS = 23
_MOST_BATCHES = 128
_BITS_FOR_A_FREQUENCY = 2
_SETTLED = 1.05


@dataclass(frozen=True)
class Segment:
    """Steps `start` to `stop`, from 0 and without the latter, in which the frequencies held.

    `first` and `last` name those steps by their time, or else by their line or number.
    """

    start: int
    stop: int
    first: str
    last: str
    shares: dict[str, float]


def segments(data: Data) -> tuple[Segment, ...]:
    """One segment if nothing changed."""
    found = []
    for start, stop in pairwise(_edges(_pooled(data.symbols)).tolist()):
        counts = np.bincount(data.symbols[start:stop], minlength=data.alphabet)
        listed = np.flatnonzero(counts + (data.alphabet <= _CLASSES)).tolist()
        shares = {data.labels[symbol]: float(counts[symbol] / (stop - start)) for symbol in listed}
        found.append(Segment(start, stop, data.place(start), data.place(stop - 1), shares))
    return tuple(found)


def _pooled(symbols: Integers) -> Integers:
    """The symbols by rank, from 0 for the commonest."""
    ranks = np.argsort(np.argsort(-np.bincount(symbols), kind="stable"))
    pooled: Integers = np.minimum(ranks, _CLASSES - 1).astype(np.uint8)[symbols]
    return pooled


def _edges(symbols: Integers) -> Integers:
    length, classes = len(symbols), int(symbols.max()) + 1
    if classes == 1:
        return np.array([0, length])
    # Finer towards the end, where a change matters most and has had the least time to show.
    recent = length - np.geomspace(1, max(length / _CELLS, 1), 16).astype(np.int64)
    grid = np.unique(np.r_[np.arange(_CELLS + 1) * length // _CELLS, recent])
    costs = _segment_bits(_counts(symbols, grid, classes))
    price = math.log2(length) + 1 + _BITS_FOR_A_FREQUENCY * (classes - 1)
    inflation = 1.0
    while True:
        edges = grid[_cheapest(costs, price * inflation)]
        if len(edges) == 2:
            return edges
        # A change inside a cell draws two cuts, of which one goes once they have moved.
        edges = _moved(symbols, edges, classes)
        edges = edges[_cheapest(_segment_bits(_counts(symbols, edges, classes)), price * inflation)]
        needed = _inflation(symbols, edges, classes)
        if len(edges) - 2 > _MOST_CUTS:
            needed = max(needed, 1.5 * inflation)
        if needed <= _SETTLED * inflation:
            return _moved(symbols, edges, classes)
        inflation = needed


def _counts(symbols: Integers, edges: Integers, classes: int) -> Floats:
    parts = [np.bincount(symbols[a:b], minlength=classes) for a, b in pairwise(edges.tolist())]
    return np.array(parts, np.float64)


def _segment_bits(counts: Floats) -> Floats:
    """The empirical entropy of the cells from each edge to each later one."""
    before = np.vstack([np.zeros(counts.shape[1]), counts.cumsum(axis=0)])
    inside = np.maximum(before[None, :] - before[:, None], 0)
    sizes = inside.sum(axis=2)
    bits: Floats = sizes * np.log2(np.maximum(sizes, 1))
    bits -= (inside * np.log2(np.maximum(inside, 1))).sum(axis=2)
    return bits


def _cheapest(costs: Floats, price: float) -> list[int]:
    """The edges of the partition with the fewest bits, at `price` for each segment."""
    totals, starts = np.zeros(len(costs)), np.zeros(len(costs), np.int64)
    for stop in range(1, len(costs)):
        options = totals[:stop] + costs[:stop, stop]
        starts[stop] = options.argmin()
        totals[stop] = options[starts[stop]] + price
    edges = [len(costs) - 1]
    while edges[-1]:
        edges.append(int(starts[edges[-1]]))
    return edges[::-1]


def _moved(symbols: Integers, edges: Integers, classes: int) -> Integers:
    """Each cut at its likeliest place nearby, given the frequencies on either side."""
    counts = _counts(symbols, edges, classes) + 0.5
    logs = np.log(counts / counts.sum(axis=1, keepdims=True))
    reach = 4 * (len(symbols) // _CELLS + 1)
    edges = edges.copy()
    for cut in range(1, len(edges) - 1):
        low = max(edges[cut - 1], edges[cut] - reach)
        high = min(edges[cut + 1] - 1, edges[cut] + reach)
        edges[cut] = low + 1 + np.cumsum((logs[cut - 1] - logs[cut])[symbols[low:high]]).argmax()
    return edges


def _inflation(symbols: Integers, edges: Integers, classes: int) -> float:
    """The variance of counts within the segments, over that of independent draws."""
    counts = _counts(symbols, edges, classes)
    shares = counts / counts.sum(axis=1, keepdims=True)
    variances = (counts * (1 - shares)).sum(axis=0)
    if not (varying := variances > 0).any():
        return 1.0
    variances = np.maximum(variances, 1e-9)

    # As for a Markov chain, from how often an outcome repeats.
    repeats = np.r_[False, symbols[1:] == symbols[:-1]]
    repeats[edges[:-1]] = False
    excess = np.bincount(symbols[repeats], minlength=classes) - ((counts - 1) * shares).sum(axis=0)
    correlations = np.clip(excess / variances, 0, 1 - 1 / len(symbols))
    chained = (1 + correlations) / (1 - correlations)

    # For any dependence over a longer reach, from the counts in batches.
    batches = min(math.isqrt(len(symbols)), _MOST_BATCHES)
    bounds = np.arange(batches + 1) * len(symbols) // batches
    running = np.vstack([np.zeros(classes), counts.cumsum(axis=0)])
    expected = np.diff([np.interp(bounds, edges, column) for column in running.T]).T
    freedom = max(batches - (len(edges) - 1), batches / 4) / batches
    batched = (
        ((_counts(symbols, bounds, classes) - expected) ** 2).sum(axis=0) / variances / freedom
    )

    # The outcomes that vary most are also those that would draw a cut.
    each = np.maximum(chained, batched)[varying]
    weights = each * np.minimum(variances[varying], 10)
    return float(each @ weights / weights.sum())

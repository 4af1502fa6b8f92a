"""The partition of a sequence that has the least empirical entropy."""

import math
from itertools import pairwise

import numpy as np

from nextbit._float_mode import in_default_float_mode
from nextbit.models import parameters
from nextbit.theory.checks import Floats, Integers, Symbols, symbol_array
from nextbit.theory.entropy import count_log_count, earlier_occurrences, entropy_steps, growth_table

EXACT_RUNS = 2048

# The grid search takes time in cells² × symbols, and again in cells² × segments.
_GRID_WORK = 1 << 24
_GRID_CELLS = 1024
_GRID_SYMBOLS = 256
_GRID_SEGMENTS = 128
_POLISHING_ROUNDS = 2


@in_default_float_mode
def best_partition(symbols: Symbols, segments: int) -> list[int]:
    """The end positions of the `segments` segments with the least empirical entropy in all.

    The last position is `len(symbols)`. There are fewer segments only if there are fewer runs
    of equal symbols, which already cost nothing.

    The result is exact for up to 2,048 runs, so for any 2,048 symbols, and for up to two
    segments. Otherwise it is an approximation, in time about linear in the length: the best cuts
    on a grid of 256 to 1,024 cells, each then moved to the best position between its neighbours.
    The grid pools rare symbols if there are over 256 kinds, and segments past the 128th come
    from splitting others. A segment much shorter than a cell can be missed.

    >>> best_partition([0, 0, 0, 1, 1, 0, 1, 1, 2, 2], 3)
    [3, 8, 10]
    """
    array = symbol_array(symbols)
    segments = parameters.integer("segments", segments, 1)
    if len(array) == 0:
        return []
    if segments == 1:
        return [len(array)]

    # Entropy is concave in the position of a cut within a run, so only ends of runs matter.
    run_ends = np.flatnonzero(np.r_[array[1:] != array[:-1], True]) + 1
    if len(run_ends) <= segments:
        return [int(end) for end in run_ends]
    labels = _dense_labels(array)
    if len(run_ends) <= EXACT_RUNS:
        return _best_among(labels, run_ends, segments)

    pooled = _pool_rare(labels)
    cells = min(_GRID_CELLS, math.isqrt(_GRID_WORK // (int(pooled.max()) + 1)))
    grid = run_ends[np.arange(1, cells + 1) * len(run_ends) // cells - 1]
    wanted = min(segments, _GRID_SEGMENTS)
    cutter = _Cutter(labels)
    # A change in the middle of a cell draws two cuts, so start with twice as many as are wanted.
    candidates = cutter.polish(_best_among(pooled, grid, 2 * wanted))
    ends = _best_among(pooled, np.array(candidates), wanted)
    while len(ends) < segments:
        ends = cutter.subdivide(ends, min(segments - len(ends), len(ends) // 2))
    for _ in range(_POLISHING_ROUNDS):
        ends, before = cutter.polish(ends), ends
        if ends == before:
            break
    return ends


def _dense_labels(symbols: Integers) -> Integers:
    """The symbols renamed 0, 1, 2, ..., in the narrowest type, which sorts fastest."""
    kinds, labels = np.unique(symbols, return_inverse=True)
    return labels.astype(np.min_scalar_type(len(kinds) - 1))


def _pool_rare(labels: Integers) -> Integers:
    """Keep the common symbols apart, and pool those rare ones that occur at similar times."""
    counts = np.bincount(labels)
    if len(counts) <= _GRID_SYMBOLS:
        return labels
    half = _GRID_SYMBOLS // 2
    common, rare = np.split(np.argsort(-counts, kind="stable"), [half])
    mean_position = np.bincount(labels, np.arange(len(labels))) / counts
    pools = np.empty(len(counts), np.uint8)
    pools[common] = np.arange(half)
    pools[rare[np.argsort(mean_position[rare])]] = half + np.arange(len(rare)) * half // len(rare)
    return pools[labels]


def _segment_costs(labels: Integers, ends: Integers) -> Floats:
    """costs[last, first] is the entropy of the cells from `first` to `last`, both included."""
    starts = np.r_[0, ends[:-1]]
    kinds = int(labels.max()) + 1
    before = np.zeros((kinds, len(ends) + 1), np.int64)
    symbol_terms = np.zeros(len(ends))
    costs = np.full((len(ends), len(ends)), np.inf)
    for last, (start, end) in enumerate(zip(starts, ends, strict=True)):
        added = np.bincount(labels[start:end], minlength=kinds)
        before[:, last + 1] = before[:, last] + added
        present = np.flatnonzero(added)
        firsts = slice(last + 1)
        old = before[present, last, None] - before[present, firsts]
        new = old + added[present, None]
        symbol_terms[firsts] += (count_log_count(new) - count_log_count(old)).sum(axis=0)
        costs[last, firsts] = count_log_count(end - starts[firsts]) - symbol_terms[firsts]
    return costs


def _best_among(labels: Integers, candidates: Integers, segments: int) -> list[int]:
    """The best partition whose ends are all in `candidates`, by dynamic programming."""
    costs = _segment_costs(labels, candidates)
    # Every segment needs a cell, so segment k starts and ends in cells k to k + slack - 1.
    slack = len(candidates) - segments + 1
    best = costs[:slack, 0]
    choices = []
    for k in range(1, segments):
        totals = costs[k : k + slack, k : k + slack] + best
        choices.append(totals.argmin(axis=1))
        best = totals[np.arange(slack), choices[-1]]
    offsets = [slack - 1]
    for choice in reversed(choices):
        offsets.append(choice[offsets[-1]])
    return [int(candidates[k + offset]) for k, offset in enumerate(reversed(offsets))]


class _Cutter:
    """Finds the best single cut of any stretch, in linear time whatever the alphabet."""

    def __init__(self, labels: Integers) -> None:
        self._labels = labels
        self._growth = growth_table(len(labels))

    def _prefix_entropies(self, labels: Integers) -> Floats:
        return np.cumsum(entropy_steps(earlier_occurrences(labels), self._growth))

    def best_cut(self, start: int, end: int) -> tuple[float, int]:
        """The bits that the cut saves, and its position."""
        stretch = self._labels[start:end]
        heads = self._prefix_entropies(stretch)
        tails = self._prefix_entropies(stretch[::-1])
        totals = heads[:-1] + tails[-2::-1]
        best = int(totals.argmin())
        return float(heads[-1] - totals[best]), start + best + 1

    def polish(self, ends: list[int]) -> list[int]:
        """Move each cut in turn to the best position between its neighbours."""
        moved = [0]
        for following in ends[1:]:
            moved.append(self.best_cut(moved[-1], following)[1])
        return [*moved[1:], ends[-1]]

    def subdivide(self, ends: list[int], count: int) -> list[int]:
        """Cut in two the `count` segments that gain most by it."""
        cuts = [self.best_cut(start, end) for start, end in pairwise([0, *ends]) if end - start > 1]
        return sorted([*ends, *(cut for _, cut in sorted(cuts, reverse=True)[:count])])

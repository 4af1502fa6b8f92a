"""Empirical entropy: the cost of the best fixed distribution, chosen in hindsight."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from nextbit._float_mode import in_default_float_mode
from nextbit.theory.checks import Floats, Integers, Symbols, segment_ends, symbol_array


@in_default_float_mode
def empirical_entropy(symbols: Symbols, *, ends: Iterable[int] | None = None) -> float:
    """The bits, in total, that `symbols` cost under their own frequencies.

    With `ends`, each segment `symbols[start:end]` has frequencies of its own.

    >>> empirical_entropy([0, 0, 1, 1])
    4.0
    >>> empirical_entropy([0, 0, 1, 1], ends=[2, 4])
    0.0
    """
    total = 0.0
    for segment in split(symbol_array(symbols), ends):
        counts = np.unique(segment, return_counts=True)[1]
        total += float(np.sum(counts * np.log2(len(segment) / counts)))
    return total


def split(symbols: Integers, ends: Iterable[int] | None) -> list[Integers]:
    if ends is None:
        return [symbols]
    return [symbols[start:end] for start, end in pairwise([0, *segment_ends(ends, len(symbols))])]


def count_log_count(counts: Integers) -> Floats:
    """f(c) = c log2 c. The empirical entropy of n symbols is f(n) - Σ f(count)."""
    values = counts.astype(np.float64)
    logs: Floats = np.log2(np.maximum(values, 1))
    logs *= values
    return logs


def earlier_occurrences(symbols: Integers) -> Integers:
    """For each position, how often its symbol has occurred before."""
    order = np.argsort(symbols, kind="stable")
    ordered = symbols[order]
    starts = np.flatnonzero(np.r_[True, ordered[1:] != ordered[:-1]])
    earlier = np.empty_like(order)
    earlier[order] = np.arange(len(order)) - np.repeat(starts, np.diff(starts, append=len(order)))
    return earlier


def growth_table(length: int) -> Floats:
    """f(c + 1) - f(c) for each c below `length`."""
    return np.diff(count_log_count(np.arange(length + 1)))


def entropy_steps(earlier: Integers, growth: Floats) -> Floats:
    """What each symbol adds to the empirical entropy of those before it."""
    steps: Floats = growth[: len(earlier)] - growth[earlier]
    return steps

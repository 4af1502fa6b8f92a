"""Measured redundancy: the bits a model spends beyond what a competitor needs."""

from collections.abc import Iterable

import numpy as np

from nextbit._float_mode import in_default_float_mode
from nextbit.models import Model, parameters
from nextbit.theory.checks import Floats, Symbols, symbol_array
from nextbit.theory.entropy import (
    earlier_occurrences,
    empirical_entropy,
    entropy_steps,
    growth_table,
    split,
)
from nextbit.theory.sources import PiecewiseSource


@in_default_float_mode
def redundancy(
    model: Model,
    symbols: Symbols,
    *,
    ends: Iterable[int] | None = None,
    source: PiecewiseSource | None = None,
) -> float:
    """The model's code length less the competitor's, in bits. It can be negative.

    The competitor is the empirical entropy, taken by segment if `ends` is given, or `source`.

    >>> from nextbit import Laplace
    >>> round(redundancy(Laplace(), [0] * 7), 9)
    3.0
    """
    _check_competitor(ends, source)
    array = symbol_array(symbols)
    theirs = empirical_entropy(array, ends=ends) if source is None else source.code_length(array)
    return parameters.model("model", model).code_length(array) - theirs


@in_default_float_mode
def prefix_redundancy(
    model: Model,
    symbols: Symbols,
    *,
    ends: Iterable[int] | None = None,
    source: PiecewiseSource | None = None,
) -> Floats:
    """The `redundancy` of the first symbol, of the first two, and so on.

    The empirical entropy is each prefix's own: later symbols do not affect it.

    >>> from nextbit import Laplace
    >>> prefix_redundancy(Laplace(), [0, 0, 0]).round(3).tolist()
    [1.0, 1.585, 2.0]
    """
    _check_competitor(ends, source)
    array = symbol_array(symbols)
    ours = parameters.model("model", model).code_lengths(array)
    if source is not None:
        return np.cumsum(ours - source.code_lengths(array))
    growth = growth_table(len(array))
    steps = [entropy_steps(earlier_occurrences(part), growth) for part in split(array, ends)]
    return np.cumsum(ours - np.concatenate([np.empty(0), *steps]))


def _check_competitor(ends: Iterable[int] | None, source: PiecewiseSource | None) -> None:
    if ends is not None and source is not None:
        raise ValueError("give ends or source, not both: a source has ends of its own")
    if source is not None and not isinstance(source, PiecewiseSource):
        raise TypeError(f"source must be a PiecewiseSource, not {type(source).__name__}")

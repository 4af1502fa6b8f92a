"""A codec's trace, taken apart by context. A *run* is what one context sees in one slice."""

import itertools
import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nextbit import _core
from nextbit.models import parameters
from nextbit.models.arrays import Integers, as_integers, symbol_type
from nextbit.models.base import Model

_EVEN_COUNT = 0.5  # what each symbol is given in an estimate of frequencies


class Runs(NamedTuple):
    """The runs of one context, end to end, and where each begins."""

    symbols: NDArray[Any]
    starts: NDArray[np.int64]

    def bits(self, scorer: _core.Predictor) -> float:
        return _core.code_length_with_resets(scorer, self.symbols, self.starts)

    def early_row(self, alphabet: int, horizon: int) -> NDArray[np.float64]:
        """How frequent each symbol is among the first `horizon` of the runs."""
        lengths = np.diff(self.starts, append=len(self.symbols))
        is_early = np.arange(len(self.symbols)) < np.repeat(self.starts + horizon, lengths)
        counts = np.bincount(self.symbols[is_early], minlength=alphabet) + _EVEN_COUNT
        return np.asarray(counts / counts.sum())

    def hedged(self, alphabet: int) -> "Runs":
        """With one more run for each symbol, so that a few runs cannot make a start too sure."""
        extra = np.arange(alphabet)
        return Runs(
            np.append(self.symbols, extra.astype(self.symbols.dtype)),
            np.append(self.starts, len(self.symbols) + extra),
        )


def scorer_of(model: Model) -> _core.Predictor:
    """For `Runs.bits`, which restarts it, so that one serves for any number of calls."""
    return _core.Predictor(model._build(), sys.maxsize, False)


def slice_starts(count: int, reset_every: int | None, slices: Integers | None) -> NDArray[np.int64]:
    """The position of the first bin of each slice."""
    if slices is None:
        every = count if reset_every is None else parameters.integer("reset_every", reset_every, 1)
        return np.arange(0, count, max(every, 1))
    if reset_every is not None:
        raise ValueError("give reset_every or slices, not both")
    labels = as_integers("slices", slices)
    if len(labels) != count:
        raise ValueError(
            f"slices must give the slice of each of the {count} bins, but has {len(labels)} "
            "entries; from lengths, make it with np.repeat(np.arange(len(lengths)), lengths)"
        )
    return _changes(labels)


def runs_by_context(
    symbols: NDArray[Any], contexts: NDArray[Any] | None, starts: NDArray[np.int64], alphabet: int
) -> dict[int, Runs]:
    _core.check_symbols(symbols, alphabet)
    keys = np.zeros(len(symbols), np.int64) if contexts is None else contexts.astype(np.int64)
    is_narrow = not (keys >> 16).any()  # NumPy sorts such keys in linear time
    order = np.argsort(keys.astype(np.uint16) if is_narrow else keys, kind="stable")
    keys, symbols = keys[order], symbols[order].astype(symbol_type(alphabet))
    slices = np.searchsorted(starts, order, side="right")
    edges = [*_changes(keys).tolist(), len(keys)]
    return {
        int(keys[first]): Runs(symbols[first:end], _changes(slices[first:end]))
        for first, end in itertools.pairwise(edges)
    }


def _changes(labels: NDArray[Any]) -> NDArray[np.int64]:
    """Where each stretch of equal labels begins."""
    is_new = np.ones(len(labels), bool)
    is_new[1:] = labels[1:] != labels[:-1]
    return np.flatnonzero(is_new)

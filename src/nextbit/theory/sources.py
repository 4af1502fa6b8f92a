"""Piecewise stationary sources (Mattern, "Generalized Probability Smoothing", section 3)."""

from collections.abc import Iterable
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from nextbit._float_mode import in_default_float_mode
from nextbit.models import parameters
from nextbit.theory.checks import (
    Floats,
    Integers,
    Symbols,
    length_and_segments,
    segment_ends,
    symbol_array,
)

Seed: TypeAlias = int | np.random.SeedSequence | np.random.Generator | None

# Loose enough for probabilities that were held in single precision.
_SUM_TOLERANCE = 1e-6


class PiecewiseSource:
    """Independent symbols, whose distribution changes from one segment to the next.

    `ends` holds the position at which each segment ends. `probabilities` holds, for each
    segment, P(1) of a binary source or a whole distribution.

    >>> source = PiecewiseSource([2, 6], [0.5, 0.25])
    >>> source.complexity
    1.5
    >>> source.code_length([0, 1, 1, 1, 1, 1])
    10.0
    """

    @in_default_float_mode
    def __init__(self, ends: Iterable[int], probabilities: ArrayLike) -> None:
        self._ends = tuple(segment_ends(ends))
        self._rows = _distributions(probabilities, len(self._ends))

    @classmethod
    @in_default_float_mode
    def random(
        cls, length: int, *, segments: int = 1, alphabet: int = 2, seed: Seed = None
    ) -> Self:
        """Draw uniformly from the sources of this length, number of segments and alphabet."""
        length, segments = length_and_segments(length, segments)
        alphabet = parameters.alphabet(alphabet)
        generator = np.random.default_rng(seed)
        cuts = np.sort(generator.choice(length - 1, segments - 1, replace=False)) + 1
        return cls([*cuts, length], generator.dirichlet(np.ones(alphabet), segments))

    @property
    def ends(self) -> tuple[int, ...]:
        return self._ends

    @property
    def probabilities(self) -> Floats:
        """One distribution for each segment, in an array of shape (segments, alphabet)."""
        return self._rows.copy()

    @property
    def length(self) -> int:
        return self._ends[-1]

    @property
    def segments(self) -> int:
        return len(self._ends)

    @property
    def alphabet(self) -> int:
        return int(self._rows.shape[1])

    @property
    @in_default_float_mode
    def complexity(self) -> float:
        """One plus the L1 distances between neighbouring distributions (Definition 3.3)."""
        return 1 + float(np.abs(np.diff(self._rows, axis=0)).sum())

    @in_default_float_mode
    def sample(self, *, seed: Seed = None) -> Integers:
        """Draw one sequence of the source's length."""
        generator = np.random.default_rng(seed)
        symbols = np.empty(self.length, np.min_scalar_type(self.alphabet - 1))
        cumulative = np.cumsum(self._rows, axis=1)
        # Ending on exactly 1 keeps rounding from ever picking a symbol of probability 0.
        cumulative /= cumulative[:, -1:]
        for segment, steps in zip(np.split(symbols, self._ends[:-1]), cumulative, strict=True):
            segment[:] = steps.searchsorted(generator.random(len(segment)), side="right")
        return symbols

    @in_default_float_mode
    def code_lengths(self, symbols: Symbols) -> Floats:
        """Each symbol's cost in bits, infinite if it cannot occur. A prefix will do."""
        array = symbol_array(symbols)
        if len(array) > self.length:
            raise ValueError(f"the source ends after {self.length} symbols, not {len(array)}")
        if len(array) and array.max() >= self.alphabet:
            raise ValueError(f"symbol {array.max()} is outside the alphabet of {self.alphabet}")
        with np.errstate(divide="ignore"):
            bits: Floats = 0 - np.log2(self._rows)
        sizes = np.diff(np.minimum(self._ends, len(array)), prepend=0)
        return bits[np.repeat(np.arange(self.segments), sizes), array]

    @in_default_float_mode
    def code_length(self, symbols: Symbols) -> float:
        """The total of `code_lengths`."""
        return float(self.code_lengths(symbols).sum())

    def __repr__(self) -> str:
        return f"PiecewiseSource({list(self._ends)}, {self._rows.tolist()})"


def _distributions(probabilities: ArrayLike, segments: int) -> Floats:
    rows = np.array(probabilities, np.float64)
    if rows.ndim == 1:
        rows = np.column_stack([1 - rows, rows])
    if rows.ndim != 2 or len(rows) != segments or rows.shape[1] < 2:
        raise ValueError(
            f"probabilities must hold P(1), or a distribution, for each of {segments} segments; "
            f"their shape is {np.shape(probabilities)}"
        )
    if not np.all((rows >= 0) & (rows <= 1)):
        raise ValueError("probabilities must be between 0 and 1")
    totals = rows.sum(axis=1, keepdims=True)
    worst = int(np.abs(totals - 1).argmax())
    if abs(totals[worst, 0] - 1) > _SUM_TOLERANCE:
        raise ValueError(f"the probabilities of segment {worst} sum to {totals[worst, 0]:g}, not 1")
    rows /= totals
    return rows

"""Exact redundancy when P(1) is known to lie in an interval.

Equation numbers are those of Shamir, Tjalkens and Willems, "Low-Complexity Sequential Probability
Estimation and Universal Compression for Binary Sequences with Constrained Distributions".
The competitor is always the best P(1) within the interval.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nextbit._float_mode import in_default_float_mode
from nextbit.models import ChannelKT, Model, TruncatedKT, TruncatedLaplace, parameters
from nextbit.theory.checks import Floats, interval
from nextbit.theory.counting import is_kt

# The likelihood's peak is up to 1/length wide, and doubles must still resolve it.
LONGEST = 10**11

_NEGLIGIBLE_NATS = 50
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)
_SEARCH_POINTS = 1025
_SUM_CHUNK = 1 << 16


@dataclass(frozen=True)
class Mixture:
    """A prior on [low, high], as the map `quantile` that carries a uniform variable to it."""

    low: float
    high: float
    quantile: Callable[[Floats], Floats]

    def redundancy(self, zeros: Floats, ones: Floats) -> Floats:
        """Eq. 2 for each pair of counts. The map has removed the prior's singularities."""
        if (zeros + ones).max() > LONGEST:
            raise ValueError(f"exact redundancy is computed for at most {LONGEST:,} symbols")
        best = np.clip(ones / (zeros + ones), self.low, self.high)

        def log_likelihood_ratio(u: Floats) -> Floats:
            gap = np.clip(self.quantile(u), self.low, self.high) - best
            return _log_power(gap, best, ones) + _log_power(-gap, 1 - best, zeros)

        left, right = np.zeros_like(best), np.ones_like(best)
        peak = _bisect(lambda u: self.quantile(u) < best, left, right)
        mass = np.zeros_like(best)
        for side in (left, right):
            edge = _bisect(lambda u: log_likelihood_ratio(u) > -_NEGLIGIBLE_NATS, peak, side)
            radius = (edge - peak) / 2
            nodes = peak + radius * (1 + _NODES[:, None])
            terms = _WEIGHTS[:, None] * np.exp(log_likelihood_ratio(nodes))
            mass += np.abs(radius) * terms.sum(axis=0)
        return 0 - np.log2(mass)  # never -0.0

    def worst(self, length: int, fewest: int, most: int) -> float:
        """The largest redundancy of a sequence that has from `fewest` to `most` ones."""
        # Redundancy is smooth in the count, so a long range is searched by zooming in.
        while True:
            ones = np.unique(np.linspace(fewest, most, _SEARCH_POINTS).round())
            bits = self.redundancy(length - ones, ones)
            top = int(bits.argmax())
            if most - fewest < _SEARCH_POINTS:
                return float(bits[top])
            fewest, most = int(ones[max(top - 1, 0)]), int(ones[min(top + 1, len(ones) - 1)])


def mixture_of(model: Model) -> Mixture | None:
    if is_kt(model) and model.alphabet == 2:
        model = TruncatedKT(0, 1)
    if not isinstance(model, TruncatedKT | TruncatedLaplace | ChannelKT):
        return None
    low, high = model.low, model.high
    if isinstance(model, TruncatedLaplace):
        return Mixture(low, high, lambda u: low + (high - low) * u)
    if isinstance(model, ChannelKT):  # eq. 22
        return Mixture(low, high, lambda u: low + (high - low) * np.sin(np.pi / 2 * u) ** 2)
    first, last = math.asin(math.sqrt(low)), math.asin(math.sqrt(high))  # eq. 12
    return Mixture(low, high, lambda u: np.sin(first + (last - first) * u) ** 2)


@in_default_float_mode
def exact_redundancy(model: Model, *, zeros: int, ones: int) -> float:
    """The redundancy of every sequence with these counts (eq. 2), found without running the model.

    `model` is a binary `KT`, a `TruncatedKT`, a `TruncatedLaplace` or a `ChannelKT`.

    >>> round(exact_redundancy(TruncatedKT(0.1, 0.2), zeros=4250, ones=750), 4)
    3.0011
    """
    mixture = mixture_of(parameters.model("model", model))
    if mixture is None:
        raise ValueError(
            "exact_redundancy takes a binary KT, a TruncatedKT, a TruncatedLaplace or a "
            f"ChannelKT, not {model!r}"
        )
    counts = parameters.integer("zeros", zeros, 0), parameters.integer("ones", ones, 0)
    if counts == (0, 0):
        return 0.0
    return float(mixture.redundancy(*np.array(counts, np.float64)[:, None])[0])


@in_default_float_mode
def minimax_redundancy(length: int, *, low: float = 0, high: float = 1) -> float:
    """The least worst-case redundancy that any binary code can have, in bits.

    This is the exact Shtarkov sum that eqs. 3 and 5 approximate. It has `length + 1` terms.

    >>> round(minimax_redundancy(5000, low=0.1, high=0.2), 3)
    3.171
    """
    length = parameters.integer("length", length, 1)
    low, high = interval(low, high)
    total = (1 - low) ** length + high**length
    whole = _stirling_remainder(np.array([float(length)]))
    for first in range(1, length, _SUM_CHUNK):
        ones = np.arange(first, min(first + _SUM_CHUNK, length), dtype=np.float64)
        zeros, frequency = length - ones, ones / length
        gap = np.clip(frequency, low, high) - frequency
        # The binomial probability in Stirling's form, in which no large terms cancel.
        nats = whole - _stirling_remainder(ones) - _stirling_remainder(zeros)
        nats += _log_power(gap, frequency, ones) + _log_power(-gap, zeros / length, zeros)
        total += float(np.sum(np.exp(nats) / np.sqrt(2 * np.pi * frequency * zeros)))
    return math.log2(total)


def _log_power(gap: Floats, base: Floats, count: Floats) -> Floats:
    """count * ln((base + gap) / base), which is 0 wherever count is."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(count > 0, count * np.log1p(np.maximum(gap / base, -1)), 0)


def _bisect(holds: Callable[[Floats], object], inside: Floats, outside: Floats) -> Floats:
    """Where `holds` stops being true, on the way from `inside` to `outside`."""
    for _ in range(60):
        middle = (inside + outside) / 2
        held = np.asarray(holds(middle))
        inside, outside = np.where(held, middle, inside), np.where(held, outside, middle)
    return outside


def _stirling_remainder(n: Floats) -> Floats:
    """ln n! - ln(sqrt(2πn) (n/e)^n)."""
    remainder: Floats = (1 / 12 - (1 / 360 - 1 / (1260 * n**2)) / n**2) / n
    small = n < 64
    remainder[small] = [
        math.lgamma(k + 1) - k * math.log(k / math.e) - math.log(2 * math.pi * k) / 2
        for k in n[small]
    ]
    return remainder

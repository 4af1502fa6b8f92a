"""90% intervals for outcomes that may depend on those just before them."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from nextbit.lab.columns import Floats
from nextbit.lab.fitting.scoring import stretch_edges

CONFIDENCE = 0.9
_Z = NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
_FALSE_ALARMS = 0.02
_FEWEST_STRETCHES = 3


@dataclass(frozen=True)
class Estimate:
    """A value with its 90% interval."""

    value: float
    low: float
    high: float

    def scaled(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, self.low * factor, self.high * factor)


def mean_of(sums: Floats, length: int) -> Estimate:
    """The mean of `length` values, from their sum in each stretch."""
    mean = float(sums.sum()) / length
    if len(sums) < _FEWEST_STRETCHES:
        return Estimate(mean, mean - abs(mean), mean + abs(mean))
    freedom = 2 * (len(sums) - 1) / 3  # neighbouring differences share a stretch
    student = _Z + (_Z**3 + _Z) / (4 * freedom)
    margin = student * math.sqrt(variance_of_total(sums, length)) / length
    return Estimate(mean, mean - margin, mean + margin)


def variance_of_total(sums: Floats, length: int) -> float:
    """From the differences of neighbouring stretches, so that learning is not taken for noise."""
    excess = sums - sums.sum() / length * np.diff(stretch_edges(length))
    return float((np.diff(excess) ** 2).sum()) / 2 * len(sums) / max(len(sums) - 1, 1)


def share_of(count: int, total: int, inflation: float = 1.0) -> Estimate:
    """Wilson's interval. `inflation` is the variance over that of independent rows."""
    share, pull = count / total, _Z**2 * max(inflation, 1.0) / total
    centre = (share + pull / 2) / (1 + pull)
    margin = math.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    low = 0.0 if count == 0 else centre - margin
    return Estimate(share, low, 1.0 if count == total else centre + margin)


def is_real(saved: Estimate, length: int, tries: int = 1) -> bool:
    """Whether bits were saved beyond chance, by the best of `tries` forecasters.

    Against the true probabilities, any forecaster saves k bits with a chance of at most 2**-k.
    That guards short data, where the interval is rough.
    """
    return saved.low > 0 and saved.value * length >= math.log2(tries / _FALSE_ALARMS)

"""The bounds of Mattern, "On Probability Estimation by Exponential Smoothing".

The paper states Theorems 3.1 and 3.3 for any rates above 1/2, where they are false. For its own
three schedules no counterexample is known, so only those become a `Schedule`.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from nextbit._float_mode import in_default_float_mode
from nextbit.models import ESP, PS, CountSmoothing, Model, parameters
from nextbit.models.smoothing import tuned_rate
from nextbit.theory.checks import Floats, Integers, no_bound, segment_ends

_LN2 = math.log(2)


@dataclass(frozen=True)
class Schedule:
    """One of the paper's three schedules, with its prior."""

    corollary: Literal["4.2", "4.3", "4.5"]  # fixed rate, varying rate, count smoothing
    least_prior: float  # the paper's p(0)
    rate: float = math.nan  # α in 4.2, λ in 4.5
    warmup: int = 1  # m in 4.5

    def log_products(self, length: int) -> Floats:
        """ln β_i for i below `length`, where β_i = α_1 ⋯ α_i."""
        steps = np.arange(length, dtype=np.float64)
        if self.corollary == "4.3":
            return -np.pi / math.sqrt(12) * (np.cumsum((steps + 1) ** -0.5) - 1)
        logs = steps * math.log(self.rate)
        if self.corollary == "4.5":
            totals = -np.expm1((steps + self.warmup) * math.log(self.rate))
            logs += np.log(totals[0] / totals)
        return logs

    def corollary_bound(self, length: int, segments: int) -> float:
        """Eq. 10, 12 or 15."""
        if self.corollary == "4.3":
            nats = 2 * math.pi * math.sqrt(length / 3)
        else:
            forgetting = -math.log(self.rate)
            nats = math.pi**2 / (6 * forgetting) + (length - 1) * forgetting
            if self.corollary == "4.5":
                nats += math.log(length)
        return segments * (nats - math.log(self.least_prior)) / _LN2

    def stationary_bounds(self, length: int) -> tuple[float, float]:
        """Eq. 2, for constant sequences and for the others."""
        log_misses = self.log_products(length) + math.log1p(-self.least_prior)
        hits = -_log_one_minus_exp(log_misses)
        entropy = math.log(length) - (length - 1) * math.log1p(-1 / length)
        return float(hits.sum() / _LN2), float((hits[:-1].sum() - log_misses[-1] - entropy) / _LN2)

    @in_default_float_mode
    def partition_bound(self, ends: list[int]) -> float:
        """Eq. 6."""
        logs = self.log_products(ends[-1])
        nats = -len(ends) * (math.log(self.least_prior) + logs[-1])
        for start, end in pairwise([0, *ends]):
            nats -= _log_one_minus_exp(logs[start + 1 : end] - logs[start]).sum()
        return float(nats / _LN2)


def is_plain_smoothing(model: Model) -> bool:
    """Whether the model updates by eq. 1, as `PS` does when it shares nothing."""
    return isinstance(model, ESP | CountSmoothing) or (isinstance(model, PS) and model.share == 0)


def schedule_of(model: Model) -> Schedule:
    """The model's schedule, or a ValueError that says why the paper's bounds do not cover it."""
    if not isinstance(model, ESP | CountSmoothing | PS) or not is_plain_smoothing(model):
        raise ValueError(f"this bound is for ESP and CountSmoothing, not for {model!r}")
    if model.alphabet != 2:
        raise no_bound(
            model,
            "without a share, smoothing has bounds for bits only; PS() has one for any alphabet",
        )
    prior = float(prior_of(model).min())
    if prior == 0:
        raise no_bound(model, "the bounds assume a prior above 0 for both symbols")
    if model.rate is None and model.length is None:
        return Schedule("4.3", prior)
    rate = model.rate if model.length is None else tuned_rate(model.length)
    if not isinstance(rate, float):
        raise no_bound(
            model,
            "the ESP paper's Theorems 3.1 and 3.3 are false for general schedules of rates; "
            "a fixed rate, ESP() and CountSmoothing have bounds",
        )
    if rate <= 0.5:
        raise no_bound(model, f"the bounds assume a rate above 1/2, and this one is {rate:.4g}")
    if not isinstance(model, CountSmoothing):
        return Schedule("4.2", prior, rate)
    # The first rate of warmup=1 is always below 1/2, but the paper's own experiment uses it.
    first = 1 - (1 - rate) / (1 - rate ** (model.warmup + 1))
    if model.warmup > 1 and first <= 0.5:
        raise no_bound(model, f"the bounds assume rates above 1/2, and the first is {first:.4g}")
    return Schedule("4.5", prior, rate, model.warmup)


def prior_of(model: ESP | CountSmoothing | PS) -> Floats:
    return np.array(parameters.normalised(model.prior or [1] * model.alphabet))


def tuned_bound(length: int, segments: int, least_prior: float) -> float:
    """Eq. 11: eq. 10 at the tuned rate, rounded up to a simpler form."""
    return segments * (2 * math.pi * math.sqrt(length / 6) - math.log(least_prior)) / _LN2


class WorstCase(NamedTuple):
    """An input, and its redundancy against its own empirical entropy."""

    symbols: Integers
    bits: float


@in_default_float_mode
def worst_cases(model: Model, length: int) -> tuple[WorstCase, WorstCase]:
    """The worst constant input of an `ESP` or `CountSmoothing`, and the worst other (Theorem 3.1).

    The first repeats the symbol that the prior favours less; the second differs in its last symbol.

    >>> constant, other = worst_cases(ESP(), 14)
    >>> other.symbols.tolist(), round(other.bits, 2)
    ([0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1], 4.71)
    """
    schedule = schedule_of(parameters.model("model", model))
    length = parameters.integer("length", length, 2)
    constant = np.full(length, model.start().predict() < 0.5, np.uint8)
    other = constant.copy()
    other[-1] ^= 1
    constant_bits, other_bits = schedule.stationary_bounds(length)
    return WorstCase(constant, constant_bits), WorstCase(other, other_bits)


@in_default_float_mode
def partition_bound(model: Model, ends: Iterable[int]) -> float:
    """A bound on `redundancy(model, symbols, ends=ends)` for all symbols (Theorem 3.3).

    `model` is an `ESP` or a `CountSmoothing`. Knowing the ends makes this tighter than
    `redundancy_bound`.

    >>> round(partition_bound(ESP(), [14]), 2)
    10.36
    """
    return schedule_of(parameters.model("model", model)).partition_bound(segment_ends(ends))


def _log_one_minus_exp(logs: Floats) -> Floats:
    result: Floats = np.log(-np.expm1(logs))
    return result

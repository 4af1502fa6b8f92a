"""How good the forecasts were, beside the base rate."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from nextbit.lab.columns import Floats
from nextbit.lab.data import Data
from nextbit.lab.findings import uncertainty
from nextbit.lab.findings.uncertainty import Estimate
from nextbit.lab.fitting.scoring import stretch_edges, stretch_sums

# Added to each count. With many outcomes, KT's half alone would be beaten by a better prior.
_PSEUDO_COUNTS = (0.5, 1 / 8, 1 / 32, 1 / 256, 2.0, 16.0)

_log_gamma = np.vectorize(math.lgamma, otypes=[float])


@dataclass(frozen=True)
class Gain:
    """Against the base rate: the frequencies of the outcomes so far, and nothing else.

    Attributes:
        base_bits: The total code length under the base rate.
        share: The share of those bits that the model saved.
        is_real: Whether that is more than chance would give.
    """

    base_bits: float
    share: Estimate
    is_real: bool


@dataclass(frozen=True)
class FirstChoice:
    """How often the likeliest outcome came in the last `steps`; and the commonest one's share."""

    right: Estimate
    steps: int
    commonest: str
    commonest_share: float


def gain_of(data: Data, stretches: Floats, tries: int = 1) -> Gain:
    base = _base_rate_bits(data)
    saved = uncertainty.mean_of(base - stretches, len(data))
    total = float(base.sum())
    # Learning fixed frequencies sooner saves bits too, but cannot beat the best of them.
    counts = np.bincount(data.symbols)
    in_hindsight = counts @ np.log2(len(data) / np.maximum(counts, 1))
    is_real = uncertainty.is_real(saved, len(data), tries) and stretches.sum() < in_hindsight
    share = saved.scaled(len(data) / total)
    return Gain(total, replace(share, high=min(share.high, 1.0)), bool(is_real))


def first_choice_of(data: Data, hits: np.ndarray) -> FirstChoice:
    steps, right = len(hits), int(hits.sum())
    independent = max(right * (1 - right / steps), 1e-9)
    inflation = uncertainty.variance_of_total(stretch_sums(hits), steps) / independent
    counts = np.bincount(data.symbols[-steps:])
    commonest = data.labels[counts.argmax()], float(counts.max() / steps)
    return FirstChoice(uncertainty.share_of(right, steps, inflation), steps, *commonest)


def _base_rate_bits(data: Data) -> Floats:
    """In each stretch. The code length of running frequencies depends on the counts alone."""
    edges = stretch_edges(len(data))
    counts = np.cumsum(
        [np.bincount(data.symbols[a:b], minlength=data.alphabet) for a, b in pairwise(edges)],
        axis=0,
    )
    choices = _PSEUDO_COUNTS if data.alphabet > 2 else _PSEUDO_COUNTS[:1]
    added = min(choices, key=lambda added: _dirichlet_bits(counts[-1], added))
    return np.diff([0, *(_dirichlet_bits(row, added) for row in counts)])


def _dirichlet_bits(counts: np.ndarray, added: float) -> float:
    values, repeats = np.unique(counts, return_counts=True)
    nats = math.lgamma(counts.sum() + added * len(counts)) - math.lgamma(added * len(counts))
    return float(nats - repeats @ (_log_gamma(values + added) - math.lgamma(added))) / math.log(2)

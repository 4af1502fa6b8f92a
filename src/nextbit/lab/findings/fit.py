"""What a search found, and whether it carried over to the data that it had not seen."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nextbit.lab.data import Data
from nextbit.lab.findings import uncertainty
from nextbit.lab.findings.uncertainty import Estimate
from nextbit.lab.fitting.scoring import step_probabilities, stretch_sums
from nextbit.models import Model

NEGLIGIBLE = 0.0005  # a gain that would print as 0.0%


@dataclass(frozen=True)
class Candidate:
    """A model with its total bits on the part that was fitted, and on the later part."""

    model: Model
    fit_bits: float
    holdout_bits: float


@dataclass(frozen=True, repr=False)
class Fit:
    """The candidates of a search on `data`.

    Attributes:
        candidates: The best of each family, ranked on the fitted part alone.
        baseline: The model before tuning; or, if families were searched, the tracker that needs
            none, at the same order.
        split: How many symbols of `data` were fitted on.
        keeps_baseline: Whether the first candidate failed to gain on the later part.
    """

    data: Data
    candidates: tuple[Candidate, ...]
    baseline: Candidate
    split: int
    keeps_baseline: bool = False

    @property
    def best(self) -> Model:
        """The first candidate if it gained on the later part, and otherwise the baseline."""
        return (self.baseline if self.keeps_baseline else self.candidates[0]).model

    @property
    def gain(self) -> float:
        """The share of the baseline's bits that the first candidate saved on the later part.

        It can be negative.
        """
        before = self.baseline.holdout_bits
        return (before - self.candidates[0].holdout_bits) / max(before, 1e-9)

    @cached_property
    def _gain_estimate(self) -> Estimate:
        after, before = (
            np.log2(step_probabilities(self.data, candidate.model)[self.split :])
            for candidate in (self.candidates[0], self.baseline)
        )
        saved = uncertainty.mean_of(stretch_sums(after - before), len(after))
        return saved.scaled(len(after) / max(self.baseline.holdout_bits, 1e-9))

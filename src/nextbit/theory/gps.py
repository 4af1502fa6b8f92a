"""The bounds of Mattern, "Generalized Probability Smoothing". The paper's nats become bits."""

import math

import numpy as np

from nextbit.models import PS
from nextbit.theory.checks import no_bound
from nextbit.theory.esp import prior_of

# A prior that sits exactly on its limit may be rounded to just below it.
_ROUNDING = 1e-12


def share_bound(model: PS, length: int, complexity: float) -> tuple[str, float]:
    """The number of the theorem that covers the model, and its bound."""
    size = model.alphabet
    if model.schedule == "eq20":
        raise no_bound(
            model,
            "eq. 20 starts with a share of 1, which the GPS paper's theorems exclude; "
            "PS() is the schedule that Theorem A.4 covers",
        )
    if model.length is not None:  # eq. 18
        horizon = size * model.length
        forgetting, share = math.sqrt(math.log(horizon) / horizon), 1 / model.length
    elif model.rate is None and model.share is None:
        nats = _varying_bound(length, size, complexity) + _prior_cost(model, first_share=1 / 2)
        return "A.4", nats / math.log(2)
    elif isinstance(model.rate, float) and isinstance(model.share, float):
        forgetting, share = -math.log(model.rate), model.share
    else:
        raise no_bound(
            model, "the GPS paper covers a fixed rate and share, and the schedule of PS(), only"
        )
    nats = _fixed_bound(length, size, complexity, forgetting, share) + _prior_cost(model, share)
    return "4.5", nats / math.log(2)


def _fixed_bound(
    length: int, size: int, complexity: float, forgetting: float, share: float
) -> float:
    """Theorem 4.5 without the prior's term; `forgetting` is ln(1/α)."""
    sharing = -math.log1p(-share)
    per_symbol = sharing / forgetting + size * forgetting + (size + 1) * sharing
    return per_symbol * length + (math.log(size) - math.log(share)) / forgetting * complexity


def _varying_bound(length: int, size: int, complexity: float) -> float:
    """Theorem A.4 without the prior's term: eq. 36, plus the one nat of eq. 27."""
    # The theorem starts at two symbols, and its value there covers one as well.
    length = max(length, 2)
    horizon = size * (length + 1)
    sharing = 1 / math.sqrt(math.log(2 * size)) + 8 * math.sqrt(length / math.log(length))
    return (
        math.sqrt(2 * horizon * math.log(horizon)) * (1 + complexity)
        + math.sqrt(2 * size) * sharing
        + size * math.log(length + 1)
        + 1
    )


def _prior_cost(model: PS, first_share: float) -> float:
    """N · D(uniform ‖ prior), for a prior that Definition 3.1 allows."""
    size, prior = model.alphabet, prior_of(model)
    least = first_share / (size - 1)
    if prior.min() < least * (1 - _ROUNDING):
        raise no_bound(
            model,
            f"the theorem assumes a prior of at least {least:.4g} for every symbol, "
            f"and the least is {prior.min():.4g}",
        )
    return float(-np.log(size * prior).sum())

"""The asymptotic formulas of Shamir, Tjalkens and Willems. None is a bound at a finite length."""

import math

from nextbit._float_mode import in_default_float_mode
from nextbit.models import parameters
from nextbit.theory.checks import interval


@in_default_float_mode
def asymptotic_redundancy(
    length: int, *, low: float = 0, high: float = 1, frequency: float | None = None
) -> dict[int, float]:
    """The paper's formulas in bits, by equation number, without vanishing terms and with ε = 0.

    They approximate the redundancy against the best P(1) in [low, high], often from below.

    - Minimax: 3 on the interval, 5 on [0, 1].
    - `KT`: 9 in general, 10 with very few ones or zeros, 11 with none.
    - `TruncatedKT`: 14 inside the interval, 15 at its ends, 16 at an end that is 0 or 1.
    - `ChannelKT`: 27 at `frequency`, 28 at `low`, 29 at `high`, and 30, a ceiling on 27.

    Eq. 27 is left out unless `frequency`, the share of ones, is strictly inside the interval;
    eq. 28 if `low` is 0; and eq. 29 if `high` is 1.

    >>> round(asymptotic_redundancy(5000, low=0.1, high=0.2)[15], 3)
    4.001
    """
    length = parameters.integer("length", length, 1)
    low, high = interval(low, high)
    log = math.log2
    arcsine_width = math.asin(math.sqrt(high)) - math.asin(math.sqrt(low))  # eq. 4
    unconstrained = log(length * math.pi / 2) / 2
    constrained = unconstrained + log(arcsine_width / (math.pi / 2))
    formulas = {
        3: constrained,
        5: unconstrained,
        9: unconstrained,
        10: unconstrained + log(math.e) / 12,
        11: unconstrained + 0.5,
        14: constrained,
        15: constrained + 1,
        16: constrained + 0.5,
    }
    if frequency is not None:
        frequency = parameters.real("frequency", frequency, 0, 1)
        if low < frequency < high:
            narrowing = (frequency - low) * (high - frequency) / (frequency * (1 - frequency))
            formulas[27] = unconstrained + log(narrowing) / 2
    for equation, end in ((28, low), (29, high)):
        if 0 < end < 1:
            width = (high - low) / math.sqrt(end * (1 - end))
            formulas[equation] = log(length) / 4 + log(2 * math.pi * width) / 2
    formulas[30] = unconstrained + log((high - low) / math.sqrt(high * (1 - low)))
    return formulas

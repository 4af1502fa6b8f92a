"""Reads an estimator as a schedule of rates, for the compressor's counters and for the bounds."""

import math

from nextbit import _core
from nextbit._float_mode import in_default_float_mode
from nextbit.models import parameters
from nextbit.models.base import Model
from nextbit.models.counting import KT, Counts, Discounted, Laplace
from nextbit.models.fixed_point import Shift
from nextbit.models.smoothing import ESP, PS, CountSmoothing


@in_default_float_mode
def kept_rate(model: Model, t: int) -> float:
    """How much of its prediction a binary model keeps in the update after symbol t = 1, 2, ...

    >>> kept_rate(KT(), 3)
    0.75
    """
    t = parameters.integer("t", t, 1)
    if model.alphabet != 2:
        raise ValueError(f"a rate schedule is a binary model, and {model!r} is not")
    match model:
        case ESP() | CountSmoothing() | PS():
            return model._schedule().rate(t)
        case KT():
            return kept_rate(Counts(0.5), t)
        case Laplace():
            return kept_rate(Counts(1.0), t)
        case Counts():
            return 1 - 1 / min(t + 2 * model.bias, model.limit or math.inf)
        case Shift():
            return 1 - 1 / (1 << model.shift)
        case Discounted():
            before = (1 - _core.exp((t - 1) * _core.log(model.rate))) / (1 - model.rate)
            after = model.rate * before + 1
            return model.rate * (before + 2 * model.bias) / (after + 2 * model.bias)
    raise ValueError(
        f"{model!r} is not a rate schedule; those are Counts, KT, Laplace, Discounted, ESP, "
        "CountSmoothing, PS and Shift"
    )

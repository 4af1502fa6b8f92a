"""Picks the bounds that hold for a model, or says why there are none."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from nextbit._float_mode import in_default_float_mode
from nextbit.models import ESP, PS, Model, parameters
from nextbit.theory import esp
from nextbit.theory.checks import length_and_segments, no_bound
from nextbit.theory.constrained import Mixture, mixture_of
from nextbit.theory.counting import is_kt, kt_bound
from nextbit.theory.gps import share_bound

# Theorem 3.1 is a sum with a term for each symbol.
_LONGEST_SUM = 10**7


class Bound(NamedTuple):
    """At most `bits` of redundancy on the inputs that `covers` describes, by the result `name`."""

    bits: float
    name: str
    covers: str


@in_default_float_mode
def redundancy_bound(
    model: Model, length: int, *, segments: int = 1, complexity: float | None = None
) -> float:
    """The most bits that `model` can spend on any `length` symbols beyond what a source needs.

    The source is any piecewise stationary one of up to `segments` segments, even the best in
    hindsight. For `PS`, `complexity` (see `PiecewiseSource.complexity`) can stand in for
    `segments`, and gives a smaller bound when changes are slight.

    - `ESP`, `CountSmoothing`: Corollary 4.2, 4.3 or 4.5 of Mattern, "On Probability Estimation by
      Exponential Smoothing", as published and checked numerically.
    - `PS`: Theorem 4.5 or A.4 of Mattern, "Generalized Probability Smoothing".
    - `KT`: ½ log n + 1 for bits, for one segment.
    - `TruncatedKT`, `TruncatedLaplace`, `ChannelKT`: the exact worst case, for one segment, and
      only against sources whose P(1) is within the model's interval.

    Anything else raises a ValueError that says why there is no bound.

    >>> round(redundancy_bound(ESP(), 1000, segments=3), 1)
    499.5
    """
    return next(_bounds(model, length, segments, complexity)).bits


@in_default_float_mode
def list_bounds(
    model: Model, length: int, *, segments: int = 1, complexity: float | None = None
) -> list[Bound]:
    """The bound of `redundancy_bound` with its origin, then any others that hold in this case.

    >>> [(round(bound.bits, 1), bound.name) for bound in list_bounds(ESP(), 1000)]
    [(166.5, 'ESP Corollary 4.3'), (71.3, 'ESP Theorem 3.1')]
    """
    return list(_bounds(model, length, segments, complexity))


def _bounds(model: Model, length: int, segments: int, complexity: float | None) -> Iterator[Bound]:
    parameters.model("model", model)
    length, segments = length_and_segments(length, segments)
    # Each change of distribution moves at most all of the mass, a distance of 2.
    most_complex = 2.0 * segments - 1
    if complexity is None:
        complexity = most_complex
    complexity = parameters.real("complexity", complexity, 1, 2 * length - 1)
    if isinstance(model, PS) and not esp.is_plain_smoothing(model):
        theorem, bits = share_bound(model, length, complexity)
        covers = f"any input, against any source of complexity up to {complexity:g}"
        yield Bound(bits, f"GPS Theorem {theorem}", covers)
        return

    mixture = mixture_of(model)
    if not (mixture or is_kt(model) or esp.is_plain_smoothing(model)):
        raise no_bound(model, _why_none(model))
    if complexity > most_complex:
        raise no_bound(
            model, "its bound counts segments, so give those; only PS has one by complexity"
        )
    if esp.is_plain_smoothing(model):
        yield from _smoothing_bounds(model, length, segments)
        return
    if segments > 1:
        raise no_bound(
            model,
            "it never forgets, so against several segments its redundancy can grow in proportion "
            "to the length; ESP() and PS() have bounds for that",
        )
    if is_kt(model):
        yield Bound(kt_bound(length, model.alphabet), "KT bound", _against(1))
    elif mixture:
        yield from _constrained_bounds(mixture, length)


def _smoothing_bounds(model: Model, length: int, segments: int) -> Iterator[Bound]:
    schedule, covers = esp.schedule_of(model), _against(segments)
    bits = schedule.corollary_bound(length, segments)
    yield Bound(bits, f"ESP Corollary {schedule.corollary}", covers)
    if isinstance(model, ESP) and model.length == length:
        yield Bound(esp.tuned_bound(length, segments, schedule.least_prior), "ESP eq. 11", covers)
    if segments == 1 and 2 <= length <= _LONGEST_SUM:
        yield Bound(max(schedule.stationary_bounds(length)), "ESP Theorem 3.1", covers)


def _constrained_bounds(mixture: Mixture, length: int) -> Iterator[Bound]:
    name, within = "exact worst case of STW eq. 2", f"in [{mixture.low:g}, {mixture.high:g}]"
    covers = f"any input, against any fixed P(1) {within}"
    yield Bound(mixture.worst(length, 0, length), name, covers)
    # Rounding first keeps 0.07 * 100 from becoming 8 ones.
    fewest = math.ceil(round(mixture.low * length, 6))
    most = math.floor(round(mixture.high * length, 6))
    if fewest <= most and (fewest, most) != (0, length):
        covers = f"inputs whose share of ones is {within}, against any fixed distribution"
        yield Bound(mixture.worst(length, fewest, most), name, covers)


def _against(segments: int) -> str:
    if segments == 1:
        return "any input, against any fixed distribution"
    return f"any input, against any source of up to {segments:,} segments"


def _why_none(model: Model) -> str:
    if hasattr(model, "base") or hasattr(model, "models"):
        cause = "the bounds are for single estimators, and this model is built from others"
    else:
        cause = "none of the theorems that nextbit implements covers its update rule"
    return (
        f"{cause}; there are bounds for ESP, CountSmoothing, PS, KT, TruncatedKT, "
        "TruncatedLaplace and ChannelKT"
    )

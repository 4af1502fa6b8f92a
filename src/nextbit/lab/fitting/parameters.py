"""What can be tuned in each family of models, and on what scale."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any

from nextbit.models import Model, PerContext

Path = tuple[str | int, ...]


@dataclass(frozen=True)
class Scale:
    """A parameter as a coordinate on which equal steps matter about equally.

    Values are rounded before they are tried, so the spec that is printed is the one scored.
    """

    value: Callable[[float], float]
    coordinate: Callable[[float], float]
    low: float
    high: float
    start: float  # the coordinate of a parameter that is not set


def _round(value: float) -> float:
    return float(f"{value:.2g}")


def _probability(logit: float) -> float:
    smaller = _round(1 / (1 + 2 ** abs(logit)))
    return smaller if logit < 0 else round(1 - smaller, 12)


def _logit(probability: float) -> float:
    return math.log2(max(probability, 1e-12) / max(1 - probability, 1e-12))


def _whole(low: int, high: int, start: int) -> Scale:
    return Scale(round, float, low, high, start)


_RATE = Scale(_probability, _logit, -3, 20, 5)
_SHARE = Scale(_probability, _logit, -24, -1, -7)
_BOUND = Scale(_probability, _logit, -16, 16, 0)
_BIAS = Scale(lambda x: _round(2**x), math.log2, -12, 5, -1)
_SPAN = Scale(lambda x: round(_round(2**x)), math.log2, 1, 20, 6)
_SHIFT = _whole(1, 15, 5)
_INTERVAL = {"low": _BOUND, "high": _BOUND}

SCALES: dict[str, dict[str, Scale]] = {
    "Counts": {"limit": _SPAN, "bias": _BIAS},
    "Window": {"size": replace(_SPAN, high=12), "bias": _BIAS},
    "Rescaled": {"limit": _SPAN, "bias": _BIAS},
    "Discounted": {"rate": _RATE, "bias": _BIAS},
    "Halved": {"every": _SPAN, "bias": _BIAS},
    "ESP": {"rate": _RATE},
    "CountSmoothing": {"rate": _RATE},
    "PS": {"rate": _RATE, "share": _SHARE},
    "Shift": {"shift": _SHIFT},
    "TwoSpeed": {"fast": _SHIFT, "slow": _SHIFT},
    "VVC": {"fast": _whole(2, 5, 4), "slow": _whole(5, 9, 7)},
    "TruncatedKT": _INTERVAL,
    "TruncatedLaplace": _INTERVAL,
    "ChannelKT": _INTERVAL,
    "FixedShare": {"experts": _whole(2, 8, 4)},
    "RunLength": {"slots": _whole(2, 8, 4)},
    "CTW": {"depth": _whole(0, 16, 2)},
    "Ladder": {"limit": replace(_SPAN, high=6), "rungs": replace(_SPAN, high=11)},
    "BitHistory": {"limit": replace(_SPAN, high=7.9)},
    "BayesBlend": {"rate": _RATE},
    "LogisticMix": {"step": _SHARE},
    "SEE": {"rate": _RATE},
    "APM": {"rate": _RATE, "weight": _BOUND},
    "Deterministic": {"weight": _BOUND},
}

# Where a search starts when only the family is named.
STARTS = {
    "Counts": "Counts(bias=0.5, limit=64)",
    "Window": "Window(size=64)",
    "Rescaled": "Rescaled(limit=64)",
    "Discounted": "Discounted(rate=0.98)",
    "Halved": "Halved(every=64)",
    "ESP": "ESP(rate=0.97)",
    "CountSmoothing": "CountSmoothing(rate=0.97)",
    "PS": "PS(rate=0.97, share=0.005)",
    "Shift": "Shift(shift=5, bits=15)",
    "TwoSpeed": "TwoSpeed(fast=4, slow=7, bits=15)",
    "TruncatedKT": "TruncatedKT(low=0.01, high=0.99)",
    "TruncatedLaplace": "TruncatedLaplace(low=0.01, high=0.99)",
    "ChannelKT": "ChannelKT(low=0.01, high=0.99)",
    "CTW": "CTW(KT(), depth=2)",
}
# Other ways to give a schedule, which a fitted rate replaces.
_SCHEDULES = ("length", "schedule")


@dataclass(frozen=True)
class Parameter:
    path: Path  # from the whole model to the part that has it
    name: str
    scale: Scale
    start: float


def parameters_of(model: Any, path: Path = ()) -> Iterator[Parameter]:
    """The tunable parameters of `model` and of the models inside it. A bank is fitted already."""
    if isinstance(model, tuple):
        for index, part in enumerate(model):
            yield from parameters_of(part, (*path, index))
    elif isinstance(model, Model) and is_dataclass(model) and not isinstance(model, PerContext):
        for name, scale in SCALES.get(type(model).__name__, {}).items():
            value = getattr(model, name, None)
            start = scale.coordinate(value) if isinstance(value, int | float) else scale.start
            yield Parameter(path, name, scale, min(max(start, scale.low), scale.high))
        for field in fields(model):
            yield from parameters_of(getattr(model, field.name), (*path, field.name))


def with_values(model: Model, parameters: Sequence[Parameter], point: Sequence[float]) -> Model:
    """`model` with its parameters at `point`. ValueError if the family has no such member."""
    changes: dict[Path, dict[str, Any]] = {}
    for parameter, coordinate in zip(parameters, point, strict=True):
        changes.setdefault(parameter.path, {})[parameter.name] = parameter.scale.value(coordinate)
    for path, values in changes.items():
        model = _replace_at(model, path, values)
    return model


def _replace_at(part: Any, path: Path, values: dict[str, Any]) -> Any:
    if not path:
        names = {field.name for field in fields(part)}
        cleared = {name: None for name in _SCHEDULES if name in names and "rate" in values}
        return replace(part, **values, **cleared)
    step, rest = path[0], path[1:]
    if isinstance(step, int):
        return (*part[:step], _replace_at(part[step], rest, values), *part[step + 1 :])
    return replace(part, **{step: _replace_at(getattr(part, step), rest, values)})

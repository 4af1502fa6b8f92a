"""The starts and rates that a fit may choose from, for each family of models.

They are round numbers on a coarse grid, so that a spec is short and contexts share their models.
"""

import dataclasses
from collections.abc import Iterable
from typing import Any, cast

import numpy as np

from nextbit.models import counting, parameters
from nextbit.models.base import Model
from nextbit.models.fitting.traces import Runs
from nextbit.models.fixed_point import DIGITS, Shift, TwoSpeed
from nextbit.models.smoothing import ESP, PS, CountSmoothing
from nextbit.models.standards import AV1, CABAC, VVC, cabac_table

Setting = tuple[tuple[str, Any], ...]  # some parameters, each with its value
Axis = list[Setting]


def _axis(name: str, values: Iterable[Any]) -> Axis:
    return [((name, value),) for value in values]


_KEPT = (0.75, 0.85, 0.9, 0.93, 0.95, 0.965, 0.975, 0.983, 0.989, 0.993, 0.996, 0.998, 0.9995)
_SPANS = (8, 16, 24, 32, 48, 64, 96, 128, 192, 256, 512, 1024, 4096)
_BIAS = _axis("bias", (0.1, 0.2, 0.35, 0.5, 0.7, 1, 1.5, 2, 3, 5, 8, 16, 32))
_RATE = _axis("rate", _KEPT)
_SLOWEST_SHIFT = 11
_SLOWEST_VVC = 9  # the reference software, VTM, refuses more
_RATES: dict[type[Model], list[Axis]] = {
    CABAC: [],
    AV1: [],
    VVC: [
        [
            (("fast", fast), ("slow", slow))
            for fast in range(2, 6)
            for slow in range(fast + 3, min(fast + 6, _SLOWEST_VVC) + 1)
        ]
    ],
    ESP: [_RATE],
    PS: [_RATE, _axis("share", (0, 0.0003, 0.001, 0.003, 0.01, 0.03, 0.1))],
    CountSmoothing: [_RATE, _axis("warmup", (1, 2, 3, 5, 8, 16, 32, 64))],
    counting.Counts: [_BIAS],
    counting.Restarted: [_BIAS],
    counting.Discounted: [_BIAS, _RATE],
    counting.Window: [_BIAS, _axis("size", _SPANS)],
    counting.Rescaled: [_BIAS, _axis("limit", _SPANS)],
    counting.Halved: [_BIAS, _axis("every", _SPANS)],
}

_PRIOR_UNITS = 10_000
# In those units, about a quarter of a bit of log-odds apart.
_UNLIKELY = sorted({round(float(f"{_PRIOR_UNITS / (1 + 2 ** (n / 4)):.2g}")) for n in range(48)})
_CHANCES = sorted({*_UNLIKELY, *(_PRIOR_UNITS - units for units in _UNLIKELY)})
_HORIZONS = (1, 4, 16, 64, 256)
_USUAL_HORIZON = 16


class Grid:
    """The models that differ from `model` in their start and their rates."""

    def __init__(self, model: Model) -> None:
        if type(model) in (counting.KT, counting.Laplace):
            model = counting.Counts(alphabet=model.alphabet)
        self._model = model
        self.rates = _rates_of(model)
        if model.alphabet > DIGITS:
            raise ValueError(
                f"a start is fitted for at most {DIGITS} symbols, and {model!r} has more; "
                "split each symbol into bins"
            )
        if isinstance(model, VVC):
            self._chances = np.arange(1, 128) / 128
        elif isinstance(model, CABAC):
            self._chances = np.array(cabac_table().p1)
        else:
            self._chances = np.array(_CHANCES) / _PRIOR_UNITS
        if isinstance(model, VVC | CABAC):
            self._starts = _axis("initial", range(1, len(self._chances) + 1))
        else:
            self._starts = _axis("prior", (_prior([0, _PRIOR_UNITS - p1]) for p1 in _CHANCES))

    def starts(self, runs: Runs) -> tuple[Axis, int]:
        """The starts for one context, in an order in which neighbours are alike, and a guess."""
        alphabet = self._model.alphabet
        if alphabet == 2:
            chance = runs.early_row(alphabet, _USUAL_HORIZON)[1]
            return self._starts, int(np.abs(self._chances - chance).argmin())
        rows = (runs.early_row(alphabet, horizon).tolist() for horizon in _HORIZONS)
        edges = (parameters.edges(row, _PRIOR_UNITS - alphabet) for row in rows)
        priors = (_prior([x + units for x, units in enumerate(below)]) for below in edges)
        return _axis("prior", priors), _HORIZONS.index(_USUAL_HORIZON)

    def model(self, settings: Iterable[Setting]) -> Model:
        changes = {name: value for setting in settings for name, value in setting}
        # A fitted rate replaces the other ways to give one.
        changes |= {name: None for name in ("length", "schedule") if hasattr(self._model, name)}
        return cast(Model, dataclasses.replace(cast(Any, self._model), **changes))


def _prior(below: list[int]) -> tuple[float, ...]:
    return tuple((np.diff(below, append=_PRIOR_UNITS) / _PRIOR_UNITS).tolist())


def _rates_of(model: Model) -> list[Axis]:
    if type(model) is Shift or type(model) is TwoSpeed:
        shifts = range(1, min(model.bits - 1, _SLOWEST_SHIFT) + 1)
        if type(model) is Shift:
            return [_axis("shift", shifts)]
        return [_axis("fast", shifts), _axis("slow", shifts)]
    if type(model) is counting.Counts and model.limit is not None:
        return [_BIAS, _axis("limit", _SPANS)]
    if type(model) not in _RATES:
        names = sorted(
            f.__name__ for f in (*_RATES, Shift, TwoSpeed, counting.KT, counting.Laplace)
        )
        raise ValueError(
            f"{type(model).__name__} has no start and rates to fit; these have: {', '.join(names)}"
        )
    return _RATES[type(model)]

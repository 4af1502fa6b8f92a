"""Coordinate search on a family's grid: first the rates that suit all contexts, then each one's."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nextbit import _core
from nextbit._float_mode import in_default_float_mode
from nextbit.models import parameters
from nextbit.models.arrays import Integers, as_contexts, as_integers
from nextbit.models.base import Model
from nextbit.models.fitting.grids import Axis, Grid, Setting
from nextbit.models.fitting.traces import Runs, runs_by_context, scorer_of, slice_starts
from nextbit.models.per_context import PerContext

Point = tuple[int, ...]  # a place on each axis

_LEAST_GAIN = 2.0  # bits that a context must save to leave the base model
_MOST_MEMBERS = parameters.MOST_MODELS - 2  # the bank and its base count too
_LONGEST_SCAN = 16  # places; a longer axis is searched by steps
_STEPS = (-4, -1, 1, 4)
_STAND_INS = 8  # how many models a context tries, if the bank has no room for its own


@in_default_float_mode
def fit_contexts(
    model: Model,
    bins: Integers,
    *,
    contexts: Integers | None = None,
    reset_every: int | None = None,
    slices: Integers | None = None,
) -> PerContext:
    """A bank in which each context has the start and the rates that suit it in this trace.

    The bank never resets itself: start a new predictor for each slice. A context that the trace
    lacks, or says too little about, runs `model` as it is.

    Args:
        model: `CABAC`, `VVC`, `AV1`, or a smoothing, shifting or counting model, of up to 16
            symbols. `KT` and `Laplace` are fitted as `Counts`, and `ESP` and `PS` get fixed rates.
        bins: The symbols, in the order in which the codec codes them.
        contexts: The context of each.
        reset_every: After how many bins the codec starts all its contexts afresh.
        slices: Or the slice of each bin. Contexts start afresh wherever that number changes.

    >>> from nextbit import VVC
    >>> bank = fit_contexts(VVC(), [0, 1] * 500, contexts=[0, 1] * 500, reset_every=20)
    >>> bank.predict([0, 1, 0], contexts=[0, 1, 2]).round(2)
    array([0.01, 0.99, 0.5 ])
    """
    grid = Grid(parameters.model("model", model))
    symbols = as_integers("bins", bins)
    if len(symbols) == 0:
        raise ValueError("there are no bins to fit on")
    starts = slice_starts(len(symbols), reset_every, slices)
    by_context = runs_by_context(
        symbols, as_contexts(contexts, len(symbols)), starts, model.alphabet
    )
    member = functools.cache(grid.model)
    scorer = functools.lru_cache(parameters.MOST_MODELS)(lambda point: scorer_of(grid.model(point)))
    base = model.start()
    searches = {}
    for context, runs in by_context.items():
        if runs.bits(base) > _LEAST_GAIN:
            searches[context] = _Search(grid, runs.hedged(model.alphabet), scorer)
    shared = _descend(
        lambda rates: sum(search.bits((search.guess, *rates)) for search in searches.values()),
        tuple(len(axis) // 2 for axis in grid.rates),
        grid.rates,
    )
    fits = []
    for context, search in searches.items():
        settings, bits = search.best(shared)
        if (gain := search.runs.bits(base) - bits) > _LEAST_GAIN:
            fits.append(_Fit(context, member(settings), gain, search.runs))
    served = _within_limit(fits, base)
    return PerContext(model, list(served) or None, list(served.values()) or None)


class _Search:
    """For one context. The first axis is that of its start."""

    def __init__(
        self, grid: Grid, runs: Runs, scorer: Callable[[tuple[Setting, ...]], _core.Predictor]
    ) -> None:
        starts, self.guess = grid.starts(runs)
        self.runs, self._axes, self._scorer = runs, [starts, *grid.rates], scorer
        self._known: dict[Point, float] = {}

    def bits(self, point: Point) -> float:
        if point not in self._known:
            self._known[point] = self.runs.bits(self._scorer(self._settings(point)))
        return self._known[point]

    def best(self, shared: Point) -> tuple[tuple[Setting, ...], float]:
        """A rate of its own must save the bits that it would take to say which it is."""

        def cost(point: Point) -> float:
            rates = zip(self._axes[1:], point[1:], shared, strict=True)
            return self.bits(point) + sum(math.log2(len(axis)) for axis, a, b in rates if a != b)

        point = _descend(cost, (self.guess, *shared), self._axes)
        return self._settings(point), cost(point)

    def _settings(self, point: Point) -> tuple[Setting, ...]:
        return tuple(axis[place] for axis, place in zip(self._axes, point, strict=True))


def _descend(cost: Callable[[Point], float], point: Point, axes: list[Axis]) -> Point:
    """Moves along one axis at a time, until no move is better."""
    before = None
    while point != before:
        before = point
        for number, axis in enumerate(axes):
            places = [point[number], *_places(point[number], len(axis))]
            point = min(((*point[:number], p, *point[number + 1 :]) for p in places), key=cost)
    return point


def _places(place: int, length: int) -> list[int]:
    if length <= _LONGEST_SCAN:
        return list(range(length))
    return [min(max(place + step, 0), length - 1) for step in _STEPS]


class _Fit(NamedTuple):
    context: int
    model: Model
    gain: float
    runs: Runs


def _within_limit(fits: list[_Fit], base: _core.Predictor) -> dict[Model, list[int]]:
    """The contexts of each model. If there are too many models, those that save most stay."""
    by_gain = dict.fromkeys(fit.model for fit in sorted(fits, key=lambda fit: -fit.gain))
    kept = list(by_gain)[:_MOST_MEMBERS]
    is_kept, scorer = set(kept), functools.cache(scorer_of)
    first_rows = np.array(
        [m.predict([0]).ravel() for m in kept] if len(kept) < len(by_gain) else []
    )
    served: dict[Model, list[int]] = {}
    for context, model, _, runs in fits:
        if model not in is_kept:
            distances = np.abs(first_rows - model.predict([0]).ravel()).sum(axis=1)
            nearest = [kept[place] for place in distances.argsort()[:_STAND_INS]]
            model = min(nearest, key=lambda other: runs.bits(scorer(other)))
            if runs.bits(base) - runs.bits(scorer(model)) <= _LEAST_GAIN:
                continue
        served.setdefault(model, []).append(context)
    return served

"""Compass search for the parameters that give the shortest code.

It needs no gradient, copes with whole numbers and with members that a family refuses, and offers
its trials in batches. Searches advance together, so that one batch keeps every core busy, and the
result does not depend on where it ran.
"""

from collections.abc import Callable, Iterator, Sequence

from nextbit.lab.fitting.parameters import parameters_of, with_values
from nextbit.models import Model

Point = tuple[float, ...]

_FIRST_STEP = 2.0
_LAST_STEP = 0.25
# A move must save this fraction of the bits, or a search would crawl along every plateau.
_WORTHWHILE = 2e-5


def minimise(
    starts: Sequence[Model], cost: Callable[[list[Model]], list[float]]
) -> list[tuple[Model, float]]:
    """For each start, the best model found and its cost. None is worse than its start."""
    known: dict[Model, float] = {}
    searches = [_Search(start) for start in starts]
    trials = list(starts)
    while trials:
        new = [model for model in dict.fromkeys(trials) if model not in known]
        known.update(zip(new, cost(new), strict=True))
        trials = [model for search in searches for model in search.advance(known)]
    found = [min(search.start, search.best, key=known.__getitem__) for search in searches]
    return [(model, known[model]) for model in found]


class _Search:
    def __init__(self, start: Model) -> None:
        self.start = self.best = start
        self._parameters = list(parameters_of(start))
        self._point: Point = tuple(parameter.start for parameter in self._parameters)
        self._step = _FIRST_STEP
        self._trials: dict[Model, Point] = {}

    def advance(self, known: dict[Model, float]) -> list[Model]:
        """Take in the costs of the last trials, and give the next; none when it is done."""
        if self._trials:
            centre, *_ = self._trials
            self.best = min(self._trials, key=known.__getitem__)
            if known[self.best] < known[centre] * (1 - _WORTHWHILE):
                self._point = self._trials[self.best]
            else:
                self.best = centre
                self._step /= 2
        self._trials = {}
        if self._parameters and self._step >= _LAST_STEP:
            for point in self._compass():
                try:
                    model = with_values(self.start, self._parameters, point)
                except ValueError:
                    continue
                self._trials.setdefault(model, point)
        return list(self._trials)

    def _compass(self) -> Iterator[Point]:
        """The current point, then a step each way along each axis."""
        yield self._point
        for axis, parameter in enumerate(self._parameters):
            for step in (-self._step, self._step):
                moved = min(
                    max(self._point[axis] + step, parameter.scale.low), parameter.scale.high
                )
                yield (*self._point[:axis], moved, *self._point[axis + 1 :])

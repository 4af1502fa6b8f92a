"""Binary estimators that follow a changing source in constant time, with no rate to choose."""

from nextbit import _core
from nextbit.models import parameters
from nextbit.models.base import Model, builtin

_MOST_LANES = 16


@builtin
class ChangePoint(Model):
    """Weighs how long ago the source last changed; the first choice for a rate that moves.

    It keeps eight stages, from young to old. Each is a beta distribution over P(1), with a weight
    that follows Bayes' rule and a count c of changes. After symbol t, each gives c / (t + 200) of
    its weight to a fresh KT estimator, which joins the first stage, and stage k = 0, ..., 6 passes
    1 / (2 · 4^k) of the rest to the next. What meets in a stage becomes the one beta distribution
    with the same mean and variance.

    >>> ChangePoint().predict([0] * 40 + [1] * 9)[[39, 42, 47]].round(2)
    array([0.01, 0.55, 0.91])
    """

    def _build(self) -> _core.Estimator:
        return _core.change_point()


@builtin
class FixedShare(Model):
    """A mixture of smoothers, from fast to slow, that follows whichever is doing best.

    After symbol t, smoother k moves towards 1/512 or 511/512 by max(step_k, 1 / (t + 2)). Weights
    follow Bayes' rule, and then 1/1024 of the weight is shared out evenly. The steps are
    1 / (8 · 6^k) for 4 experts and 1 / (4 · 3^k) for 8. In general, K <= 8 experts have the steps
    1 / (32/K · (24/K)^k), and more divide the range of 8 more finely.

    >>> FixedShare().predict([1, 1, 0]).round(4)
    array([0.5  , 0.666, 0.749])
    """

    experts: int = 4

    def __post_init__(self) -> None:
        self._set(experts=parameters.integer("experts", self.experts, 2, _MOST_LANES))

    def _build(self) -> _core.Estimator:
        if self.experts <= 8:
            span, ratio = 32 / self.experts, 24 / self.experts
        else:
            span, ratio = 4, _core.exp(_core.log(3) * 7 / (self.experts - 1))
        steps = []
        for _ in range(self.experts):
            steps.append(1 / span)
            span *= ratio
        return _core.fixed_share(steps)


@builtin
class RunLength(Model):
    """Weighs a few guesses at when the source last changed; quicker than ChangePoint.

    Each slot is a KT estimator with a weight and a count c of changes. After every eighth symbol
    t, each gives 8 c / (t + 40) of its weight to a fresh slot. To make room, the lightest is
    merged into the one nearest in length. So its answer to a surprise depends on where among those
    eight symbols the surprise falls, which is not so for `ChangePoint`.

    >>> RunLength().predict([0] * 40 + [1] * 9)[[39, 42, 47]].round(2)
    array([0.01, 0.81, 0.94])
    """

    slots: int = 4

    def __post_init__(self) -> None:
        self._set(slots=parameters.integer("slots", self.slots, 2, _MOST_LANES))

    def _build(self) -> _core.Estimator:
        return _core.run_length(self.slots)

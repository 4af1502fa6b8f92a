"""Combinators that correct a model by what actually followed its predictions."""

from dataclasses import field

from nextbit import _core
from nextbit.models import parameters
from nextbit.models.base import Model, builtin, child
from nextbit.models.machines import Machine


@builtin
class SEE(Model):
    """Secondary statistics: predicts what has followed a machine's state, not what it stands for.

    Each state has a probability that starts as the machine's own, and on visit n moves towards the
    bit by max(1 - rate, 1 / (n + 4)) (Bloom's notes on order-0 estimators). With an `order`, each
    history of that many bits runs its own machine and all share the probabilities, so that what
    one history learns helps the rest.

    >>> from nextbit import StateMachine
    >>> last_bit = StateMachine([0.5, 0.5], [(0, 1), (0, 1)])
    >>> SEE(last_bit).predict([1, 0, 1, 0])
    array([0.5, 0.5, 0.6, 0.4])
    """

    machine: Machine
    order: int = field(default=0, kw_only=True)
    rate: float = field(default=0.998, kw_only=True)

    def __post_init__(self) -> None:
        if not isinstance(child("machine", self.machine), Machine):
            raise TypeError(
                "machine must be a StateMachine, Ladder, BitHistory, CABAC or MQ, not "
                f"{type(self.machine).__name__}; APM refines any other binary model"
            )
        self._set(
            order=parameters.integer("order", self.order, 0, 24),
            rate=parameters.real("rate", self.rate, 0, 1),
        )

    def _build(self) -> _core.Estimator:
        return self.machine._machine().secondary(self.order, self.rate)


@builtin
class APM(Model):
    """An adaptive probability map: learns what a binary model's probabilities really mean.

    A table holds a probability at each of `knots` evenly spaced log-odds from -8 to 8, at first
    the one that they stand for. The base's prediction reads two neighbours by linear interpolation,
    and each moves towards the bit by its share of 1 - rate. The result has `weight`, and the
    base's own prediction the rest.

    >>> from nextbit import Flat
    >>> APM(Flat(), rate=0.5, weight=1).predict([1, 1, 1])
    array([0.5  , 0.75 , 0.875])
    """

    base: Model
    knots: int = field(default=33, kw_only=True)
    rate: float = field(default=0.99, kw_only=True)
    weight: float = field(default=0.75, kw_only=True)

    def __post_init__(self) -> None:
        child("base", self.base, binary=True)
        self._set(
            knots=parameters.integer("knots", self.knots, 2, 4097),
            rate=parameters.real("rate", self.rate, 0, 1),
            weight=parameters.real("weight", self.weight, 0, 1),
        )

    def _build(self) -> _core.Estimator:
        return _core.probability_map(self.base._native(), self.knots, self.rate, self.weight)


@builtin
class Deterministic(Model):
    """Grows sure faster than its base for as long as only one symbol has been seen.

    Bloom's special case, as a Bayesian mixture: with probability `weight` the source repeats one
    symbol for ever, and otherwise the base describes it. So a constant sequence of any length costs
    at most log2(alphabet / weight) bits, and any other -log2(1 - weight) bits more than the base.

    >>> from nextbit import KT
    >>> Deterministic(KT()).predict([1, 1, 0, 1]).round(4)
    array([0.5   , 0.875 , 0.9286, 0.625 ])
    """

    base: Model
    weight: float = field(default=0.5, kw_only=True)

    def __post_init__(self) -> None:
        child("base", self.base)
        self._set(weight=parameters.fraction("weight", self.weight))

    @property
    def alphabet(self) -> int:
        return self.base.alphabet

    def _build(self) -> _core.Estimator:
        return _core.deterministic(self.base._native(), max(self.weight, _core.FLOOR))

"""Estimators that count: P(x) = (count(x) + bias) / (total + alphabet * bias).

Bloom's notes on order-0 estimators describe the first five. The last three are the baselines of
Mattern, "Generalized Probability Smoothing", section 5.
"""

from dataclasses import field
from typing import Any

from nextbit import _core
from nextbit.models import parameters
from nextbit.models.base import Model, builtin


def _checked(bias: float, alphabet: int) -> dict[str, Any]:
    return {
        "bias": parameters.real("bias", bias, 1e-12, 1e12),
        "alphabet": parameters.alphabet(alphabet),
    }


@builtin
class Counts(Model):
    """Counts plus a bias; past a limit they decay geometrically.

    After n symbols, the next moves the prediction towards itself by
    1 / min(n + 1 + alphabet * bias, limit). So the total, bias included, stops at `limit`, and
    from then on each step keeps 1 - 1 / limit. This is the compressor's counter.

    >>> Counts(bias=1, limit=4).predict([1, 1, 1, 1]).round(4)
    array([0.5   , 0.6667, 0.75  , 0.8125])
    """

    bias: float = 0.5
    limit: float | None = None
    alphabet: int = field(default=2, kw_only=True)

    def __post_init__(self) -> None:
        self._set(**_checked(self.bias, self.alphabet))
        if self.limit is not None:
            limit = parameters.real("limit", self.limit, 2, 1e15)
            self._set(limit=int(limit) if limit.is_integer() else limit)

    def _build(self) -> _core.Estimator:
        if self.limit is None:
            return _core.counts(self.bias, self.alphabet)
        schedule = _core.Schedule.counts(self.bias, self.limit, self.alphabet)
        return _core.smoothing(schedule, (), self.alphabet)


@builtin
class KT(Model):
    """Krichevsky and Trofimov's estimator: counts plus 1/2. It never forgets.

    >>> KT().predict([0, 1, 1, 0])
    array([0.5  , 0.25 , 0.5  , 0.625])
    """

    alphabet: int = field(default=2, kw_only=True)

    def __post_init__(self) -> None:
        self._set(alphabet=parameters.alphabet(self.alphabet))

    def _build(self) -> _core.Estimator:
        return _core.counts(0.5, self.alphabet)


@builtin
class Laplace(Model):
    """Laplace's rule of succession: counts plus 1. It never forgets.

    >>> Laplace(alphabet=3).predict([2, 0])[1]
    array([0.25, 0.25, 0.5 ])
    """

    alphabet: int = field(default=2, kw_only=True)

    def __post_init__(self) -> None:
        self._set(alphabet=parameters.alphabet(self.alphabet))

    def _build(self) -> _core.Estimator:
        return _core.counts(1.0, self.alphabet)


@builtin
class Window(Model):
    """Counts over the last `size` symbols.

    >>> Window(size=1).predict([1, 0, 0])
    array([0.5 , 0.75, 0.25])
    """

    size: int
    bias: float = 0.5
    alphabet: int = field(default=2, kw_only=True)

    def __post_init__(self) -> None:
        self._set(**_checked(self.bias, self.alphabet))
        self._set(size=parameters.integer("size", self.size, 1))

    def _build(self) -> _core.Estimator:
        return _core.window(self.size, self.bias, self.alphabet)


@builtin
class Rescaled(Model):
    """Integer counts, halved and rounded down when their total reaches `limit`.

    >>> Rescaled(limit=2).predict([1, 1, 1])
    array([0.5 , 0.75, 0.75])
    """

    limit: int
    bias: float = 0.5
    alphabet: int = field(default=2, kw_only=True)

    def __post_init__(self) -> None:
        self._set(**_checked(self.bias, self.alphabet))
        self._set(limit=parameters.integer("limit", self.limit, 2))

    def _build(self) -> _core.Estimator:
        return _core.rescaled(self.limit, self.bias, self.alphabet)


@builtin
class Discounted(Model):
    """KT with counts that keep only `rate` of their weight at each step (KT-CS).

    Counts are discounted and then incremented. The bias is not discounted.

    >>> Discounted(rate=0.5).predict([1, 1, 1])
    array([0.5 , 0.75, 0.8 ])
    """

    rate: float = 0.98
    bias: float = field(default=0.5, kw_only=True)
    alphabet: int = field(default=2, kw_only=True)

    def __post_init__(self) -> None:
        self._set(**_checked(self.bias, self.alphabet))
        self._set(rate=parameters.fraction("rate", self.rate))

    def _build(self) -> _core.Estimator:
        return _core.discounted(self.rate, self.bias, self.alphabet)


@builtin
class Halved(Model):
    """KT with counts halved, without rounding, after every so many symbols (KT-H).

    For a sequence of length T, the paper takes `every` = floor(sqrt(T)).

    >>> Halved(every=2).predict([1, 1, 1])
    array([0.5 , 0.75, 0.75])
    """

    every: int
    bias: float = field(default=0.5, kw_only=True)
    alphabet: int = field(default=2, kw_only=True)

    def __post_init__(self) -> None:
        self._set(**_checked(self.bias, self.alphabet))
        self._set(every=parameters.integer("every", self.every, 1))

    def _build(self) -> _core.Estimator:
        return _core.halved(self.every, self.bias, self.alphabet)


@builtin
class Restarted(Model):
    """KT started afresh on blocks of 1, 2, 4, 8, ... symbols (KT-R).

    >>> Restarted().predict([1, 1, 1, 1])
    array([0.5 , 0.5 , 0.75, 0.5 ])
    """

    bias: float = field(default=0.5, kw_only=True)
    alphabet: int = field(default=2, kw_only=True)

    def __post_init__(self) -> None:
        self._set(**_checked(self.bias, self.alphabet))

    def _build(self) -> _core.Estimator:
        return _core.restarted(self.bias, self.alphabet)

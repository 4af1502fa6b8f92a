"""Estimators that count: P(x) = (count(x) + bias) / (total + alphabet * bias).

With a `prior`, the row to start from, x has alphabet * bias * prior[x] in place of its bias.
Bloom's notes on order-0 estimators describe the first five. The last three are the baselines of
Mattern, "Generalized Probability Smoothing", section 5.
"""

from collections.abc import Sequence
from dataclasses import field

from nextbit import _core
from nextbit.models import parameters
from nextbit.models.base import Model, builtin


class _Biased(Model):
    bias: float
    prior: Sequence[float] | None

    def _check_common(self) -> None:
        self._set(
            bias=parameters.real("bias", self.bias, 1e-12, 1e12),
            alphabet=parameters.alphabet(self.alphabet),
        )
        if self.prior is not None:
            self._set(prior=parameters.distribution("prior", self.prior, self.alphabet))

    def _start(self) -> tuple[float, int, list[float]]:
        return self.bias, self.alphabet, parameters.normalised(self.prior or ())


@builtin
class Counts(_Biased):
    """Counts plus a bias; past a limit they decay geometrically.

    After n symbols, the next moves the prediction towards itself by
    1 / min(n + 1 + alphabet * bias, limit). So the total, bias included, stops at `limit`, and
    from then on each step keeps 1 - 1 / limit. This is the compressor's counter. Like the other
    counting models, it starts from the row `prior`, which weighs as alphabet * bias symbols.

    >>> Counts(bias=1, limit=4).predict([1, 1, 1, 1]).round(4)
    array([0.5   , 0.6667, 0.75  , 0.8125])
    """

    bias: float = 0.5
    limit: float | None = None
    prior: Sequence[float] | None = field(default=None, kw_only=True)
    alphabet: int = field(default=2, kw_only=True)

    def __post_init__(self) -> None:
        self._check_common()
        if self.limit is not None:
            limit = parameters.real("limit", self.limit, 2, 1e15)
            self._set(limit=int(limit) if limit.is_integer() else limit)

    def _build(self) -> _core.Estimator:
        if self.limit is None:
            return _core.counts(*self._start())
        schedule = _core.Schedule.counts(self.bias, self.limit, self.alphabet)
        return _core.smoothing(schedule, parameters.normalised(self.prior or ()), self.alphabet)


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
        return _core.counts(0.5, self.alphabet, ())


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
        return _core.counts(1.0, self.alphabet, ())


@builtin
class Window(_Biased):
    """Counts over the last `size` symbols.

    >>> Window(size=1).predict([1, 0, 0])
    array([0.5 , 0.75, 0.25])
    """

    size: int
    bias: float = 0.5
    prior: Sequence[float] | None = field(default=None, kw_only=True)
    alphabet: int = field(default=2, kw_only=True)

    def __post_init__(self) -> None:
        self._check_common()
        self._set(size=parameters.integer("size", self.size, 1))

    def _build(self) -> _core.Estimator:
        return _core.window(self.size, *self._start())


@builtin
class Rescaled(_Biased):
    """Integer counts, halved and rounded down when their total reaches `limit`.

    >>> Rescaled(limit=2).predict([1, 1, 1])
    array([0.5 , 0.75, 0.75])
    """

    limit: int
    bias: float = 0.5
    prior: Sequence[float] | None = field(default=None, kw_only=True)
    alphabet: int = field(default=2, kw_only=True)

    def __post_init__(self) -> None:
        self._check_common()
        self._set(limit=parameters.integer("limit", self.limit, 2))

    def _build(self) -> _core.Estimator:
        return _core.rescaled(self.limit, *self._start())


@builtin
class Discounted(_Biased):
    """KT with counts that keep only `rate` of their weight at each step (KT-CS).

    Counts are discounted and then incremented. The bias is not discounted.

    >>> Discounted(rate=0.5).predict([1, 1, 1])
    array([0.5 , 0.75, 0.8 ])
    """

    rate: float = 0.98
    bias: float = field(default=0.5, kw_only=True)
    prior: Sequence[float] | None = field(default=None, kw_only=True)
    alphabet: int = field(default=2, kw_only=True)

    def __post_init__(self) -> None:
        self._check_common()
        self._set(rate=parameters.fraction("rate", self.rate))

    def _build(self) -> _core.Estimator:
        return _core.discounted(self.rate, *self._start())


@builtin
class Halved(_Biased):
    """KT with counts halved, without rounding, after every so many symbols (KT-H).

    For a sequence of length T, the paper takes `every` = floor(sqrt(T)).

    >>> Halved(every=2).predict([1, 1, 1])
    array([0.5 , 0.75, 0.75])
    """

    every: int
    bias: float = field(default=0.5, kw_only=True)
    prior: Sequence[float] | None = field(default=None, kw_only=True)
    alphabet: int = field(default=2, kw_only=True)

    def __post_init__(self) -> None:
        self._check_common()
        self._set(every=parameters.integer("every", self.every, 1))

    def _build(self) -> _core.Estimator:
        return _core.halved(self.every, *self._start())


@builtin
class Restarted(_Biased):
    """KT started afresh on blocks of 1, 2, 4, 8, ... symbols (KT-R).

    >>> Restarted().predict([1, 1, 1, 1])
    array([0.5 , 0.5 , 0.75, 0.5 ])
    """

    bias: float = field(default=0.5, kw_only=True)
    prior: Sequence[float] | None = field(default=None, kw_only=True)
    alphabet: int = field(default=2, kw_only=True)

    def __post_init__(self) -> None:
        self._check_common()

    def _build(self) -> _core.Estimator:
        return _core.restarted(*self._start())

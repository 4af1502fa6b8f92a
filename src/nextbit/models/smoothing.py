"""Estimators that move their prediction towards each symbol. After symbol t = 1, 2, ...

    p(x) <- rate * p(x) + (1 - rate) * (1 - share if x is the symbol else share / (alphabet - 1))

ESP is Mattern, "On Probability Estimation by Exponential Smoothing", and has no share. PS is
Mattern, "Generalized Probability Smoothing".
"""

import math
import numbers
import weakref
from collections.abc import Callable, Iterable, Sequence
from dataclasses import field
from typing import Any

from nextbit import _core
from nextbit.models import parameters
from nextbit.models.base import Model, builtin

# One value for all steps; a value for each, of which the last repeats; or a function of t.
Steps = float | Sequence[float] | Callable[[int], float]


def _checked_steps(name: str, steps: Any, check: Callable[[Any], float]) -> Steps:
    if callable(steps):
        return steps  # type: ignore[no-any-return]
    if isinstance(steps, numbers.Number | str) or not isinstance(steps, Iterable):
        return check(steps)
    return tuple(map(check, parameters.items(name, steps)))


def _rate(value: Any) -> float:
    return parameters.fraction("rate", value)


def _share(value: Any, alphabet: int) -> float:
    return parameters.real("share", value, 0, max(1 - 1 / alphabet, (alphabet - 1) / alphabet))


def _at(steps: Steps, t: int) -> float:
    if callable(steps):
        return steps(t)
    return steps[min(t, len(steps)) - 1] if isinstance(steps, Sequence) else steps


def _listed_schedule(rate: Steps, share: Steps, alphabet: int) -> _core.Schedule:
    """For numbers and sequences, which have been checked."""
    length = max(len(steps) if isinstance(steps, tuple) else 1 for steps in (rate, share))
    steps = [(_at(rate, t), _at(share, t)) for t in range(1, length + 1)]
    return _core.Schedule.listed(steps, alphabet)


def _called_schedule(model: "ESP | PS") -> _core.Schedule:
    # Weak, as in external.Hooks: a callable is often a method of whatever holds the predictor.
    owner = weakref.proxy(model)

    def step(t: int) -> tuple[float, float]:
        rate, share = _at(owner.rate, t), _at(getattr(owner, "share", 0.0), t)
        return _rate(rate), _share(share, owner.alphabet)

    return _core.Schedule.called(step, model.alphabet)


def tuned_rate(length: int) -> float:
    """The fixed rate that minimises the bound of ESP Corollary 4.2 for this length."""
    return _core.exp(-math.pi / math.sqrt(6 * (length - 1)))


class _Smoothing(Model):
    prior: Sequence[float] | None

    def _check_common(self, rate: Steps | None, length: int | None) -> None:
        self._set(alphabet=parameters.alphabet(self.alphabet))
        if self.prior is not None:
            self._set(prior=parameters.distribution("prior", self.prior, self.alphabet))
        if length is not None:
            if rate is not None:
                raise ValueError("give rate or length, not both: length sets the rate")
            self._set(length=parameters.integer("length", length, 2))

    def _schedule(self) -> _core.Schedule:
        raise NotImplementedError

    def _build(self) -> _core.Estimator:
        prior = parameters.normalised(self.prior) if self.prior else []
        return _core.smoothing(self._schedule(), prior, self.alphabet)


@builtin
class ESP(_Smoothing):
    """Exponential smoothing, at a fixed rate, one tuned for a length, or a varying one.

    `ESP(rate=r)` keeps r at each step; r may also be a sequence, whose last value repeats, or a
    function of t. `ESP(length=n)` keeps exp(-π / sqrt(6 (n - 1))) (Corollary 4.2), and `ESP()`
    exp(-π / sqrt(12 (t + 1))) (Corollary 4.3). `prior` is the first row, uniform by default.

    >>> ESP(rate=0.5).predict([1, 1, 0, 0])
    array([0.5   , 0.75  , 0.875 , 0.4375])
    """

    rate: Steps | None = None
    prior: Sequence[float] | None = None
    length: int | None = field(default=None, kw_only=True)
    alphabet: int = field(default=2, kw_only=True)

    def __post_init__(self) -> None:
        self._check_common(self.rate, self.length)
        if self.rate is not None:
            self._set(rate=_checked_steps("rate", self.rate, _rate))

    def _schedule(self) -> _core.Schedule:
        rate = self.rate if self.length is None else tuned_rate(self.length)
        if rate is None:
            return _core.Schedule.varying(self.alphabet)
        if callable(rate):
            return _called_schedule(self)
        return _listed_schedule(rate, 0.0, self.alphabet)


@builtin
class CountSmoothing(_Smoothing):
    """Smoothed counts: learns fast at first, then settles at `rate`.

    Step t keeps 1 - 1 / (1 + rate + ... + rate^(t + warmup - 1)) (ESP Corollary 4.5, whose m is
    `warmup`). `CountSmoothing(length=n)` takes the rate of `ESP(length=n)`.

    >>> CountSmoothing(rate=0.5).predict([1, 1, 1]).round(4)
    array([0.5   , 0.8333, 0.9286])
    """

    rate: float | None = None
    warmup: int = 1
    prior: Sequence[float] | None = field(default=None, kw_only=True)
    length: int | None = field(default=None, kw_only=True)
    alphabet: int = field(default=2, kw_only=True)

    def __post_init__(self) -> None:
        self._check_common(self.rate, self.length)
        self._set(warmup=parameters.integer("warmup", self.warmup, 1))
        if self.rate is not None:
            self._set(rate=_rate(self.rate))
        elif self.length is None:
            raise ValueError("give rate or length")

    def _schedule(self) -> _core.Schedule:
        rate = self.rate if self.length is None else tuned_rate(self.length)
        assert rate is not None
        return _core.Schedule.count_smoothing(rate, self.warmup, self.alphabet)


@builtin
class PS(_Smoothing):
    """Probability smoothing: ESP that leaves a share of each step to the symbols not seen.

    `rate` and `share` are each a number, a sequence whose last value repeats, or a function of t
    (Definition 3.1). With N symbols, `PS(length=T)` keeps exp(-sqrt(ln(N T) / (N T))) and shares
    1 / T (PS1, equation 18). `PS()` keeps exp(-sqrt(ln(N (t + 1)) / (2 N t))) and shares
    1 / (t + 1) (PS2, Assumption A.1). `PS(schedule="eq20")` is PS2 as equation 20 prints it: PS1
    with t for T.

    >>> PS(rate=0.5, share=0.25).predict([1, 1, 1])
    array([0.5   , 0.625 , 0.6875])
    """

    rate: Steps | None = None
    share: Steps | None = None
    prior: Sequence[float] | None = None
    length: int | None = field(default=None, kw_only=True)
    schedule: str | None = field(default=None, kw_only=True)
    alphabet: int = field(default=2, kw_only=True)

    def __post_init__(self) -> None:
        self._check_common(self.rate, self.length)
        if self.schedule not in (None, "eq20"):
            raise ValueError(f"schedule must be None or 'eq20', not {self.schedule!r}")
        if self.schedule and (self.rate is not None or self.length is not None):
            raise ValueError("schedule sets the rate, so it goes with neither rate nor length")
        if self.rate is not None:
            share = 0.0 if self.share is None else self.share
            self._set(
                rate=_checked_steps("rate", self.rate, _rate),
                share=_checked_steps("share", share, lambda value: _share(value, self.alphabet)),
            )
        elif self.share is not None:
            raise ValueError("share needs a rate beside it")

    def _schedule(self) -> _core.Schedule:
        if callable(self.rate) or callable(self.share):
            return _called_schedule(self)
        if self.rate is not None and self.share is not None:
            return _listed_schedule(self.rate, self.share, self.alphabet)
        if self.length is not None:
            cells = float(self.alphabet * self.length)
            rate = _core.exp(-math.sqrt(_core.log(cells) / cells))
            return _listed_schedule(rate, 1 / self.length, self.alphabet)
        if self.schedule:
            return _core.Schedule.ps_eq20(self.alphabet)
        return _core.Schedule.ps(self.alphabet)

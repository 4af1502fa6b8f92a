"""Smoothing in integers, as codecs do it (Bloom's notes on order-0 estimators)."""

from nextbit import _core
from nextbit.models import parameters
from nextbit.models.base import Model, builtin

_MOST_BITS = 30


@builtin
class Shift(Model):
    """The fixed-point counter of most codecs, which moves by 2^-shift.

    The state is P(0) in units of 2^-bits. After a 1, p -= p >> shift; after a 0,
    p += (2^bits - p) >> shift. So it stays 2^shift - 1 units away from 0 and from 1.

    >>> Shift(shift=1, bits=4).predict([1, 1, 0, 0])
    array([0.5   , 0.75  , 0.875 , 0.4375])
    """

    shift: int = 5
    bits: int = 12

    def __post_init__(self) -> None:
        self._set(bits=parameters.integer("bits", self.bits, 2, _MOST_BITS))
        self._set(shift=parameters.integer("shift", self.shift, 1, self.bits - 1))

    def _build(self) -> _core.Estimator:
        return _core.shift((self.shift,), self.bits)


@builtin
class TwoSpeed(Model):
    """The mean of a fast and a slow Shift counter.

    >>> TwoSpeed(fast=1, slow=2, bits=4).predict([1, 1])
    array([0.5   , 0.6875])
    """

    fast: int = 4
    slow: int = 8
    bits: int = 14

    def __post_init__(self) -> None:
        self._set(bits=parameters.integer("bits", self.bits, 2, _MOST_BITS))
        self._set(
            fast=parameters.integer("fast", self.fast, 1, self.bits - 1),
            slow=parameters.integer("slow", self.slow, 1, self.bits - 1),
        )

    def _build(self) -> _core.Estimator:
        return _core.two_speed((self.fast, self.slow), self.bits)

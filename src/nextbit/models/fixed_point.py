"""Smoothing in integers, as codecs do it (Bloom's notes on order-0 estimators)."""

from dataclasses import field

from nextbit import _core
from nextbit.models import parameters
from nextbit.models.base import Model, builtin

_MOST_BITS = 30


def _checked(bits: int, alphabet: int) -> dict[str, int]:
    alphabet = parameters.alphabet(alphabet)
    least = 2 if alphabet == 2 else 5  # each of 16 digits keeps a unit, and some must be left over
    return {"bits": parameters.integer("bits", bits, least, _MOST_BITS), "alphabet": alphabet}


@builtin
class Shift(Model):
    """The fixed-point counter of most codecs, which moves by 2^-shift.

    The state is P(0) in units of 2^-bits. After a 1, p -= p >> shift; after a 0,
    p += (2^bits - p) >> shift. So it stays 2^shift - 1 units away from 0 and from 1.

    Above two symbols the state is a cumulative distribution, and every entry moves at once:
    c += (target - c) >> shift, where the target leaves one unit to each symbol not seen (Giesen,
    "Models for adaptive arithmetic coding"). Above 16 symbols, each hexadecimal digit has such a
    distribution for each prefix.

    >>> Shift(shift=1, bits=4).predict([1, 1, 0, 0])
    array([0.5   , 0.75  , 0.875 , 0.4375])
    """

    shift: int = 5
    bits: int = 12
    alphabet: int = field(default=2, kw_only=True)

    def __post_init__(self) -> None:
        self._set(**_checked(self.bits, self.alphabet))
        self._set(shift=parameters.integer("shift", self.shift, 1, self.bits - 1))

    def _build(self) -> _core.Estimator:
        if self.alphabet > 2:
            return _core.shifted_cdf((self.shift,), self.bits, self.alphabet)
        return _core.shift((self.shift,), self.bits)


@builtin
class TwoSpeed(Model):
    """The mean of a fast and a slow Shift counter.

    For two symbols the mean is rounded down to a whole unit. Above that it is exact, and is taken
    for each hexadecimal digit.

    >>> TwoSpeed(fast=1, slow=2, bits=4).predict([1, 1])
    array([0.5   , 0.6875])
    """

    fast: int = 4
    slow: int = 8
    bits: int = 14
    alphabet: int = field(default=2, kw_only=True)

    def __post_init__(self) -> None:
        self._set(**_checked(self.bits, self.alphabet))
        self._set(
            fast=parameters.integer("fast", self.fast, 1, self.bits - 1),
            slow=parameters.integer("slow", self.slow, 1, self.bits - 1),
        )

    def _build(self) -> _core.Estimator:
        if self.alphabet > 2:
            return _core.two_speed_cdf((self.fast, self.slow), self.bits, self.alphabet)
        return _core.two_speed((self.fast, self.slow), self.bits)

"""Smoothing in integers, as codecs do it (Bloom's notes on order-0 estimators)."""

from collections.abc import Sequence
from dataclasses import field

from nextbit import _core
from nextbit.models import parameters
from nextbit.models.base import Model, builtin

DIGITS = 16  # the values of one cumulative distribution
_MOST_BITS = 30


class _Shifting(Model):
    bits: int
    prior: Sequence[float] | None

    def _check_common(self) -> None:
        self._set(alphabet=parameters.alphabet(self.alphabet))
        least = 2 if self.alphabet == 2 else 5  # each of 16 digits keeps a unit, with some to spare
        self._set(bits=parameters.integer("bits", self.bits, least, _MOST_BITS))
        if self.prior is not None:
            if self.alphabet > DIGITS:
                raise ValueError(f"a prior needs at most {DIGITS} symbols, not {self.alphabet}")
            self._set(prior=parameters.distribution("prior", self.prior, self.alphabet))

    def _edges(self) -> list[int]:
        """The units below each symbol at the start; none if the start is even."""
        if self.prior is None:
            return []
        spare = (1 << self.bits) - self.alphabet
        return [x + units for x, units in enumerate(parameters.edges(self.prior, spare))]

    def _first_p0(self) -> int:
        return self._edges()[1] if self.prior else 1 << (self.bits - 1)


@builtin
class Shift(_Shifting):
    """The fixed-point counter of most codecs, which moves by 2^-shift.

    The state is P(0) in units of 2^-bits. After a 1, p -= p >> shift; after a 0,
    p += (2^bits - p) >> shift. So it stays 2^shift - 1 units away from 0 and from 1.

    Above two symbols the state is a cumulative distribution, and every entry moves at once:
    c += (target - c) >> shift, where the target leaves one unit to each symbol not seen (Giesen,
    "Models for adaptive arithmetic coding"). Above 16 symbols, each hexadecimal digit has such a
    distribution for each prefix. Up to 16, `prior` is the row to start from.

    >>> Shift(shift=1, bits=4).predict([1, 1, 0, 0])
    array([0.5   , 0.75  , 0.875 , 0.4375])
    """

    shift: int = 5
    bits: int = 12
    prior: Sequence[float] | None = field(default=None, kw_only=True)
    alphabet: int = field(default=2, kw_only=True)

    def __post_init__(self) -> None:
        self._check_common()
        self._set(shift=parameters.integer("shift", self.shift, 1, self.bits - 1))

    def _build(self) -> _core.Estimator:
        if self.alphabet > 2:
            return _core.shifted_cdf((self.shift,), self.bits, self.alphabet, self._edges())
        return _core.shift((self.shift,), self.bits, self._first_p0())


@builtin
class TwoSpeed(_Shifting):
    """The mean of a fast and a slow Shift counter.

    For two symbols the mean is rounded down to a whole unit. Above that it is exact, and is taken
    for each hexadecimal digit.

    >>> TwoSpeed(fast=1, slow=2, bits=4).predict([1, 1])
    array([0.5   , 0.6875])
    """

    fast: int = 4
    slow: int = 8
    bits: int = 14
    prior: Sequence[float] | None = field(default=None, kw_only=True)
    alphabet: int = field(default=2, kw_only=True)

    def __post_init__(self) -> None:
        self._check_common()
        self._set(
            fast=parameters.integer("fast", self.fast, 1, self.bits - 1),
            slow=parameters.integer("slow", self.slow, 1, self.bits - 1),
        )

    def _build(self) -> _core.Estimator:
        if self.alphabet > 2:
            return _core.two_speed_cdf(
                (self.fast, self.slow), self.bits, self.alphabet, self._edges()
            )
        return _core.two_speed((self.fast, self.slow), self.bits, self._first_p0())

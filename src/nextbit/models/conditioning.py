"""Combinators that give a model one state for each situation: a bit's place, or the recent past."""

from dataclasses import field

from nextbit import _core
from nextbit.models import parameters
from nextbit.models.base import Model, builtin, child

_HISTORY_BITS = 64


@builtin
class Bitwise(Model):
    """Reads larger symbols bit by bit, with a state of a binary model for each prefix.

    Bits go from the most significant down. Where only one value leads to a symbol of the alphabet,
    the bit costs nothing.

    >>> from nextbit import KT
    >>> Bitwise(KT(), alphabet=3).predict([1, 1])
    array([[0.25  , 0.25  , 0.5   ],
           [0.1875, 0.5625, 0.25  ]])
    """

    base: Model
    alphabet: int = field(default=256, kw_only=True)

    def __post_init__(self) -> None:
        child("base", self.base, binary=True)
        self._set(alphabet=parameters.alphabet(self.alphabet))

    def _build(self) -> _core.Estimator:
        return _core.bitwise(self.base._native(), self.alphabet)


@builtin
class Markov(Model):
    """Conditions a model on the last `order` symbols.

    Each history that occurs gets its own state. The past before the first symbol is zeros, and a
    history must fit in 64 bits: 64 binary symbols, or 8 bytes.

    >>> from nextbit import KT
    >>> Markov(KT(), order=1).predict([1, 0, 1, 0])
    array([0.5 , 0.5 , 0.75, 0.25])
    """

    base: Model
    order: int = 1

    def __post_init__(self) -> None:
        symbol_bits = (parameters.alphabet(child("base", self.base).alphabet) - 1).bit_length()
        self._set(order=parameters.integer("order", self.order, 0, _HISTORY_BITS // symbol_bits))

    @property
    def alphabet(self) -> int:
        return self.base.alphabet

    def _build(self) -> _core.Estimator:
        return _core.markov(self.base._native(), self.order)

"""The probability estimators of the video standards.

They follow the standards' update rules exactly. They do not write the standards' bitstreams, whose
coders round the probabilities further.
"""

import functools
from collections.abc import Sequence

from nextbit import _core
from nextbit.models import parameters
from nextbit.models.base import Model, builtin
from nextbit.models.machine_tables import Table
from nextbit.models.machines import Tabled

# ITU-T H.264, Table 9-45: the level that follows the less likely bit (transIdxLPS).
_AFTER_SURPRISE = (
    *(0, 0, 1, 2, 2, 4, 4, 5, 6, 7, 8, 9, 9, 11, 11, 12, 13, 13, 15, 15, 16, 16, 18, 18, 19, 19),
    *(21, 21, 22, 22, 23, 24, 24, 25, 26, 26, 27, 27, 28, 29, 29, 30, 30, 30, 31, 32, 32, 33),
    *(33, 33, 34, 34, 35, 35, 35, 36, 36, 36, 37, 37, 37, 38, 38),
)
_LEVELS = len(_AFTER_SURPRISE)
CABAC_STATES = 2 * _LEVELS
_AV1_ONE = 1 << 15
AV1_MOST_SYMBOLS = 16


@functools.cache
def cabac_table() -> Table:
    """The states in order of rising P(1). The standards number them from 1, and this from 0."""
    ratio = _core.log(0.0375) / _LEVELS
    unlikely = [0.5 * _core.exp(ratio * level) for level in range(_LEVELS)]
    # Where the likelier bit is 1. At level 0, a surprise makes the other bit the likelier one.
    upper = [
        (_LEVELS + after - (level == 0), _LEVELS + min(level + 1, _LEVELS - 1))
        for level, after in enumerate(_AFTER_SURPRISE)
    ]
    lower = [(CABAC_STATES - 1 - one, CABAC_STATES - 1 - zero) for zero, one in reversed(upper)]
    return Table([*reversed(unlikely), *(1 - p for p in unlikely)], lower + upper)


@builtin
class CABAC(Tabled):
    """The estimator of H.264 and HEVC: a machine of 63 levels, times the likelier bit.

    The other bit has the probability 0.5 · 0.0375^(level / 63). The likelier bit adds a level, and
    the other takes some away, as Table 9-45 of ITU-T H.264 says.

    `initial` is the standards' preCtxState, from 1 to 126, and P(1) rises with it. Both 63 and 64
    are even: level 0, with 0 or 1 as the likelier bit.

    >>> CABAC().predict([0, 0, 1, 1]).round(4)
    array([0.5   , 0.4746, 0.4505, 0.4746])
    """

    initial: int = _LEVELS

    def __post_init__(self) -> None:
        self._set(initial=parameters.integer("initial", self.initial, 1, CABAC_STATES))

    def _table(self) -> Table:
        p1, transitions = cabac_table()
        order = [(self.initial - 1 + step) % CABAC_STATES for step in range(CABAC_STATES)]
        number = {state: step for step, state in enumerate(order)}  # a machine starts in state 0
        return Table([p1[s] for s in order], [[number[to] for to in transitions[s]] for s in order])


@builtin
class VVC(Model):
    """The estimator of VVC (ITU-T H.266): the mean of a fast and a slow estimate of P(1).

    They have 10 and 14 bits. With its own shift and its top, 1023 or 16383, each moves by

        p += (bit · top >> shift) - (p >> shift)

    and P(1) is (16 p_fast + p_slow) / 32768.

    `initial` is the standard's preCtxState, from 1 to 127: the first P(1), in 128ths. The shift
    `fast` is from 2 to 5, and `slow` is 3 to 6 more.

    >>> VVC().predict([1, 1, 0]) * 32768
    array([16384., 16943., 17486.])
    """

    initial: int = 64
    fast: int = 4
    slow: int = 7

    def __post_init__(self) -> None:
        fast = parameters.integer("fast", self.fast, 2, 5)
        self._set(
            initial=parameters.integer("initial", self.initial, 1, 127),
            fast=fast,
            slow=parameters.integer(f"with fast={fast}, slow", self.slow, fast + 3, fast + 6),
        )

    def _build(self) -> _core.Estimator:
        return _core.vvc(self.initial, self.fast, self.slow)


@builtin
class AV1(Model):
    """The estimator of AV1: a cumulative distribution in 15 bits, over 2 to 16 symbols.

    Edges above the symbol seen gain (32768 - edge) >> shift, and the others lose edge >> shift.
    The shift is 4, or 5 above three symbols, and grows by one after 16 symbols and after 32.
    A mass can reach zero, so with N symbols it predicts (mass + 4) / (32768 + 4 N), as AV1's coder
    in effect does. `prior` is the first row of masses, which is rounded to 15 bits.

    >>> AV1(alphabet=4).predict([2, 2])[1] * 32784 - 4
    array([7936., 7936., 8960., 7936.])
    """

    alphabet: int = 2
    prior: Sequence[float] | None = None

    def __post_init__(self) -> None:
        self._set(alphabet=parameters.integer("alphabet", self.alphabet, 2, AV1_MOST_SYMBOLS))
        if self.prior is not None:
            self._set(prior=parameters.distribution("prior", self.prior, self.alphabet))

    def _edges(self) -> list[int]:
        """The mass below each symbol at the start."""
        return parameters.edges(self.prior or [1] * self.alphabet, _AV1_ONE)

    def _build(self) -> _core.Estimator:
        edges = self._edges()
        return _core.binary_av1(edges[1]) if self.alphabet == 2 else _core.wide_av1(edges)

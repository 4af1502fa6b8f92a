"""Binary estimators that are a table: a probability for each state, and where each bit leads."""

import functools
import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from nextbit import _core
from nextbit._float_mode import in_default_float_mode
from nextbit._limits import MEMORY_LIMIT
from nextbit.errors import NextbitError
from nextbit.models import machine_tables, parameters
from nextbit.models.arrays import Integers, as_batch
from nextbit.models.base import Model, builtin
from nextbit.models.c_header import c_header
from nextbit.models.machine_tables import Table
from nextbit.models.mq_table import MQ_TABLE

_MOST_STATES = 1 << 16
_FORMAT = {"format": "nextbit state machine", "version": 1}


class Machine(Model):
    """A model with finitely many states, for which SEE can keep statistics."""

    def _machine(self) -> _core.TableMachine | _core.MqMachine:
        raise NotImplementedError

    def _build(self) -> _core.Estimator:
        return self._machine().estimator()


class Tabled(Machine):
    def _table(self) -> Table:
        raise NotImplementedError

    def _machine(self) -> _core.TableMachine:
        return _core.TableMachine(*self._table())

    @in_default_float_mode
    def table(self) -> "StateMachine":
        """The same model with its states written out."""
        return StateMachine(*self._table())

    @in_default_float_mode
    def fit(
        self,
        symbols: Integers,
        *,
        contexts: Integers | None = None,
        memory_limit: int | None = MEMORY_LIMIT,
    ) -> "StateMachine":
        """The machine with these transitions whose probabilities suit the sample.

        Each state predicts the share of ones among the bits that followed it, with its present
        probability counted as one more bit. So a state that the sample never reaches is unchanged.

        >>> StateMachine([0.5, 0.5], [(0, 1), (0, 1)]).fit([1, 0, 1, 0, 1, 0]).p1
        (0.875, 0.125)
        """
        bits, contexts = as_batch(symbols, contexts)
        p1, transitions = self._table()
        # A machine whose predictions spell the numbers of its states traces the path.
        spelt = (np.arange(len(p1)) + 0.5) / _MOST_STATES
        tracer = StateMachine(spelt.tolist(), transitions)
        trace = tracer.predict(bits, contexts=contexts, memory_limit=memory_limit)
        states = np.multiply(trace, _MOST_STATES, out=trace).astype(np.uint16)
        del trace
        visits = np.bincount(states, minlength=len(p1))
        ones = np.bincount(states[bits != 0], minlength=len(p1))
        return StateMachine(((ones + np.array(p1)) / (visits + 1)).tolist(), transitions)

    @in_default_float_mode
    def to_json(self) -> str:
        """The table as JSON, which `StateMachine.from_json` reads back exactly."""
        p1, transitions = self._table()
        return json.dumps({**_FORMAT, "p1": p1, "transitions": transitions})

    @in_default_float_mode
    def to_c(self, *, name: str = "machine", bits: int = 16) -> str:
        """A C header with the arrays NAME_p1[state], in units of 2^-bits, and NAME_next[state]."""
        return c_header(self._table(), name, parameters.integer("bits", bits, 1, 32))


@builtin
class StateMachine(Tabled):
    """A table of states, each with a probability and a successor for either bit.

    It starts in state 0. State s predicts P(1) = p1[s], and goes to transitions[s][bit].

    >>> StateMachine(p1=[0.25, 0.75], transitions=[(0, 1), (0, 1)]).predict([1, 0, 0])
    array([0.25, 0.75, 0.25])
    """

    p1: Sequence[float]
    transitions: Sequence[Sequence[int]]

    def __post_init__(self) -> None:
        p1 = parameters.items("p1", self.p1)
        transitions = parameters.items("transitions", self.transitions)
        if len(p1) > _MOST_STATES:
            raise ValueError(f"a machine has at most {_MOST_STATES} states, not {len(p1)}")
        if len(transitions) != len(p1):
            raise ValueError(f"there are {len(transitions)} transitions for {len(p1)} states")
        self._set(
            p1=tuple(parameters.real(f"p1[{s}]", p, 0, 1) for s, p in enumerate(p1)),
            transitions=tuple(_successors(s, pair, len(p1)) for s, pair in enumerate(transitions)),
        )

    def _table(self) -> Table:
        return Table(self.p1, self.transitions)

    @staticmethod
    @in_default_float_mode
    def from_json(text: str | bytes) -> "StateMachine":
        """The machine that `to_json` wrote. Raises NextbitError for anything else."""
        if not isinstance(text, str | bytes | bytearray):
            raise TypeError(f"text must be str or bytes, not {type(text).__name__}")
        try:
            found = json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
            if not isinstance(found, dict) or found.get("format") != _FORMAT["format"]:
                raise ValueError(f'it does not have "format": "{_FORMAT["format"]}"')
            if found.get("version") != _FORMAT["version"]:
                raise ValueError("its version is not 1, the only one that this release knows")
            return StateMachine(found["p1"], found["transitions"])
        except KeyError as error:
            raise NextbitError(f"cannot read the state machine: it has no {error}") from None
        except (ValueError, TypeError, RecursionError) as error:
            raise NextbitError(f"cannot read the state machine: {error}") from None


def _successors(state: int, pair: Any, count: int) -> tuple[int, ...]:
    name = f"transitions[{state}]"
    successors = parameters.items(name, pair)
    if len(successors) != 2:
        raise ValueError(f"{name} must have 2 entries, one for each bit, not {len(successors)}")
    return tuple(parameters.integer(f"each of {name}", to, 0, count - 1) for to in successors)


@builtin
class Ladder(Tabled):
    """Bloom's machine: a tree of counts while it ramps up, then a ladder of probabilities.

    For its first `limit` bits it is KT. Then it stands on a rung: the middle one is 1/2, and on
    each of the `rungs` to either side the less likely bit has limit / (limit + 1) of the
    probability that it had on the one before. A bit leads to the rung nearest to a move of
    1 / (limit + 1): one step for the likelier bit, and several for the other. By default the ends
    reach 1 / (4 (limit + 1)), which for a limit of 16 makes 255 states.

    >>> Ladder(limit=2).predict([1, 1, 1, 1]).round(4)
    array([0.5   , 0.75  , 0.8519, 0.9012])
    """

    limit: int = 16
    rungs: int | None = None

    def __post_init__(self) -> None:
        self._set(limit=parameters.integer("limit", self.limit, 1, 64))
        rungs = machine_tables.enough_rungs(self.limit) if self.rungs is None else self.rungs
        self._set(rungs=parameters.integer("rungs", rungs, 1, 40 * self.limit))

    def _table(self) -> Table:
        assert self.rungs is not None
        return machine_tables.ladder(self.limit, self.rungs)


@builtin
class BitHistory(Tabled):
    """A machine of small counts and the last bit, in the manner of PAQ; best under SEE or fitted.

    A bit adds one to its own count, and cuts the other count n, if above 2, to n // 2 + 1. While
    own · (other + 1) exceeds `limit`, the other count falls further, and at 0 the own one stops.
    A state predicts as KT does from its counts. The default has states that fit in a byte.

    >>> BitHistory().predict([1, 1, 1, 0, 0]).round(4)
    array([0.5   , 0.75  , 0.8333, 0.875 , 0.625 ])
    """

    limit: int = 45

    def __post_init__(self) -> None:
        self._set(limit=parameters.integer("limit", self.limit, 1, 255))

    def _table(self) -> Table:
        return machine_tables.bit_history(self.limit)


@builtin
class MQ(Machine):
    """The estimator of the MQ coder of JBIG2 and JPEG 2000 (ITU-T T.88, Annex E).

    The less likely bit has the probability Qe · 3 / 2^17. The likelier bit moves the machine only
    when the coder renormalises, so each state keeps the interval of a coder of its own bits.

    >>> MQ().predict([0, 0, 0]).round(4)
    array([0.5039, 0.3047, 0.1406])
    """

    def _machine(self) -> _core.MqMachine:
        return _mq_machine()


@functools.cache
def _mq_machine() -> _core.MqMachine:
    return _core.MqMachine(_core.TableMachine(*machine_tables.mq()), [row.qe for row in MQ_TABLE])

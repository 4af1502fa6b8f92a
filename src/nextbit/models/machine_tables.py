"""Lays out the tables of the built-in state machines, by arithmetic that is the same everywhere."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nextbit.models.mq_table import MQ_TABLE


class Table(NamedTuple):
    p1: Sequence[float]
    transitions: Sequence[Sequence[int]]


def enough_rungs(limit: int) -> int:
    """How many rungs take the less likely bit from 1/2 down to 1 / (4 (limit + 1))."""
    rungs, unlikely = 0, 0.5
    while unlikely > 1 / (4 * (limit + 1)):
        rungs, unlikely = rungs + 1, unlikely * (limit / (limit + 1))
    return rungs


def ladder(limit: int, rungs: int) -> Table:
    """The tree comes first, by total and then by ones. The rungs follow, by rising P(1)."""
    kept = limit / (limit + 1)
    unlikely = np.multiply.accumulate([0.5, *[kept] * rungs])
    on_rung = np.concatenate([unlikely[::-1], 1 - unlikely[1:]])
    between = (unlikely[1:] + unlikely[:-1]) / 2
    total, ones = np.tril_indices(limit)
    middle = len(total) + rungs

    def towards_zero(p1: NDArray[Any], p0: NDArray[Any]) -> NDArray[Any]:
        """How far below the middle the nearest rung lies. Both halves round alike."""
        distance = np.searchsorted(-between, -np.minimum(p1, p0))
        return np.asarray(np.where(p1 < p0, distance, -distance))

    def from_tree(bit: int) -> NDArray[Any]:
        after = ones + bit
        rung = towards_zero((after + 0.5) / (limit + 1), (limit - after + 0.5) / (limit + 1))
        in_tree: NDArray[Any] = (total + 1) * (total + 2) // 2 + after
        return np.where(total + 1 < limit, in_tree, middle - rung)

    falls = towards_zero(on_rung * kept, 1 - on_rung * kept)
    transitions = [
        np.concatenate([from_tree(0), middle - falls]),
        np.concatenate([from_tree(1), middle + falls[::-1]]),
    ]
    p1 = np.concatenate([(ones + 0.5) / (total + 1), on_rung])
    return Table(p1.tolist(), np.transpose(transitions).tolist())


def bit_history(limit: int) -> Table:
    """A state is (zeros, ones, last bit), numbered in the order in which they can be reached."""

    def after(zeros: int, ones: int, bit: int) -> tuple[int, int, int]:
        own, other = (ones, zeros) if bit else (zeros, ones)
        own = min(own + 1, limit)
        other = min(other, other // 2 + 1, limit // own - 1)
        return (other, own, 1) if bit else (own, other, 0)

    states = [(0, 0, 0)]
    numbers = {states[0]: 0}
    transitions = []
    for zeros, ones, _ in states:
        successors = after(zeros, ones, 0), after(zeros, ones, 1)
        for state in successors:
            if state not in numbers:
                numbers[state] = len(states)
                states.append(state)
        transitions.append([numbers[state] for state in successors])
    return Table([(ones + 0.5) / (zeros + ones + 1) for zeros, ones, _ in states], transitions)


def mq() -> Table:
    """State 2 * row + likelier bit, with the moves that a renormalisation makes."""
    p1, transitions = [], []
    for row in MQ_TABLE:
        unlikely = row.qe * 3 / (1 << 17)
        p1 += [unlikely, 1 - unlikely]
        transitions += [
            (2 * row.after_mps, 2 * row.after_lps + row.switch),
            (2 * row.after_lps + 1 - row.switch, 2 * row.after_mps + 1),
        ]
    return Table(p1, transitions)

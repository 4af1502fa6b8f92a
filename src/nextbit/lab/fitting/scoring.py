"""Running a model over data. These functions are the tasks that go to threads and workers."""

import math
import time
from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from nextbit.lab.columns import Floats, Integers
from nextbit.lab.data import Data
from nextbit.lab.fitting import runs
from nextbit.lab.fitting.field import widen
from nextbit.lab.fitting.runs import ModelRun, Run, Source
from nextbit.lab.progress import progress
from nextbit.lab.wording import count_of
from nextbit.models import Model

LAST_STEPS = 5
_CHUNK = 1 << 15
_SHORTEST = 10  # symbols to tune on
_CELLS = 1 << 21  # probabilities that are worth computing only to find the first choices
_FEWEST_STRETCHES, _MOST_STRETCHES = 16, 200
_LONG_RUN = 1 << 17


@dataclass(frozen=True)
class Score:
    """`stretches` has the bits of each stretch of the data, whose spread shows the uncertainty."""

    bits: float
    seconds: float
    state_bytes: int | None
    stretches: Floats | None = None


@dataclass(frozen=True)
class Trace:
    """What one pass leaves behind.

    Attributes:
        hits: Whether the first choice was right, for the last steps or all of them.
        rows: Every label's probability, for the last steps or all of them.
        new_rows: The same for each row whose outcome is empty.
    """

    bits: float
    stretches: Floats
    hits: np.ndarray
    rows: Floats
    new_rows: Floats


def stretch_edges(length: int) -> Integers:
    """Both the number of stretches and their length grow with the data."""
    count = min(max(math.isqrt(length) // 2, _FEWEST_STRETCHES), _MOST_STRETCHES, length)
    return np.arange(count + 1) * length // count


def stretch_sums(values: np.ndarray) -> Floats:
    return np.add.reduceat(values, stretch_edges(len(values))[:-1], dtype=np.float64)


def score(data: Data, model: Model, without: Collection[Source] = ()) -> Score:
    data = widen(data, model.alphabet)
    runs.start(data[:1], model, without).advance(slice(0, 1))  # setting up is not the model's time
    whole = data.whole
    run = runs.start(whole, model, without)
    tally, seconds = _Tally(len(data)), 0.0
    for part in _chunks(0, len(whole), _CHUNK):
        began = time.thread_time()
        probabilities = run.advance(part).probabilities
        seconds += time.thread_time() - began
        tally.add(probabilities[whole.symbols[part] >= 0])
    return Score(float(tally.bits.sum()), seconds, run.memory, tally.bits)


def stretch_bits(data: Data, model: Model, without: Collection[Source] = ()) -> Floats:
    stretches = score(data, model, without).stretches
    assert stretches is not None
    return stretches


def trace(data: Data, model: Model, *, all_rows: bool = False) -> tuple[Trace, Run]:
    """`data` has the model's alphabet. The run is left at the end, ready to forecast."""
    whole = data.whole
    run = runs.start(whole, model)
    affordable = max(_CELLS // data.alphabet, LAST_STEPS)
    known = None if whole is data else np.flatnonzero(whole.symbols >= 0)

    def start_of_last(count: int) -> int:
        first = max(len(data) - count, 0)
        return first if known is None else int(known[first])

    rows_from = 0 if all_rows else start_of_last(LAST_STEPS)
    choices_from = 0 if run.has_cheap_choices or all_rows else start_of_last(affordable)
    tally = _Tally(len(data))
    hits, rows, new_rows = [], [], [np.empty((0, data.alphabet))]
    with progress("Predicting", wanted=len(data) > _LONG_RUN) as show:
        for start, stop in pairwise([0, choices_from, rows_from, len(whole)]):
            size = _CHUNK if known is None and stop <= choices_from else min(_CHUNK, affordable)
            for part in _chunks(start, stop, size):
                symbols = whole.symbols[part]
                is_known = symbols >= 0
                wants_rows, wants_choices = part.start >= rows_from, part.start >= choices_from
                steps = run.advance(
                    part, rows=wants_rows or not is_known.all(), choices=wants_choices
                )
                tally.add(steps.probabilities[is_known])
                if wants_choices and steps.choices is not None:
                    hits.append(np.equal(steps.choices, symbols)[is_known])
                if steps.rows is not None:
                    new_rows.append(steps.rows[~is_known])
                    rows += [steps.rows[is_known]] * wants_rows
                show(part.stop, len(whole))
    joined = np.concatenate(hits), np.concatenate(rows), np.concatenate(new_rows)
    return Trace(float(tally.bits.sum()), tally.bits, *joined), run


def step_probabilities(data: Data, model: Model) -> Floats:
    """The probability that each outcome was given."""
    whole = widen(data, model.alphabet).whole
    run = runs.start(whole, model)
    parts = [run.advance(part).probabilities for part in _chunks(0, len(whole), _CHUNK)]
    probabilities: Floats = np.concatenate(parts)[whole.symbols >= 0]
    return probabilities


def total_bits(data: Data, model: Model) -> float:
    run = runs.start(widen(data, model.alphabet), model)
    return run.feed(slice(None)) if isinstance(run, ModelRun) else score(data, model).bits


def holdout_start(data: Data, holdout: float) -> int:
    """Where the share `holdout` at the end of the data begins."""
    if not 0 < holdout < 1:
        raise ValueError(f"holdout must lie between 0 and 1, not {holdout!r}")
    if len(data) < _SHORTEST:
        raise ValueError(
            f"{data.name} has {count_of(len(data), data.unit)}, too few to tune on; "
            f"it takes at least {_SHORTEST}"
        )
    return min(max(round(len(data) * (1 - holdout)), 1), len(data) - 1)


def split_bits(data: Data, split: int, model: Model) -> tuple[float, float]:
    """The cost of the first `split` symbols, and of the rest as the model goes on learning."""
    costs = -np.log2(step_probabilities(data, model))
    return float(costs[:split].sum()), float(costs[split:].sum())


def _chunks(start: int, stop: int, size: int) -> list[slice]:
    return [slice(first, min(first + size, stop)) for first in range(start, stop, size)]


class _Tally:
    """Adds up bits by stretch."""

    def __init__(self, length: int) -> None:
        self._edges = stretch_edges(length)
        self._done = 0
        self.bits = np.zeros(len(self._edges) - 1)

    def add(self, probabilities: Floats) -> None:
        inside = np.clip(self._edges - self._done, 0, len(probabilities))
        touched = np.flatnonzero(np.diff(inside))
        if len(touched):
            self.bits[touched] -= np.add.reduceat(np.log2(probabilities), inside[touched])
        self._done += len(probabilities)

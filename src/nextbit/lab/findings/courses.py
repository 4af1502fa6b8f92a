"""Why a model did as it did: its course over time, and its calibration."""

from dataclasses import dataclass

import numpy as np

from nextbit.lab.columns import Floats, Integers
from nextbit.lab.data import Data
from nextbit.lab.fitting import runs
from nextbit.lab.fitting.field import widen
from nextbit.models import Model

_CELLS = 1 << 22  # probabilities held at once
_MOST_STOPS = 4096
_CALIBRATION_BINS = 10
_FEWEST_IN_A_BIN = 10


@dataclass(frozen=True)
class Course:
    """A model at some `positions`: the bits spent before each, and its probabilities there."""

    positions: Integers
    bits: Floats
    rows: Floats


def follow(data: Data, model: Model, *, every_step: bool) -> Course:
    wide = widen(data, model.alphabet)
    columns = [wide.labels.index(label) for label in data.labels]
    run = runs.start(wide, model)
    if every_step:
        steps = run.advance(slice(0, len(data)), rows=True)
        assert steps.rows is not None
        costs = -np.log2(steps.probabilities)
        return Course(np.arange(len(data)), np.cumsum(costs) - costs, steps.rows[:, columns])
    # At random, since evenly spaced stops could all fall on the same field of a record.
    stops = min(_MOST_STOPS, _CELLS // model.alphabet)
    drawn = np.random.default_rng(0).integers(len(data), size=stops)
    positions = np.unique(np.r_[0, drawn, len(data) - 1])
    bits, rows = np.zeros(len(positions)), np.zeros((len(positions), data.alphabet))
    start, spent = 0, 0.0
    for index, position in enumerate(positions.tolist()):
        spent -= np.log2(run.advance(slice(start, position)).probabilities).sum()
        stop = run.advance(slice(position, start := position + 1), rows=True)
        assert stop.rows is not None
        bits[index], rows[index] = spent, stop.rows[0, columns]
        spent -= np.log2(stop.probabilities[0])
    return Course(positions, bits, rows)


def fits_every_step(data: Data, models: list[Model]) -> bool:
    return len(data) * max(model.alphabet for model in models) <= _CELLS


def calibration(data: Data, course: Course) -> tuple[Floats, Floats]:
    """In each band of predicted probability: the mean prediction, and how often it came true."""
    came = np.arange(data.alphabet) == data.symbols[course.positions, None]
    first = int(data.alphabet == 2)  # P(0) would only mirror P(1)
    predicted, came = course.rows[:, first:].ravel(), came[:, first:].ravel()
    bins = np.minimum((predicted * _CALIBRATION_BINS).astype(np.int64), _CALIBRATION_BINS - 1)
    counts = np.bincount(bins)
    kept = counts >= min(_FEWEST_IN_A_BIN, counts.max())
    return (
        np.bincount(bins, predicted)[kept] / counts[kept],
        np.bincount(bins, came)[kept] / counts[kept],
    )

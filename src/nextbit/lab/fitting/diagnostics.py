"""Why a model did as it did: its course over time, its calibration, and where the data changes."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from nextbit.lab.data import Data, Floats, Integers
from nextbit.lab.fitting.scoring import as_rows, walk
from nextbit.models import Model
from nextbit.theory import best_partition, empirical_entropy

_CELLS = 1 << 22  # probabilities held at once
_MOST_STOPS = 8192
_CALIBRATION_BINS = 10
_FEWEST_IN_A_BIN = 10
_SEGMENT_COUNTS = (1, 2, 3, 4, 6, 8, 12, 16, 24)
_SEGMENTED_SYMBOLS = 1 << 16


@dataclass(frozen=True)
class Course:
    """A model at some `positions`: the bits spent before each, and its probabilities there."""

    positions: Integers
    bits: Floats
    rows: Floats


@dataclass(frozen=True)
class Segmentation:
    ends: list[int]
    entropies: list[float]  # bits per symbol in each segment
    whole_entropy: float
    capped: bool  # more segments than were tried might pay for themselves


def follow(data: Data, model: Model, *, every_step: bool) -> Course:
    if every_step:
        rows = as_rows(model.predict(data.symbols, contexts=data.contexts))
        costs = -np.log2(np.maximum(rows[np.arange(len(data)), data.symbols], 1e-300))
        return Course(np.arange(len(data)), np.cumsum(costs) - costs, rows)
    # At random, since evenly spaced stops could all fall on the same field of a record.
    stops = min(_MOST_STOPS, _CELLS // data.alphabet)
    drawn = np.random.default_rng(0).integers(len(data), size=stops)
    positions = np.unique(np.r_[0, drawn, len(data) - 1])
    return Course(positions, *walk(data, positions, model))


def fits_every_step(data: Data, models: list[Model]) -> bool:
    same_alphabet = all(model.alphabet == data.alphabet for model in models)
    return same_alphabet and len(data) * data.alphabet <= _CELLS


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


def segment(data: Data) -> Segmentation:
    """The partition with the shortest description, counting each cut and each frequency.

    Cuts in long data are placed on a random subset of it, then scored on all of it.
    """
    symbols, length = data.symbols, len(data)
    kept = np.arange(min(length, _SEGMENTED_SYMBOLS))
    if length > _SEGMENTED_SYMBOLS:
        kept = np.unique(np.random.default_rng(0).integers(length, size=_SEGMENTED_SYMBOLS))
    tried = []
    for count in _SEGMENT_COUNTS:
        cuts = best_partition(symbols[kept], count)[:-1]
        ends = [*(int(kept[cut]) for cut in cuts), length]
        parts = [symbols[start:end] for start, end in pairwise([0, *ends])]
        bits = [empirical_entropy(part) for part in parts]
        total = sum(bits) + len(cuts) * math.log2(length) + sum(map(_parameter_bits, parts))
        tried.append((total, ends, [b / len(part) for b, part in zip(bits, parts, strict=True)]))
        if min(tried) < min(tried[-3:]):  # three in a row have not helped
            break
    _, ends, entropies = min(tried)
    return Segmentation(ends, entropies, tried[0][2][0], len(ends) == _SEGMENT_COUNTS[-1])


def _parameter_bits(symbols: Integers) -> float:
    free = max(int(np.count_nonzero(np.bincount(symbols))) - 1, 1)
    return free * (0.5 * math.log2(len(symbols)) + 1)

"""Running a model over data. These functions are the tasks that go to threads and workers."""

import time
from dataclasses import dataclass

import numpy as np

from nextbit._limits import MEMORY_LIMIT
from nextbit.lab.data import Data, Floats, Integers
from nextbit.lab.fitting.field import widen
from nextbit.lab.wording import byte_size
from nextbit.models import Model, Predictor


@dataclass(frozen=True)
class Score:
    bits: float
    seconds: float
    state_bytes: int | None


def feed(predictor: Predictor, data: Data) -> float:
    try:
        return predictor.feed(data.symbols, contexts=data.contexts)
    except ValueError as error:
        if "memory_limit" not in str(error):
            raise
        raise ValueError(
            f"{predictor.model!r} needs over {byte_size(MEMORY_LIMIT)} of state on this data; "
            "use less context, or less data"
        ) from None


def score(data: Data, model: Model) -> Score:
    data = widen(data, model.alphabet)
    feed(model.start(), data[:1])  # what the first call sets up is not the model's time
    predictor = model.start()
    began = time.thread_time()
    bits = feed(predictor, data)
    return Score(bits, time.thread_time() - began, predictor.memory)


def total_bits(data: Data, model: Model) -> float:
    return feed(model.start(), widen(data, model.alphabet))


def split_bits(data: Data, split: int, model: Model) -> tuple[float, float]:
    """The cost of the first `split` symbols, and of the rest as the model goes on learning."""
    data = widen(data, model.alphabet)
    predictor = model.start()
    return feed(predictor, data[:split]), feed(predictor, data[split:])


def walk(data: Data, positions: Integers, model: Model) -> tuple[Floats, Floats]:
    """At each position: the bits spent before it, and the probability of each of `data`'s labels.

    Memory is in proportion to the positions, where `model.predict` would fill a row a symbol.
    """
    wide = widen(data, model.alphabet)
    columns = [wide.labels.index(label) for label in data.labels] if wide is not data else None
    predictor = model.start()
    bits, rows = np.zeros(len(positions)), np.zeros((len(positions), data.alphabet))
    start = 0
    for index, position in enumerate(positions):
        bits[index] = feed(predictor, wide[start:position])
        context = 0 if data.contexts is None else int(data.contexts[position])
        row = as_rows(np.array([predictor.predict(context=context)]))[0]
        rows[index] = row if columns is None else row[columns]
        start = position
    return np.cumsum(bits), rows


def as_rows(predictions: Floats) -> Floats:
    """A probability for every symbol; binary models give P(1) alone."""
    if predictions.ndim == 2:
        return predictions
    return np.stack([1 - predictions, predictions], axis=1)

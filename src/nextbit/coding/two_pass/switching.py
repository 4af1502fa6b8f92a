"""Runs that each name one of M models, whose counts are sent once.

The search adds one model at a time. It seeds the model from a stretch that the others code badly,
and then alternates between the best choice of models (Viterbi) and the best models for that
choice (counting). A model stays only if the real stream gets shorter. Costs are integers from a
portable logarithm, so every machine finds the same runs.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nextbit import _core
from nextbit.coding.symbols import pieces
from nextbit.coding.two_pass import chunks
from nextbit.coding.two_pass.fields import Labels, Numbers, Reader, Writer, damaged, tally

MOST_MODELS = 256

Choices = NDArray[np.uint8]  # the model of each symbol; every model below the highest is used

_NAT = 1 << 16  # units of cost
_FIRST_SWITCH_COST = 5 * _NAT  # low, to let a new model in
_FITTING_ROUNDS = 4
_MOST_FAILURES = 3
_WINDOW_SIZES = (16, 64, 256)
_WINDOWS = 32  # of each size
_MOST_CHUNK_SEEDS = 256
_BYTES_PER_RUN = 48  # in the decoder's arrays


def write(writer: Writer, labels: Labels, models: int = 8) -> None:
    _write_choices(writer, labels, search(labels, writer.kinds, models))


def _write_choices(writer: Writer, labels: Labels, choices: Choices) -> None:
    models = int(choices.max()) + 1
    writer.uniform(models - 1, MOST_MODELS)
    if models > 1:
        starts = _run_starts(choices)
        lengths = np.diff(starts, append=len(choices))
        writer.numbers(np.array([len(starts)]), writer.length)
        writer.numbers(lengths, writer.length)
        writer.uniform(choices[0], models)
        writer.block((np.diff(choices[starts].astype(np.int64)) - 1) % models, models - 1)
    for model in range(models):
        writer.block(labels[choices == model], writer.kinds)


def read(reader: Reader, out: Labels) -> None:
    models = reader.uniform(MOST_MODELS) + 1
    if models == 1:
        reader.block(reader.kinds, out)
        return
    runs = int(reader.numbers(1, len(out))[0])
    reader.require_memory(_BYTES_PER_RUN * runs + 2 * len(out) + out.nbytes)
    lengths = reader.numbers(runs, len(out))
    if lengths.sum() < len(out):
        raise damaged("its runs do not fill its length")
    first = reader.uniform(models)
    steps = reader.block(models - 1, np.empty(runs - 1, np.uint8)).astype(np.int64) + 1
    choices = np.repeat((np.cumsum(np.append(first, steps)) % models).astype(np.uint8), lengths)
    for model in range(models):
        chosen = choices == model
        out[chosen] = reader.block(reader.kinds, np.empty(np.count_nonzero(chosen), out.dtype))


class _Seed(NamedTuple):
    """A stretch, judged by how well its first half predicts its second."""

    whole: slice
    second_half: slice
    cost: int


def search(labels: Labels, kinds: int, most_models: int) -> Choices:
    choices = np.zeros(len(labels), np.uint8)
    if most_models == 1:
        return choices
    prior = tally(labels, kinds) / len(labels)
    seeds = [_seed(labels, prior, start, end) for start, end in _stretches(labels, kinds)]
    size, failures = _stream_size(labels, kinds, choices), 0
    counts = _counts_by_model(labels, kinds, choices)
    # A success may replace a model and add none, so the tries are bounded too.
    for _ in range(2 * most_models + _MOST_FAILURES):
        if not seeds or len(counts) == most_models or failures == _MOST_FAILURES:
            break
        costs = _costs(counts, prior)
        gains = [
            int(costs[choices[seed.second_half], labels[seed.second_half]].sum()) - seed.cost
            for seed in seeds
        ]
        seed = seeds.pop(gains.index(max(gains)))
        tried = _fit(labels, prior, np.vstack([counts, tally(labels[seed.whole], kinds)]))
        if (tried_size := _stream_size(labels, kinds, tried)) < size:
            choices, size, failures = tried, tried_size, 0
            counts = _counts_by_model(labels, kinds, choices)
        else:
            failures += 1
    return choices


def _stretches(labels: Labels, kinds: int) -> list[tuple[int, int]]:
    """The longest chunks, and samples of stretches too short to pay for counts of their own."""
    ends = chunks.search(labels, kinds)
    found = sorted(zip([0, *ends], ends, strict=False), key=lambda chunk: chunk[0] - chunk[1])
    del found[_MOST_CHUNK_SEEDS:]
    for size in _WINDOW_SIZES:
        step = max(size, len(labels) // _WINDOWS)
        found += [(start, start + size) for start in range(0, len(labels) - size, step)]
    return found


def _seed(labels: Labels, prior: NDArray[np.float64], start: int, end: int) -> _Seed:
    middle = (start + end) // 2
    costs = _costs(tally(labels[start:middle], len(prior))[np.newaxis], prior)[0]
    return _Seed(slice(start, end), slice(middle, end), int(costs[labels[middle:end]].sum()))


def _fit(labels: Labels, prior: NDArray[np.float64], counts: Numbers) -> Choices:
    choices = np.empty(len(labels), np.uint8)
    switch_cost = _FIRST_SWITCH_COST
    for _ in range(_FITTING_ROUNDS):
        costs = np.ascontiguousarray(_costs(counts, prior).T)
        _core.best_switches(labels, costs, switch_cost, choices)
        counts = _counts_by_model(labels, len(prior), choices)
        used = counts.any(axis=1)
        if not used.all():
            counts, choices = counts[used], (np.cumsum(used) - 1).astype(np.uint8)[choices]
        # A run of a geometric length costs ln(e × the mean length), and it names another model.
        options = len(labels) / len(_run_starts(choices)) * max(len(counts) - 1, 1)
        switch_cost = int((1 + _core.log(options)) * _NAT)
    return choices


def _costs(counts: Numbers, prior: NDArray[np.float64]) -> NDArray[np.int32]:
    """The cost of each kind of symbol under each model, which leans on the prior while young."""
    weight = 2 + len(prior) / 4
    odds = (counts.sum(axis=1, keepdims=True) + weight) / (counts + weight * prior)
    _core.log_in_place(odds.reshape(-1))
    return np.array(odds * _NAT, np.int32)


def _counts_by_model(labels: Labels, kinds: int, choices: Choices) -> Numbers:
    counts = np.zeros((int(choices.max()) + 1, kinds), np.int64)
    for part in pieces(len(labels)):
        pairs = choices[part].astype(np.intp) * kinds + labels[part]
        counts += np.bincount(pairs, minlength=counts.size).reshape(counts.shape)
    return counts


def _run_starts(choices: Choices) -> NDArray[Any]:
    return np.append(0, np.flatnonzero(choices[1:] != choices[:-1]) + 1)


def _stream_size(labels: Labels, kinds: int, choices: Choices) -> int:
    writer = Writer(len(labels), kinds)
    _write_choices(writer, labels, choices)
    return len(writer.encoder.finish())

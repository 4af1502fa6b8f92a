"""Fit a model's parameters, or find the best family, and judge the result on later data."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from nextbit._float_mode import in_default_float_mode
from nextbit.lab.data import Data, summary, take_sample
from nextbit.lab.findings import uncertainty
from nextbit.lab.findings.fit import NEGLIGIBLE, Candidate, Fit
from nextbit.lab.findings.skill import gain_of
from nextbit.lab.fitting.field import (
    MIXER,
    TRACKER,
    adapt,
    check_order,
    decisions_per_symbol,
    doubts,
    named_model,
)
from nextbit.lab.fitting.parallel import Runner, runner
from nextbit.lab.fitting.parameters import STARTS, parameters_of
from nextbit.lab.fitting.scoring import holdout_start, split_bits, stretch_bits, total_bits
from nextbit.lab.fitting.search import minimise
from nextbit.lab.input.reading import load
from nextbit.lab.input.request import Request
from nextbit.lab.output import screens, terminal
from nextbit.models import Model, parse_model

SAMPLE = 1 << 18
HOLDOUT = 0.3
_FAMILIES = ("Counts", "Window", "Rescaled", "Discounted", "ESP", "PS", "Shift", "TwoSpeed")
_DIRECT_FAMILIES = ("Counts", "Discounted", "PS")  # also tried without the binary decomposition
_UNTUNED = ("KT()", "ESP()", "PS()", "FixedShare()", "RunLength()", TRACKER, "PTW(KT())")
_ORDER_PROBES = ("KT()", "Discounted(rate=0.95, bias=0.2)")
_ORDERS = (0, 1, 2, 3, 4, 6, 8, 12, 16)
_HISTORY_BITS = 16


@dataclass(frozen=True, repr=False)
class Tuning(Fit):
    """The outcome of `tune`. Print it for a table."""

    def to_dict(self) -> dict[str, Any]:
        """What `nextbit tune --json` prints."""
        return summary(self.data) | {
            "model": repr(self.best),
            "gain": self.gain,
            "fit_symbols": self.split,
            "holdout_symbols": len(self.data) - self.split,
            "baseline": _record(self.baseline),
            "candidates": [_record(candidate) for candidate in self.candidates],
        }

    def __repr__(self) -> str:
        return terminal.as_text(screens.tuning(self))


@in_default_float_mode
def tune(
    data: Any,
    *,
    model: Model | type[Model] | str | None = None,
    order: int | None = None,
    column: str | int | None = None,
    context: Any = None,
    group: Any = None,
    time: Any = None,
    text: Any = None,
    holdout: float = HOLDOUT,
    sample: int | None = SAMPLE,
    executor: Executor | None = None,
) -> Tuning:
    """Find the parameters with the shortest code on `data`, which is anything that `read` takes.

    Args:
        model: A family (`PS` or "PS"), or a model or spec to start from; models nested in it are
            tuned too. By default the best of several families is found.
        order: How many previous symbols to add as context. By default none for a given model,
            and otherwise the best number.
        column, context, group, time, text: As for `read`. With any but the first, and no model or
            order, the mixer of `predict` is a candidate too.
        holdout: The share at the end that is kept from the fit, to measure the gain on.
        sample: Longer data is sampled down to this many symbols; None uses all of it.
        executor: Where to run; by default on all cores.

    >>> tuning = tune(([0] * 20 + [1] * 20) * 10, model="ESP")
    >>> tuning.best.rate < 0.9 and tuning.gain > 0.25
    True
    """
    sequence = load(data, Request(column, context, group, time, text=text))
    tries_mixer = model is None and order is None and sequence.has_columns
    sequence = take_sample(sequence, sample)
    split = holdout_start(sequence, holdout)
    order = None if order is None else check_order(order)
    fitted = replace(sequence, lines=None)[:split]
    with runner(executor, "Tuning") as run:
        if model is None:
            order = _best_order(fitted, run) if order is None else order
            baseline = adapt(parse_model(TRACKER), sequence.alphabet, order)
            starts = _family_starts(sequence.alphabet, order)
            untuned = [adapt(parse_model(spec), sequence.alphabet, order) for spec in _UNTUNED]
            untuned += [adapt(parse_model(MIXER), sequence.alphabet)] * tries_mixer
        else:
            baseline = adapt(given := _start_of(model), sequence.alphabet, order or 0)
            sequence = sequence.noting(*doubts(sequence, given, baseline))
            starts, untuned = [baseline], []
        found = [
            best for best, _ in minimise(starts, partial(run.map, partial(total_bits, fitted)))
        ]
        models = [baseline, *dict.fromkeys(found + untuned)]
        bits = run.map(partial(split_bits, sequence, split), models)
    before, *candidates = (Candidate(m, *b) for m, b in zip(models, bits, strict=True))
    candidates.sort(key=lambda candidate: candidate.fit_bits)
    tuning = Tuning(sequence, tuple(candidates), before, split)
    return replace(tuning, keeps_baseline=tuning.gain < NEGLIGIBLE)


def _start_of(model: Model | type[Model] | str) -> Model:
    start = named_model(model)
    if not any(parameters_of(start)):
        raise ValueError(
            f"{start!r} has no parameters to tune; name a family that has, such as Counts or PS, "
            "or none to search several; with --slice, each context's start is fitted"
        )
    return start


def _family_starts(alphabet: int, order: int) -> list[Model]:
    starts = [parse_model(STARTS[family]) for family in _FAMILIES]
    if 2 < alphabet <= 64:
        direct = [parse_model(STARTS[family]) for family in _DIRECT_FAMILIES]
        starts += [replace(model, alphabet=alphabet) for model in direct]  # type: ignore[type-var]
    return [adapt(start, alphabet, order) for start in starts]


def _best_order(data: Data, run: Runner) -> int:
    """A higher order must beat the base rate, and the best lower order, by more than chance."""
    orders = [k for k in _ORDERS if k * decisions_per_symbol(data) <= _HISTORY_BITS]
    probes = [adapt(parse_model(spec), data.alphabet, k) for k in orders for spec in _ORDER_PROBES]
    scores = np.array(run.map(partial(stretch_bits, data), probes))
    by_order = scores.reshape(len(orders), len(_ORDER_PROBES), -1)
    bits = [min(results, key=np.sum) for results in by_order]
    best = 0
    for index in range(1, len(orders)):
        saved = uncertainty.mean_of(bits[best] - bits[index], len(data))
        is_better = uncertainty.is_real(saved, len(data))
        if is_better and gain_of(data, bits[index], tries=len(probes)).is_real:
            best = index
    return orders[best]


def _record(candidate: Candidate) -> dict[str, Any]:
    return {
        "model": repr(candidate.model),
        "fit_bits": candidate.fit_bits,
        "holdout_bits": candidate.holdout_bits,
    }

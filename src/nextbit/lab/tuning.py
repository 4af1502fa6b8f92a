"""Fit a model's parameters, or find the best family, and judge the result on later data."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from rich.console import RenderableType

from nextbit.lab.data import Data, describe, summary, take_sample
from nextbit.lab.fitting.field import (
    DEFAULT_MODEL,
    adapt,
    as_model,
    check_order,
    decisions_per_symbol,
)
from nextbit.lab.fitting.parallel import Runner, runner
from nextbit.lab.fitting.parameters import STARTS, parameters_of
from nextbit.lab.fitting.scoring import split_bits, total_bits
from nextbit.lab.fitting.search import minimise
from nextbit.lab.output import terminal
from nextbit.lab.reading import read
from nextbit.lab.wording import count_of, figures
from nextbit.models import Bitwise, Markov, Model, parse_model

SAMPLE = 1 << 18
HOLDOUT = 0.3
_SHORTEST = 10
_NEGLIGIBLE = 0.0005  # would print as 0.0%
_FAMILIES = ("Counts", "Window", "Rescaled", "Discounted", "ESP", "PS", "Shift", "TwoSpeed")
_DIRECT_FAMILIES = ("Counts", "Discounted", "PS")  # also tried without the binary decomposition
_UNTUNED = ("KT()", "ESP()", "PS()", "FixedShare()", "RunLength()", "PTW(KT())")
_ORDER_PROBES = ("KT()", "Discounted(rate=0.95, bias=0.2)")
_ORDERS = (0, 1, 2, 3, 4, 6, 8, 12, 16)
_HISTORY_BITS = 16


@dataclass(frozen=True)
class Candidate:
    """A model with its total bits on the part that was fitted, and on the later part."""

    model: Model
    fit_bits: float
    holdout_bits: float


@dataclass(frozen=True, repr=False)
class Tuning:
    """The outcome of `tune`. Print it for a table.

    Attributes:
        candidates: The best of each family, ranked on the fitted part alone.
        baseline: The model before tuning; or, if families were searched, the lab's default
            model at the same order.
        split: How many symbols of `data` were fitted on.
    """

    data: Data
    candidates: tuple[Candidate, ...]
    baseline: Candidate
    split: int

    @property
    def best(self) -> Model:
        return self.candidates[0].model

    @property
    def gain(self) -> float:
        """The share of the baseline's bits saved on the later part. It can be negative."""
        before = self.baseline.holdout_bits
        return (before - self.candidates[0].holdout_bits) / max(before, 1e-9)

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
        return terminal.as_text(render(self))


def tune(
    data: Any,
    *,
    model: Model | type[Model] | str | None = None,
    order: int | None = None,
    column: str | int | None = None,
    context: Any = None,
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
        column, context: As for `read`.
        holdout: The share at the end that is kept from the fit, to measure the gain on.
        sample: Longer data is sampled down to this many symbols; None uses all of it.
        executor: Where to run; by default on all cores.

    >>> tuning = tune(([0] * 20 + [1] * 20) * 10, model="ESP")
    >>> tuning.best.rate < 0.9 and tuning.gain > 0.25
    True
    """
    sequence = take_sample(read(data, column=column, context=context), sample)
    split = _split(sequence, holdout)
    order = None if order is None else check_order(order)
    fitted = replace(sequence, lines=None)[:split]
    with runner(executor, "Tuning") as run:
        if model is None:
            order = _best_order(fitted, run) if order is None else order
            baseline = adapt(parse_model(DEFAULT_MODEL), sequence.alphabet, order)
            starts = _family_starts(sequence.alphabet, order)
            untuned = [adapt(parse_model(spec), sequence.alphabet, order) for spec in _UNTUNED]
        else:
            baseline = adapt(_start_of(model), sequence.alphabet, order or 0)
            starts, untuned = [baseline], []
        found = [
            best for best, _ in minimise(starts, partial(run.map, partial(total_bits, fitted)))
        ]
        models = [baseline, *dict.fromkeys(found + untuned)]
        bits = run.map(partial(split_bits, sequence, split), models)
    before, *candidates = (Candidate(m, *b) for m, b in zip(models, bits, strict=True))
    candidates.sort(key=lambda candidate: candidate.fit_bits)
    return Tuning(sequence, tuple(candidates), before, split)


def render(tuning: Tuning) -> Iterator[RenderableType]:
    later = len(tuning.data) - tuning.split
    shown = list(tuning.candidates)
    if tuning.baseline not in shown:
        shown.append(tuning.baseline)
    rows = [
        (
            [
                repr(_core(candidate.model)) + " (baseline)" * (candidate == tuning.baseline),
                figures(candidate.fit_bits / tuning.split),
                figures(candidate.holdout_bits / later),
            ],
            "bold" if candidate is shown[0] else "",
        )
        for candidate in shown
    ]
    order = tuning.best.order if isinstance(tuning.best, Markov) else 0
    yield terminal.line(describe(tuning.data), "bold")
    yield terminal.line(
        f"Bits per symbol on the first {tuning.split:,} (fitted) and the last {later:,} (held out)"
    )
    yield ""
    yield terminal.table([f"Model, at order {order}", "Fitted", "Held out"], rows, wide=0)
    yield ""
    if tuning.best == tuning.baseline.model:
        yield terminal.line("Tuning found nothing better than the baseline.")
    elif abs(tuning.gain) < _NEGLIGIBLE:
        yield terminal.line("Held-out gain: none to speak of; the baseline does as well.")
    elif tuning.gain > 0:
        yield terminal.line(f"Held-out gain: {tuning.gain:.1%} fewer bits than the baseline.")
    else:
        yield terminal.line(
            f"No held-out gain: {-tuning.gain:.1%} more bits than the baseline, the safer choice."
        )
        yield terminal.line(f"Baseline: {tuning.baseline.model!r}")
    yield terminal.line(f"Best fit: {tuning.best!r}")


def _split(data: Data, holdout: float) -> int:
    if not 0 < holdout < 1:
        raise ValueError(f"holdout must lie between 0 and 1, not {holdout!r}")
    if len(data) < _SHORTEST:
        raise ValueError(
            f"{data.name} has {count_of(len(data), data.unit)}, too few to tune on; "
            f"it takes at least {_SHORTEST}"
        )
    return min(max(round(len(data) * (1 - holdout)), 1), len(data) - 1)


def _start_of(model: Model | type[Model] | str) -> Model:
    name = model.__name__ if isinstance(model, type) else model
    if isinstance(name, str) and name.isidentifier():
        known = {family.casefold(): spec for family, spec in STARTS.items()}
        name = known.get(name.casefold(), f"{name}()")
    start = as_model(name)
    if not any(parameters_of(start)):
        raise ValueError(
            f"{start!r} has no parameters to tune; name a family that has, such as Counts or PS, "
            "or none to search several"
        )
    return start


def _family_starts(alphabet: int, order: int) -> list[Model]:
    starts = [parse_model(STARTS[family]) for family in _FAMILIES]
    if 2 < alphabet <= 64:
        direct = [parse_model(STARTS[family]) for family in _DIRECT_FAMILIES]
        starts += [replace(model, alphabet=alphabet) for model in direct]  # type: ignore[type-var]
    return [adapt(start, alphabet, order) for start in starts]


def _best_order(data: Data, run: Runner) -> int:
    orders = [k for k in _ORDERS if k * decisions_per_symbol(data) <= _HISTORY_BITS]
    probes = [(k, parse_model(spec)) for k in orders for spec in _ORDER_PROBES]
    models = [adapt(probe, data.alphabet, k) for k, probe in probes]
    bits = run.map(partial(total_bits, data), models)
    return probes[bits.index(min(bits))][0]


def _core(model: Model) -> Model:
    """`model` without the wrappers that every row of the table shares."""
    model = model.base if isinstance(model, Markov) else model
    return model.base if isinstance(model, Bitwise) else model


def _record(candidate: Candidate) -> dict[str, Any]:
    return {
        "model": repr(candidate.model),
        "fit_bits": candidate.fit_bits,
        "holdout_bits": candidate.holdout_bits,
    }

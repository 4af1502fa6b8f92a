"""`nextbit tune` on a codec's trace: fit each context, and judge the banks on later slices."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from rich.console import RenderableType

from nextbit._float_mode import in_default_float_mode
from nextbit.coding import to_c
from nextbit.lab.data import Data, describe, summary
from nextbit.lab.fitting.banks import (
    Banked,
    Bins,
    bins_of,
    contexts_of,
    filled_codes,
    fit_and_score,
)
from nextbit.lab.fitting.field import STANDARDS, named_model
from nextbit.lab.fitting.parallel import run_tasks
from nextbit.lab.fitting.parameters import STARTS
from nextbit.lab.fitting.scoring import holdout_start
from nextbit.lab.output import terminal
from nextbit.lab.wording import count_of, figures
from nextbit.models import Model, parameters, parse_model

# Above two symbols, only the first few of these can be written in C.
_WIDE_IN_C = ("AV1()", STARTS["Shift"], STARTS["TwoSpeed"])
_WIDE = (*_WIDE_IN_C, STARTS["ESP"], STARTS["PS"], "KT()", STARTS["Discounted"])
_BINARY = tuple(dict.fromkeys((*STANDARDS, *_WIDE)))


@dataclass(frozen=True, repr=False)
class BankTuning:
    """`results` has the best first, and `split` is the first bin that was held out."""

    data: Data
    results: tuple[Banked, ...]
    split: int
    fit_slices: int
    holdout_slices: int

    @property
    def gain(self) -> float:
        """Of the best result's bank over its own base model; negative if it does harm."""
        return 1 - self.results[0].fitted_bits / self.results[0].unfitted_bits

    @property
    def best(self) -> Model:
        bank = self.results[0].bank
        return bank if self.gain > 0 else bank.base

    def to_dict(self) -> dict[str, Any]:
        return summary(self.data) | {
            "model": repr(self.best),
            "gain": self.gain,
            "fit_symbols": self.split,
            "holdout_symbols": len(self.data) - self.split,
            "fit_slices": self.fit_slices,
            "holdout_slices": self.holdout_slices,
            "candidates": [
                {
                    "base": repr(result.bank.base),
                    "model": repr(result.bank),
                    "unfitted_holdout_bits": result.unfitted_bits,
                    "holdout_bits": result.fitted_bits,
                }
                for result in self.results
            ],
        }

    def screen(self) -> Iterator[RenderableType]:
        later = len(self.data) - self.split
        rows = [
            (
                [
                    repr(result.bank.base),
                    figures(result.unfitted_bits / later),
                    figures(result.fitted_bits / later),
                    f"{result.fitted_bits / result.unfitted_bits - 1:+.1%}",
                ],
                "bold" * (result is self.results[0]),
            )
            for result in self.results
        ]
        yield terminal.line(describe(replace(self.data, group=None)), "bold")
        yield ""
        yield terminal.paragraph(
            f"Each context was fitted on the first {count_of(self.fit_slices, 'slice')}. These are "
            f"the bits per bin on the other {self.holdout_slices:,} ({count_of(later, 'bin')})."
            + " Fitting gained nothing there, so the model is kept as it was."
            * (self.gain <= 0)
        )
        yield terminal.table(["Model", "Unfitted", "Fitted", "Change"], rows, words=(0,))
        yield ""
        yield terminal.line(f"Best fit: {self.best!r}")


@in_default_float_mode
def tune_banks(
    data: Data,
    *,
    model: str | None,
    reset_every: int | None,
    holdout: float,
    needs_c: bool,
    executor: Executor | None,
) -> BankTuning:
    """The group of `data`, if any, gives the slices. The best is chosen on those held out."""
    wanted = holdout_start(data, holdout)
    bins = Bins(bins_of(data), contexts_of(data), _slices(data, reset_every, wanted))
    starts = bins.starts()
    if len(starts) < 2:
        raise ValueError(f"{data.name} has one slice, so none is left to score the fit on")
    fit_slices = 1 + int(np.abs(starts[1:] - wanted).argmin())
    split = int(starts[fit_slices])
    alphabet = max(int(bins.symbols.max()) + 1, 2)
    specs = _BINARY if alphabet == 2 else _WIDE_IN_C if needs_c else _WIDE
    models = [
        _widened(m, alphabet) for m in ([named_model(model)] if model else map(parse_model, specs))
    ]
    if needs_c:
        to_c(models[0])  # so that a refusal comes before the work
    task = partial(fit_and_score, bins[:split], bins[split:])
    results = run_tasks(task, models, executor=executor, description="Tuning")
    results.sort(key=lambda result: min(result.fitted_bits, result.unfitted_bits))
    return BankTuning(data, tuple(results), split, fit_slices, len(starts) - fit_slices)


def _slices(data: Data, reset_every: int | None, split: int) -> np.ndarray:
    """A trace that never resets is cut in two."""
    if data.group is not None:
        return filled_codes(data.group, data)
    if reset_every is None:
        return (np.arange(len(data)) >= split).astype(np.uint8)
    return np.arange(len(data)) // parameters.integer("--reset-every", reset_every, 1)


def _widened(model: Model, alphabet: int) -> Model:
    if model.alphabet < alphabet:
        if "alphabet" not in vars(model):
            raise ValueError(
                f"{type(model).__name__} knows {model.alphabet} symbols, but the bins go up to "
                f"{alphabet - 1}; AV1 and TwoSpeed take more"
            )
        return replace(model, alphabet=alphabet)  # type: ignore[type-var]
    return model

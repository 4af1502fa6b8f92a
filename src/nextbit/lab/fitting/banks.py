"""A table as a codec's trace, whose bins and contexts are numbers and not labels; and its banks."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation

import numpy as np

from nextbit.lab.columns import Column, Integers
from nextbit.lab.data import Data
from nextbit.lab.wording import listing
from nextbit.models import Model, PerContext, fit_contexts
from nextbit.models.fitting.traces import runs_by_context, slice_starts
from nextbit.models.fixed_point import DIGITS
from nextbit.models.per_context import signed

_TRUTH = {"false": "0", "true": "1"}
_LEAST, _MOST = -(1 << 63), (1 << 64) - 1


@dataclass(frozen=True)
class Bins:
    symbols: Integers
    contexts: Integers
    slices: Integers

    def __getitem__(self, part: slice) -> "Bins":
        return Bins(self.symbols[part], self.contexts[part], self.slices[part])

    def starts(self) -> Integers:
        return slice_starts(len(self.slices), None, self.slices)

    def bits(self, bank: PerContext) -> float:
        starts = self.starts().astype(np.int64)
        runs = runs_by_context(self.symbols, self.contexts, starts, bank.alphabet)
        return sum(own.bits(bank.model_for(context).start()) for context, own in runs.items())


@dataclass(frozen=True)
class Banked:
    """A model and its bank, with the bits that each takes on the held-out slices."""

    bank: PerContext
    unfitted_bits: float
    fitted_bits: float


def fit_and_score(fitted: Bins, held_out: Bins, model: Model) -> Banked:
    bank = fit_contexts(model, fitted.symbols, contexts=fitted.contexts, slices=fitted.slices)
    return Banked(bank, held_out.bits(PerContext(model)), held_out.bits(bank))


def bins_of(data: Data) -> Integers:
    labels = [_TRUTH.get(label.lower(), label) for label in data.labels]
    values = _whole_numbers(labels, 0, DIGITS - 1)
    if None in values:
        hint = "; name the column of bins with --column" if data.unit == "byte" else ""
        raise ValueError(
            f"{data.name}: a bin must be a whole number from 0 to {DIGITS - 1}, not "
            f"{listing([data.labels[values.index(None)]])}{hint}"
        )
    return np.array(values, np.uint8)[data.symbols]


def contexts_of(data: Data) -> Integers:
    """The numbers by which a bank knows the contexts. Without a column, all are 0."""
    if not data.columns:
        return np.zeros(len(data), np.int64)
    column, *others = data.columns
    if others:
        raise ValueError("a bank takes one column of contexts, which holds their numbers")
    # The reader knows how the column writes thousands, but has no values that floats would round.
    spelt = column.labels if column.values is None else [*map(repr, column.values.tolist())]
    values = _whole_numbers(spelt, _LEAST, _MOST)
    if None in values:
        raise ValueError(
            f"{column.name!r} holds {listing([column.labels[values.index(None)]])}, but a bank "
            "knows its contexts by whole numbers"
        )
    return np.array([signed("context", value) for value in values])[filled_codes(column, data)]


def filled_codes(column: Column, data: Data) -> Integers:
    if (empty := np.flatnonzero(column.codes < 0)).size:
        raise ValueError(
            f"{column.name!r} is empty at {data.place(int(empty[0]))}; every bin needs one"
        )
    return column.codes


def _whole_numbers(labels: Sequence[str], low: int, high: int) -> list[int | None]:
    """None for a label that is no whole number in the range."""

    def parsed(label: str) -> int | None:
        try:
            number = Decimal(label)
            return int(number) if low <= number <= high and number == int(number) else None
        except InvalidOperation:
            return None

    return [*map(parsed, labels)]

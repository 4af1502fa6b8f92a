"""Forecasts each row of a table from the rows before it, a whole column at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nextbit import _core
from nextbit._float_mode import in_default_float_mode
from nextbit.forecasting.cells import MISSING, Kind, calendar, valid_text
from nextbit.models import ContextMix, spelling
from nextbit.models.arrays import MOST_VIEWS, as_integers

_CELLS_AT_ONCE = 1 << 18


@dataclass(frozen=True, eq=False)
class Column:
    kind: Kind
    cells: NDArray[np.uint64]

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, rows: Any) -> "Column":
        return Column(self.kind, self.cells[rows])


def categories(codes: ArrayLike, labels: Sequence[object] | None = None) -> Column:
    """With `labels`, equal labels in two columns are one value, and a negative code is missing."""
    codes = as_integers("codes", codes)
    if labels is None:
        return Column(Kind.CATEGORY, codes.astype(np.uint64))
    cells = [_core.cell_of_text(valid_text(str(label))) for label in labels]
    return Column(Kind.CATEGORY, np.array([*cells, MISSING], np.uint64)[codes.clip(-1, None)])


@in_default_float_mode
def numbers(values: ArrayLike) -> Column:
    """NaN is missing."""
    floats = np.asarray(values, np.float64) + 0.0  # the sum turns -0.0 into 0.0
    return Column(
        Kind.NUMBER, np.where(np.isnan(floats), np.uint64(MISSING), floats.view(np.uint64))
    )


@in_default_float_mode
def time_columns(
    times: NDArray[np.datetime64], group: ArrayLike | None = None
) -> dict[str, Column]:
    """The hour, weekday, month and gap of wall-clock times, apart from those that never vary."""
    known = ~np.isnat(times)
    seconds, months = (times.astype(f"M8[{unit}]").view(np.int64) for unit in "sM")
    columns = {
        name: categories(np.where(known, part, -1), range(part.max() + 1))
        for name, part in calendar(seconds, months).items()
        if _varies(part[known])
    }
    microseconds = times.astype("M8[us]").view(np.int64)
    if _varies(np.diff(microseconds[known]) if group is None else microseconds[known]):
        columns["gap"] = Column(
            Kind.TIME, numbers(np.where(known, microseconds / 1e6, np.nan)).cells
        )
    return columns


def _varies(values: NDArray[Any]) -> bool:
    return bool((values != values[:1]).any())


class Forecasts(NamedTuple):
    probabilities: NDArray[np.float64]  # of the outcomes that happened; NaN where none is known
    rows: NDArray[np.float64] | None  # of every outcome
    choices: NDArray[np.int64] | None  # the likeliest outcomes


class TableMixer:
    """Forecasts outcomes from 0 to `alphabet` - 1.

    Neighbours share what is learnt, so number the labels in their natural order. An order that
    depends on the rows, as by first appearance or by frequency, would give the future away.
    """

    def __init__(self, alphabet: int, settings: ContextMix | None = None) -> None:
        model = replace(settings or ContextMix(), alphabet=alphabet)
        self._alphabet = model.alphabet
        self._mixer = _core.EventMixer(model._native(), not spelling.has_spec(model))
        self._model = model  # native code holds a Python counter only weakly
        self._mixer.expect_labels(self._alphabet)
        self._kinds: list[Kind] | None = None

    @property
    def memory(self) -> int:
        return self._mixer.memory

    def run(
        self,
        outcomes: ArrayLike,
        columns: Sequence[Column],
        group: ArrayLike | None = None,
        rows: bool = False,
        choices: bool = False,
    ) -> Forecasts:
        """Forecasts each row and then learns it, unless its outcome is -1. It can go on later."""
        outcomes = as_integers("outcomes", outcomes)
        count = len(outcomes)
        if count and not -1 <= int(outcomes.min()) <= int(outcomes.max()) < self._alphabet:
            raise ValueError(f"outcomes must be from 0 to {self._alphabet - 1}, or -1")
        if group is not None:
            columns = [Column(Kind.GROUP, categories(group).cells), *columns]
        self._settle(columns, count)
        probabilities = np.empty(count)
        all_rows = np.empty((count if rows else 0, self._alphabet))
        likeliest = np.empty(count if choices else 0, np.int64)
        step = _CELLS_AT_ONCE // (len(columns) + 1)
        for start in range(0, count, step):
            part = slice(start, start + step)
            happened = np.ascontiguousarray(outcomes[part], np.int64)
            cells = np.empty((len(happened), len(columns)), np.uint64)
            for place, column in enumerate(columns):
                cells[:, place] = column.cells[part]
            self._mixer.run(happened, cells, probabilities[part], all_rows[part], likeliest[part])
        return Forecasts(probabilities, all_rows if rows else None, likeliest if choices else None)

    def _settle(self, columns: Sequence[Column], count: int) -> None:
        if len(columns) > MOST_VIEWS:
            raise ValueError(f"there may be at most {MOST_VIEWS} columns, not {len(columns)}")
        for column in columns:
            if len(column) != count:
                raise ValueError(f"a column has {len(column)} rows for {count} outcomes")
        kinds = [column.kind for column in columns]
        if self._kinds is None:
            self._kinds = kinds
            for kind in kinds:
                self._mixer.add_column(kind)
        elif kinds != self._kinds:
            raise ValueError("the columns differ in number or kind from those of the first run")

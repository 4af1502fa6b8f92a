"""Forecasts each row of a table from the rows before it, a whole column at a time."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nextbit import _core
from nextbit._float_mode import in_default_float_mode
from nextbit.forecasting.cells import MISSING, Kind, calendar, valid_text
from nextbit.forecasting.engine import native_forecaster
from nextbit.forecasting.rows import plain_name
from nextbit.models import ContextMix, spelling
from nextbit.models.arrays import MOST_VIEWS, as_integers

_CELLS_AT_ONCE = 1 << 18
_TEXTS_AT_ONCE = 1 << 10


@dataclass(frozen=True, eq=False)
class Column:
    kind: Kind
    cells: NDArray[Any]  # 64 bits each, or strings for a text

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


def texts(codes: ArrayLike, labels: Sequence[str]) -> Column:
    """A negative code is no text."""
    cells = np.array([*map(valid_text, labels), ""], object)
    return Column(Kind.TEXT, cells[as_integers("codes", codes).clip(-1, None)])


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


class TableForecaster:
    """Forecasts outcomes from 0 to `alphabet` - 1, as `Forecaster` does with the same events.

    Neighbours share what is learnt, so number the labels in their natural order. An order that
    depends on the rows, as by first appearance or by frequency, would give the future away.

    Args:
        kinds: Those of the columns, by name. A group comes first.
        mixer_alone: Whether to forecast as version 1.1 did, for the results that it pickled.
    """

    def __init__(
        self,
        alphabet: int,
        kinds: Mapping[Hashable, Kind],
        settings: ContextMix | None = None,
        *,
        mixer_alone: bool = False,
    ) -> None:
        if len(kinds) > MOST_VIEWS:
            raise ValueError(f"there may be at most {MOST_VIEWS} columns, not {len(kinds)}")
        # Native code holds a Python counter only weakly.
        self._model = model = replace(settings or ContextMix(), alphabet=alphabet)
        self._kinds = dict(kinds)
        self._native: _core.Forecaster | _core.EventMixer
        if mixer_alone:
            self._native = _core.EventMixer(model._native(), not spelling.has_spec(model))
            self._native.expect_labels(alphabet)
            for kind in kinds.values():
                self._native.add_column(kind)
        else:
            self._native = native_forecaster(model)
            self._native.start(alphabet, Kind.GROUP in kinds.values())

    @property
    def memory(self) -> int:
        return self._native.memory

    def run(
        self,
        outcomes: ArrayLike,
        columns: Sequence[Column],
        rows: bool = False,
        choices: bool = False,
    ) -> Forecasts:
        """Forecasts each row and then learns it, unless its outcome is -1. It can go on later."""
        outcomes = as_integers("outcomes", outcomes)
        count, alphabet = len(outcomes), self._model.alphabet
        if count and not -1 <= int(outcomes.min()) <= int(outcomes.max()) < alphabet:
            raise ValueError(f"outcomes must be from 0 to {alphabet - 1}, or -1")
        if [(c.kind, len(c)) for c in columns] != [(kind, count) for kind in self._kinds.values()]:
            raise ValueError("the columns differ in number, kind or length from those expected")
        named = list(zip(map(plain_name, self._kinds), columns, strict=True))
        plain = [(name, column) for name, column in named if column.kind is not Kind.TEXT]
        heads = b"".join(_entries(name, column.kind, 0.0) for name, column in plain)
        prose = [(name, column) for name, column in named if column.kind is Kind.TEXT]
        probabilities = np.empty(count)
        all_rows = np.empty((count if rows else 0, alphabet))
        likeliest = np.empty(count if choices else 0, np.int64)
        step = _TEXTS_AT_ONCE if prose else _CELLS_AT_ONCE // (len(columns) + 1)
        for start in range(0, count, step):
            part = slice(start, start + step)
            happened = np.ascontiguousarray(outcomes[part], np.int64)
            cells = np.empty((len(happened), len(plain)), np.uint64)
            for place, (_, column) in enumerate(plain):
                cells[:, place] = column.cells[part]
            outputs = probabilities[part], all_rows[part], likeliest[part]
            if isinstance(self._native, _core.EventMixer):
                self._native.run(happened, cells, *outputs)
                continue
            read = [[_entries(name, c.kind, text) for text in c.cells[part]] for name, c in prose]
            further = [*map(b"".join, zip(*read, strict=True))]
            self._native.run(happened, heads, cells, further, *outputs)
        return Forecasts(probabilities, all_rows if rows else None, likeliest if choices else None)


def _entries(name: Hashable, kind: Kind, value: str | float) -> bytes:
    return _core.read_row({name: value}, {name: kind}) or b""

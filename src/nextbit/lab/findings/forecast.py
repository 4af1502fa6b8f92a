"""One model's pass over the data, and what follows from it. Each finding is made when asked for."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from nextbit._limits import MEMORY_LIMIT
from nextbit.lab.columns import Floats, Integers, combinations
from nextbit.lab.data import Data
from nextbit.lab.findings import changes, influence, skill
from nextbit.lab.findings.rates import Rate, rates_by_column
from nextbit.lab.findings.surprises import Surprise, surprising_lines, surprising_rows
from nextbit.lab.fitting import scoring
from nextbit.lab.fitting.field import is_mixer
from nextbit.lab.fitting.runs import Run
from nextbit.lab.wording import byte_size
from nextbit.models import Model

_RECENT_ROWS = 100  # whose contexts stand in for those of the next row
_MOST_FORECASTS = 1000  # for contexts that are numbers or combinations, which have no end
_LATELY = 50_000  # the rows in which the commonest combinations are counted
_MOST_CELLS = 1 << 24  # of all the forecasts by context
_FREE_CELLS = 1 << 16  # so few probabilities are kept from the first pass


Forecasts = Mapping[str | None, dict[str, float]]


class _ManyForecasts(Forecasts):
    """They stay in an array until one is asked for."""

    def __init__(self, names: Sequence[str], labels: Sequence[str], rows: Floats) -> None:
        self._places: dict[str | None, int] = {name: place for place, name in enumerate(names)}
        self._labels, self._rows = labels, rows

    def __getitem__(self, name: str | None) -> dict[str, float]:
        return dict(zip(self._labels, self._rows[self._places[name]].tolist(), strict=True))

    def __iter__(self) -> Iterator[str | None]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._places)


@dataclass(frozen=True)
class NewRow:
    """A row whose outcome is empty, forecast from the rows before it.

    `row` is its place among the table's rows, from 0, and `given` has its contexts and group.
    """

    row: int | None
    line: int | None
    place: str
    given: dict[str, str]
    forecast: dict[str, float]


class _Pass(NamedTuple):
    trace: scoring.Trace
    following: dict[str, float]
    forecasts: Forecasts


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """`model` on `data`.

    Attributes:
        bits: The total code length.
        forecasts: The probability of each label at the next step, for each context's label. The
            one key is None if there are no contexts.
    """

    data: Data
    model: Model
    bits: float
    forecasts: Forecasts

    @classmethod
    def _of(cls, data: Data, model: Model) -> Self:
        """`data` has the model's alphabet."""
        done = _run_through(data, model)
        # The trace's own sum can differ from `model.code_length` in the last digit.
        bits = done.trace.bits if is_mixer(model) else scoring.total_bits(data, model)
        forecast = cls(data, model, bits, done.forecasts)
        vars(forecast)["_pass"] = done
        return forecast

    @property
    def labels(self) -> tuple[str, ...]:
        return self.data.labels

    @property
    def forecast(self) -> dict[str, float]:
        """The probability of each label at the next step.

        If the table ends in rows whose outcome is empty, that step is the first of them.
        Otherwise its contexts are not known, and those of the last rows stand in for them.
        """
        return self._next

    @cached_property
    def probabilities(self) -> Floats:
        """A row for each step and a column for each label, from the earlier steps alone."""
        if len(self._trace.rows) == len(self.data):
            return self._trace.rows
        size = 8 * len(self.data) * self.data.alphabet
        if size > MEMORY_LIMIT:
            raise ValueError(
                f"{self.data.alphabet:,} probabilities for each of {len(self.data):,} steps would "
                f"take {byte_size(size)}; use less data, or --json for the forecast alone"
            )
        return scoring.trace(self.data, self.model, all_rows=True)[0].rows

    @cached_property
    def new_rows(self) -> tuple[NewRow, ...]:
        """A forecast for each row whose outcome is empty."""
        return tuple(map(self._new_row, range(len(self._new_steps))))

    @cached_property
    def gain(self) -> skill.Gain:
        """How much better the forecasts were than the base rate."""
        return skill.gain_of(self.data, self._trace.stretches)

    @cached_property
    def first_choice(self) -> skill.FirstChoice:
        """How often the likeliest outcome was the one that came."""
        return skill.first_choice_of(self.data, self._trace.hits)

    @cached_property
    def columns(self) -> tuple[influence.Influence, ...]:
        """What each context, the group and each part of the time added; the most helpful first."""
        return influence.influences(self.data, self.model, self._trace.stretches)

    @cached_property
    def rates(self) -> dict[str, tuple[Rate, ...]]:
        """By the name of a column, how often each outcome came under each of its values."""
        return rates_by_column(self.data)

    @cached_property
    def segments(self) -> tuple[changes.Segment, ...]:
        """The periods between changes in the frequencies; one if nothing changed."""
        return changes.segments(self.data)

    def surprises(self, count: int = 10) -> tuple[Surprise, ...]:
        """The least expected rows or, for a file that was read as bytes, lines."""
        if not isinstance(count, int | np.integer) or count < 1:
            raise ValueError(f"the number of surprises is a whole number from 1, not {count!r}")
        if self.data.unit == "byte":
            return surprising_lines(self.data, count)
        if len(self._trace.rows) == len(self.data):
            given = self._trace.rows[np.arange(len(self.data)), self.data.symbols]
        else:
            given = scoring.step_probabilities(self.data, self.model)
        return surprising_rows(self.data, given, count)

    @cached_property
    def _pass(self) -> _Pass:
        return _run_through(self.data, self.model)

    @property
    def _trace(self) -> scoring.Trace:
        return self._pass.trace

    @property
    def _next(self) -> dict[str, float]:
        return self._pass.following

    @cached_property
    def _new_steps(self) -> Integers:
        return np.flatnonzero(self.data.whole.symbols < 0)

    def _new_row(self, index: int) -> NewRow:
        whole, step = self.data.whole, int(self._new_steps[index])
        return NewRow(
            None if whole.rows is None else int(whole.rows[step]),
            None if whole.lines is None else int(whole.lines[step]),
            whole.place(step),
            whole.settings(step),
            _named(whole, self._trace.new_rows[index]),
        )


def _run_through(data: Data, model: Model) -> _Pass:
    all_rows = len(data) * data.alphabet <= _FREE_CELLS or (data.alphabet == 2 and data.has_columns)
    trace, run = scoring.trace(data, model, all_rows=all_rows)
    whole = data.whole
    if waiting := rows_at_end(data):
        following = _named(data, trace.new_rows[-waiting])
    else:
        following = _named(data, run.upcoming(_recent_rows(whole)).mean(axis=0))
    if not data.columns:
        return _Pass(trace, following, {None: following})
    return _Pass(trace, following, _by_context(whole, run, is_mixer(model)))


def rows_at_end(data: Data) -> int:
    """How many rows with an empty outcome follow the last one that has one."""
    return 0 if data.with_new_rows is None else int(np.argmax(data.whole.symbols[::-1] >= 0))


def _named(data: Data, row: Floats) -> dict[str, float]:
    return dict(zip(data.labels, row.tolist(), strict=True))


def _recent_rows(data: Data) -> Integers:
    if not data.columns and not data.texts:
        return np.array([len(data) - 1])
    if data.group is None:
        return np.arange(max(len(data) - _RECENT_ROWS, 0), len(data))
    return np.flatnonzero(data.group.codes == data.group.codes[-1])[-_RECENT_ROWS:]


def _by_context(data: Data, run: Run, mixes: bool) -> Forecasts:
    """A forecast for each context's label, with the values of the last row that had it."""
    several = len(data.columns) > 1
    parts = [column.banded() if several else column for column in data.columns]
    start = max(len(data) - _LATELY, 0) if several else 0
    codes = combinations([part.codes[start:] for part in parts])
    examples = np.zeros(int(codes.max()) + 1, np.int64)
    examples[codes] = np.arange(start, len(data))
    is_endless = several or (mixes and parts[0].values is not None)
    most = min(_MOST_FORECASTS if is_endless else len(examples), _MOST_CELLS // data.alphabet)
    examples = examples[np.sort(np.argsort(-np.bincount(codes), kind="stable")[:most])]
    names = [", ".join(part.label(example) for part in parts) for example in examples.tolist()]
    forecasts = _ManyForecasts(names, data.labels, run.upcoming(examples))
    return forecasts if len(names) * data.alphabet > 4 * _FREE_CELLS else dict(forecasts)

"""A model on its way through a table, row by row. Symbol -1 is forecast and not learnt."""

from collections.abc import Callable, Collection, Hashable, Iterator
from dataclasses import dataclass
from typing import Protocol, SupportsInt

import numpy as np

from nextbit import _core
from nextbit._limits import MEMORY_LIMIT
from nextbit.forecasting import columns as mixing
from nextbit.forecasting.cells import Kind
from nextbit.lab.columns import Floats, Integers, Times
from nextbit.lab.data import Data
from nextbit.lab.fitting.field import is_mixer
from nextbit.lab.fitting.views import views_of
from nextbit.lab.wording import byte_size
from nextbit.models import ContextMix, Model
from nextbit.models.arrays import as_batch

Source = tuple[str, str]  # a role, "context", "text", "group" or "time", and a name

_TIME_PARTS = {
    "date": ("hour", "weekday", "month", "gap"),
    "yearless": ("hour", "month", "gap"),
    "clock": ("hour", "gap"),
    "number": ("gap",),
}
_RECENT_STEPS = 100
_LONGEST_SPAN = 1e12  # of times that are plain numbers, to fit in a count of microseconds


@dataclass(frozen=True)
class Steps:
    """For each row, the probability of its outcome or NaN, those of all, and the likeliest."""

    probabilities: Floats
    rows: Floats | None = None
    choices: Integers | None = None


class Run(Protocol):
    has_cheap_choices: bool

    @property
    def memory(self) -> int: ...

    def advance(self, part: slice, *, rows: bool = False, choices: bool = False) -> Steps:
        """Predict and learn the rows of `part`, which follows the last one."""

    def upcoming(self, like: Integers) -> Floats:
        """Forecasts of the next row, in the last row's group, with the contexts of rows `like`."""


def start(data: Data, model: Model, without: Collection[Source] = ()) -> Run:
    if is_mixer(model) and (data.has_columns or data.unit == "outcome"):
        return MixerRun(data, model, without)
    return ModelRun(data.without(without), model)


def sources(data: Data, model: Model) -> list[Source]:
    """What `model` goes by, apart from the earlier outcomes."""
    found = [("context", column.name) for column in data.columns]
    if data.group is not None and (is_mixer(model) or views_of(data, model).history is not None):
        found.append(("group", data.group.name))
    if is_mixer(model):
        found += [("text", column.name) for column in data.texts]
        found += [("time", name) for name in _time_columns(data)]
    return found


def as_rows(predictions: Floats) -> Floats:
    """A probability for every symbol; binary models give P(1) alone."""
    if predictions.ndim == 2:
        return predictions
    return np.stack([1 - predictions, predictions], axis=1)


class ModelRun:
    has_cheap_choices = False

    def __init__(self, data: Data, model: Model) -> None:
        self._symbols = data.symbols
        self._views = views_of(data, model)
        self._predictor = self._views.model.start()
        self._model = model

    @property
    def memory(self) -> int:
        return self._predictor.memory

    def feed(self, part: slice) -> float:
        """The bits of `part`, all of whose outcomes are known."""
        try:
            return self._predictor.feed(self._symbols[part], contexts=self._views.contexts(part))
        except ValueError as error:
            raise self._explained(error) from None

    def advance(self, part: slice, *, rows: bool = False, choices: bool = False) -> Steps:
        symbols, contexts = self._symbols[part], self._views.contexts(part)
        alphabet, wide = self._model.alphabet, rows or choices
        out = np.full((len(symbols), alphabet) if wide and alphabet > 2 else len(symbols), np.nan)
        driver = _core.predict_all if wide else _core.score_all
        for known in _between_new_rows(symbols):
            batch = as_batch(symbols[known], None if contexts is None else contexts[known])
            try:
                if known.start < known.stop:
                    driver(self._predictor, *batch, out[known])
            except ValueError as error:
                raise self._explained(error) from None
            if wide and known.stop < len(symbols):
                out[known.stop] = self._peek(None if contexts is None else contexts[known.stop])
        if not wide:
            return Steps(out)
        out = as_rows(out)
        given = np.where(symbols < 0, np.nan, out[np.arange(len(symbols)), symbols])
        return Steps(given, out, out.argmax(axis=1))

    def upcoming(self, like: Integers) -> Floats:
        contexts = self._views.contexts(like, upcoming=True)
        each = [None] * len(like) if contexts is None else contexts
        return as_rows(np.array([self._peek(context) for context in each]))

    def _peek(self, context: SupportsInt | None) -> float | Floats:
        given = {} if context is None else {"context": int(context)}
        prediction: float | Floats = self._predictor.predict(**given)
        return prediction

    def _explained(self, error: ValueError) -> ValueError:
        if "memory_limit" not in str(error):
            return error
        return ValueError(
            f"{self._model!r} needs over {byte_size(MEMORY_LIMIT)} of state on this data; "
            "use less context, or less data"
        )


def _between_new_rows(symbols: Integers) -> Iterator[slice]:
    start = 0
    for stop in [*np.flatnonzero(symbols < 0).tolist(), len(symbols)]:
        yield slice(start, stop)
        start = stop + 1


class MixerRun:
    has_cheap_choices = True

    def __init__(self, data: Data, model: ContextMix, without: Collection[Source]) -> None:
        data = data.without(without)
        self._symbols = data.symbols
        self._columns: dict[Source, mixing.Column] = {}
        if (group := data.group) is not None:
            coded = (group.codes + 1,) if data.mixer_alone else (group.codes, group.labels)
            cells = mixing.categories(*coded).cells
            self._add(("group", group.name), mixing.Column(Kind.GROUP, cells))
        for column in data.columns:
            self._add(
                ("context", column.name),
                mixing.categories(column.codes, column.labels)
                if column.values is None
                else mixing.numbers(np.r_[column.values, np.nan][column.codes]),
            )
        for column in data.texts:
            self._add(("text", column.name), mixing.texts(column.codes, column.labels))
        for name, part in _time_columns(data).items():
            if ("time", name) not in without:
                self._add(("time", name), part)
        names = [name for _, name in self._columns]
        kinds: dict[Hashable, Kind] = {
            name if role != "time" and names.count(name) == 1 else (role, name): column.kind
            for (role, name), column in self._columns.items()
        }
        self._forecaster = mixing.TableForecaster(
            model.alphabet, kinds, model, mixer_alone=data.mixer_alone
        )

    def _add(self, source: Source, column: mixing.Column) -> None:
        while source in self._columns:  # two columns may have one name
            source = source[0], source[1] + "\0"
        self._columns[source] = column

    @property
    def memory(self) -> int:
        return self._forecaster.memory

    def advance(self, part: slice, *, rows: bool = False, choices: bool = False) -> Steps:
        columns = [column[: len(self._symbols)][part] for column in self._columns.values()]
        return Steps(*self._forecaster.run(self._symbols[part], columns, rows, choices))

    def upcoming(self, like: Integers) -> Floats:
        last = np.full(len(like), -1)
        return self._rows(
            lambda source: last if source[0] in ("group", "time") else like, len(like)
        )

    def mixed_up(self, rows: Integers, source: Source | None, others: Integers) -> Floats:
        """Forecasts of these rows, with the values of the `others` in one column."""
        return self._rows(lambda each: others if each == source else rows, len(rows))

    def _rows(self, rows_of: Callable[[Source], Integers], count: int) -> Floats:
        columns = [column[rows_of(source)] for source, column in self._columns.items()]
        rows = self._forecaster.run(np.full(count, -1), columns, rows=True).rows
        assert rows is not None
        return rows


def _time_columns(data: Data) -> dict[str, mixing.Column]:
    """With one more row than `data`, for the next event."""
    if data.times is None:
        return {}
    moments = _as_datetimes(data.times)
    known = moments[~np.isnat(moments)]
    steps = np.sort(np.diff(known[-_RECENT_STEPS:], prepend=known[-_RECENT_STEPS:][0])[1:])
    following = known[-1] + steps[len(steps) // 2] if len(steps) else known[-1]
    group = None if data.group is None else np.r_[data.group.codes, data.group.codes[-1]] + 1
    found = mixing.time_columns(np.append(moments, following), group)
    return {name: found[name] for name in _TIME_PARTS[data.times.style] if name in found}


def _as_datetimes(times: Times) -> np.ndarray:
    if times.style != "number":
        return times.values
    seconds = times.values - np.nanmin(times.values)
    seconds /= max(np.nanmax(seconds) / _LONGEST_SPAN, 1)
    moments: np.ndarray = np.round(seconds * 1e6).astype("m8[us]") + np.datetime64(0, "us")
    return moments

"""Runs the forecasters that version 1.1 saved, with exactly its arithmetic: the mixer alone."""

import datetime
import math
import zlib
from collections.abc import Hashable, Iterator
from typing import Any, NoReturn

from nextbit import _core
from nextbit.forecasting import values
from nextbit.forecasting.cells import Kind, valid_text
from nextbit.forecasting.labels import MOST_LABELS, Labels
from nextbit.forecasting.settings import Settings
from nextbit.forecasting.values import Event, Plain
from nextbit.models import ContextMix

_MOST_COLUMNS = 256
_SHARED_COLUMNS = 64  # for all the names that come after those
_OWN = "\0"  # starts the names, all tuples, of the columns that are made here


class FirstEngine:
    VERSION = 1
    drift_detected = False

    def __init__(self, memory: int, names: Any, state: bytes) -> None:
        group, labels, texts, numbers = names
        self.settings, self.labels = Settings(group, memory=memory), Labels(labels)
        model = ContextMix(alphabet=MOST_LABELS, memory=memory)
        self._mixer = _core.EventMixer(model._native(), False)
        self._mixer.load(state)
        self._columns = _Columns(self._mixer, group, dict(texts), dict(numbers))
        places = [*self._columns.texts.values(), *self._columns.numbers.values()]
        fits = all(type(place) is int and 0 <= place < self._mixer.columns for place in places)
        if not fits or len(self.labels.known) != self._mixer.known:
            raise ValueError("its labels or columns do not fit its state")

    def saved(self) -> tuple[int, Any, bytes]:
        columns = self._columns.texts.copy(), self._columns.numbers.copy()
        names = self.settings.group, list(self.labels.known), *columns
        return self.settings.memory, names, self._mixer.save()

    @property
    def memory(self) -> int:
        return self._mixer.memory

    def predict(self, x: Event, key: Hashable) -> dict[Any, float]:
        if key is not None:
            _refuse("key=")
        self._columns.read(x, learning=False)
        return self._mixer.predict(self.labels.known)

    def likeliest(self, x: Event, key: Hashable) -> Any:
        if key is not None:
            _refuse("key=")
        self._columns.read(x, learning=False)
        return self.labels.known[self._mixer.likeliest()] if self.labels.known else None

    def learn(self, x: Event, y: Hashable, weight: float) -> None:
        if weight != 1:
            _refuse("w=")
        symbol = self.labels.find(y)
        self._columns.read(x, learning=True)
        if symbol is None:
            symbol = self.labels.add(y)
            if len(self.labels.known) == self._mixer.known + 2:
                self._mixer.expect_labels(2)
        self._mixer.learn(symbol)

    def resolve(self, key: Hashable, y: Hashable, weight: float) -> bool:
        _refuse("resolve")

    def explain(self, x: Event, label: Hashable) -> dict[Any, float]:
        _refuse("explain_one")


def _refuse(feature: str) -> NoReturn:
    raise ValueError(
        f"this forecaster was saved by nextbit 1.1 and goes on as it did there; for {feature}, "
        "teach a new Forecaster"
    )


class _Columns:
    """A name has one column for its text and another for its numbers, from when they are learnt."""

    def __init__(
        self,
        mixer: _core.EventMixer,
        group: Hashable,
        texts: dict[Hashable, int],
        numbers: dict[Hashable, int],
    ) -> None:
        self._mixer, self._group, self.texts, self.numbers = mixer, group, texts, numbers

    def read(self, event: Event, *, learning: bool) -> None:
        """Hands the event to the mixer. Unless `learning`, columns not yet met are passed over."""
        if type(event) is dict and self._mixer.read(event, self.texts, self.numbers):
            return
        values.check_event(event)
        parts = [part for name, value in event.items() for part in self._parts(name, value)]
        plain = {}
        # Sorted, so that the order of a dict makes no difference.
        for name, kind, value in sorted(parts, key=lambda part: str(part[0])):
            places = self.texts if kind is Kind.CATEGORY else self.numbers
            if name not in places and self._mixer.columns >= _MOST_COLUMNS:
                name, value = _shared(name, value)
                kind, places = Kind.CATEGORY, self.texts
            if name not in places and learning:
                self._mixer.add_column(kind)
                places[name] = self._mixer.columns - 1
            if name in places:
                plain[name] = value
        self._mixer.read(plain, self.texts, self.numbers)

    def _parts(self, name: Hashable, value: Any) -> Iterator[tuple[Hashable, Kind, Plain]]:
        if values.is_missing(value := values.without_numpy(value)):
            return
        if isinstance(value, datetime.date) and name != self._group:
            calendar, seconds = values.parts_of_time(value)
            for part, text in calendar.items():
                yield (_OWN, name, part), Kind.CATEGORY, text
            yield (_OWN, name, "gap"), Kind.TIME, seconds
        else:
            plain = values.plain(name, value)
            yield name, Kind.NUMBER if isinstance(plain, float) else Kind.CATEGORY, plain


def _shared(name: Hashable, value: Plain) -> tuple[Hashable, str]:
    """The shared column of a name, and its category there. A number counts by its magnitude."""
    text = valid_text(str(name))
    category = (value > 0, math.frexp(value)[1]) if isinstance(value, float) else value
    return (_OWN, zlib.crc32(text.encode()) % _SHARED_COLUMNS), f"{text}={category}"

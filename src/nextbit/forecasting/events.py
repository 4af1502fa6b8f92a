"""Gives the values of an event, which is a dict, their columns in the native mixer."""

import datetime
import math
import numbers
import zlib
from collections.abc import Hashable, Iterator, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from nextbit import _core
from nextbit._float_mode import in_default_float_mode
from nextbit.forecasting.cells import Kind, calendar, valid_text

Event = Mapping[Any, Any]
Plain = str | bool | float

_MOST_COLUMNS = 256
_SHARED_COLUMNS = 64  # for all the names that come after those
_LARGEST_EXACT = 1 << 53
_EPOCH = datetime.datetime(1970, 1, 1)
_OWN = "\0"  # starts the names, all tuples, of the columns that are made here


class Columns:
    """A name has one column for its text and another for its numbers, from when they are learnt."""

    def __init__(self, mixer: _core.EventMixer, group: Hashable) -> None:
        self._mixer, self._group = mixer, group
        self.texts: dict[Hashable, int] = {}
        self.numbers: dict[Hashable, int] = {}
        if group is not None:
            self.texts[group] = self.numbers[group] = 0

    def read(self, event: Event, *, learning: bool) -> None:
        """Hands the event to the mixer. Unless `learning`, columns not yet met are passed over."""
        if not (type(event) is dict and self._mixer.read(event, self.texts, self.numbers)):
            self._read_made_plain(event, learning)

    @in_default_float_mode
    def _read_made_plain(self, event: Event, learning: bool) -> None:
        if not hasattr(event, "items"):
            raise TypeError(f"an event must be a dict of columns, not {type(event).__name__}")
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
        if isinstance(value, np.datetime64):
            value = value.astype("M8[us]")
        if isinstance(value, np.generic):
            value = value.item()
        if _is_missing(value):
            return
        if isinstance(value, datetime.date) and name != self._group:
            yield from _parts_of_time(name, value)
        else:
            plain = _plain(name, value)
            yield name, Kind.NUMBER if isinstance(plain, float) else Kind.CATEGORY, plain


def _is_missing(value: Any) -> bool:
    if value is None or type(value).__name__ in ("NAType", "NaTType"):  # those of pandas
        return True
    return isinstance(value, float | Decimal) and math.isnan(value)


def _plain(name: Hashable, value: Any) -> Plain:
    if isinstance(value, bool):
        return value
    if isinstance(value, numbers.Integral) and abs(int(value)) > _LARGEST_EXACT:
        return f"{int(value):#x}"  # an identifier, which a float would confuse with its neighbours
    if isinstance(value, numbers.Real | Decimal):
        return float(value)
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    if not isinstance(value, Hashable) or type(value).__repr__ is object.__repr__:
        raise TypeError(
            f"column {name!r} holds a {type(value).__name__}; give text, a number, a time or None"
        )
    return valid_text(str(value))


def _parts_of_time(name: Hashable, time: datetime.date) -> Iterator[tuple[Hashable, Kind, Plain]]:
    if not isinstance(time, datetime.datetime):
        time = datetime.datetime.combine(time, datetime.time())
    seconds = (time.replace(tzinfo=None) - _EPOCH).total_seconds()
    for part, value in calendar(math.floor(seconds), time.month - 1).items():
        yield (_OWN, name, part), Kind.CATEGORY, str(value)
    offset = time.utcoffset() or datetime.timedelta()
    yield (_OWN, name, "gap"), Kind.TIME, seconds - offset.total_seconds()


def _shared(name: Hashable, value: Plain) -> tuple[Hashable, str]:
    """The shared column of a name, and its category there. A number counts by its magnitude."""
    text = valid_text(str(name))
    category = (value > 0, math.frexp(value)[1]) if isinstance(value, float) else value
    return (_OWN, zlib.crc32(text.encode()) % _SHARED_COLUMNS), f"{text}={category}"

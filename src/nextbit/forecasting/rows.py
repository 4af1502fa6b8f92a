"""Reads an event, which is a dict, into a row: bytes that are equal for equal events."""

import datetime
from collections.abc import Hashable
from typing import Any

import numpy as np

from nextbit import _core
from nextbit.forecasting import values
from nextbit.forecasting.cells import Kind, valid_text
from nextbit.forecasting.settings import Settings
from nextbit.forecasting.values import Event


class Reader:
    def __init__(self, settings: Settings) -> None:
        roles = dict.fromkeys(settings.text, Kind.TEXT)
        roles |= {settings.group: Kind.GROUP, settings.baseline: Kind.BASELINE}
        self._roles = {plain_name(name): kind for name, kind in roles.items() if name is not None}
        self._clock = settings.time

    def row(self, event: Event) -> bytes:
        if type(event) is dict and (row := _core.read_row(event, self._roles)) is not None:
            return row
        values.check_event(event)
        parts: dict[Hashable, values.Plain] = {}
        roles = self._roles.copy()
        for name, given in event.items():
            if values.is_missing(value := _without_numpy(given)):
                continue
            role = roles.get(key := plain_name(name))
            if role is None and isinstance(value, datetime.date):
                calendar, parts[part_name(key, "gap")] = values.parts_of_time(value)
                parts |= {part_name(key, part): text for part, text in calendar.items()}
                roles[part_name(key, "gap")] = Kind.TIME
                continue
            parts[key] = plain = values.plain(name, value)
            if role is Kind.TEXT:
                parts[key] = valid_text(str(value))
            elif role is Kind.BASELINE:
                if isinstance(plain, str) or not 0 <= plain <= 1:
                    raise ValueError(f"the baseline {name!r} must be from 0 to 1, not {value!r}")
                parts[key] = float(plain)
        row = _core.read_row(parts, roles)
        assert row is not None
        return row

    def seconds(self, event: Event) -> float | None:
        """The event's own time, if it has one."""
        found = {
            name: time
            for name, value in event.items()
            if isinstance(value, datetime.date | np.datetime64)
            and self._clock in (None, name)
            and not values.is_missing(time := values.without_numpy(value))
        }
        if len(found) > 1:
            raise ValueError(
                f"the event has several times, {' and '.join(map(repr, found))}; "
                "name the one that wait= goes by with time="
            )
        return values.parts_of_time(*found.values())[1] if found else None


def plain_name(name: Hashable) -> Hashable:
    """Text or a number."""
    if type(name) is str and name.isascii():
        return name
    name = values.without_numpy(name)
    if isinstance(name, float) or (isinstance(name, int) and float(name) == name < 1 << 53):
        return name
    return valid_text(str.__str__(name) if isinstance(name, str) else f"\0{name!r}")


def part_name(time: Hashable, part: str) -> str:
    return f"{time}\0{part}"


def _without_numpy(value: Any) -> Any:
    """NumPy makes a timedelta of some units, and a bare count of others."""
    if isinstance(value, np.timedelta64) and np.datetime_data(value.dtype)[0] != "generic":
        return float(value.astype("m8[us]") / np.timedelta64(1, "s"))
    return values.without_numpy(value)

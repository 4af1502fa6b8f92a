"""Makes the values that users give plain enough for native code: text, a bool or a float."""

import datetime
import math
import numbers
from collections.abc import Hashable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from nextbit.forecasting.cells import calendar, valid_text

Event = Mapping[Any, Any]
Plain = str | bool | float

_LARGEST_EXACT = 1 << 53
_EPOCH = datetime.datetime(1970, 1, 1)


def check_event(event: Event) -> None:
    if not hasattr(event, "items"):
        raise TypeError(f"an event must be a dict of columns, not {type(event).__name__}")


def without_numpy(value: Any) -> Any:
    if isinstance(value, np.datetime64):
        value = value.astype("M8[us]")
    return value.item() if isinstance(value, np.generic) else value


def is_missing(value: Any) -> bool:
    if value is None or type(value).__name__ in ("NAType", "NaTType"):  # those of pandas
        return True
    return isinstance(value, float | Decimal) and math.isnan(value)


def plain(name: Hashable, value: Any) -> Plain:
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


def parts_of_time(time: datetime.date) -> tuple[dict[str, str], float]:
    """The categories of the wall-clock time, and the seconds since 1970."""
    if not isinstance(time, datetime.datetime):
        time = datetime.datetime.combine(time, datetime.time())
    seconds = (time.replace(tzinfo=None) - _EPOCH).total_seconds()
    parts = calendar(math.floor(seconds), time.month - 1)
    offset = time.utcoffset() or datetime.timedelta()
    return {part: str(value) for part, value in parts.items()}, seconds - offset.total_seconds()

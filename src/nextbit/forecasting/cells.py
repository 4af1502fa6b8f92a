"""How values reach the native mixer, whether they come one event at a time or as whole columns."""

import enum
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

MISSING = 0x7FF8_0000_0000_0000  # the cell of no value; as a number, it is NaN

_Integers = TypeVar("_Integers", int, NDArray[np.int64])
_HOUR, _DAY = 3600, 86400
_FIRST_WEEKDAY = 3  # 1 January 1970 was a Thursday


class Kind(enum.IntEnum):
    """What the mixer makes of a column's cells."""

    CATEGORY = 0
    NUMBER = 1  # a cell holds the bits of a float64
    GROUP = 2  # a category whose outcomes form a sequence of their own
    TIME = 3  # seconds, of which the gap since the group's last event is used
    BASELINE = 4  # another model's probability of the last label
    TEXT = 5


def valid_text(text: str) -> str:
    """The text, with lone surrogates spelt out, since cells are made from UTF-8."""
    return text.encode("utf-8", "backslashreplace").decode("utf-8")


def calendar(seconds: _Integers, months: _Integers) -> dict[str, _Integers]:
    """The categories of a wall-clock time, given in seconds and in months since 1970."""
    return {
        "hour": seconds // _HOUR % 24,
        "weekday": (seconds // _DAY + _FIRST_WEEKDAY) % 7,
        "month": months % 12 + 1,
    }

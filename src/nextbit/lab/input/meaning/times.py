"""The time column, whether it is typed, a count of seconds or days, or text."""

import re
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np

from nextbit.lab.columns import Times
from nextbit.lab.input.cells import cells_of, is_arrow, spell
from nextbit.lab.input.meaning.dates import DAY, Moments, from_text, moments_of
from nextbit.lab.input.meaning.labels import clash_in
from nextbit.lab.input.meaning.numbers import numbers_of
from nextbit.lab.input.meaning.spelling import is_missing
from nextbit.lab.wording import listing

_UNIX_SECONDS = (3e8, 4.2e9)  # 1979 to 2103
_SERIAL_DAYS = (25_000, 55_000)  # 1968 to 2050, as a spreadsheet counts
_SERIAL_OF_1970 = 25_569
_DATE_NAME = re.compile("date|datum|day|when|stamp", re.IGNORECASE)
# Ten digits that begin with 18 are Unix times of our own day.
_COMPACT_DATE = re.compile(r"(?!18\d{8}$)(1[89]|20)\d\d[01]\d[0-3]\d(\d\d){0,3}")
_NO_UNIT = re.compile(r" ([ap]m|[A-Z][a-z][a-z])$| [AP]M$")  # as in 3 pm and 15 Jan
_MICROSECOND = timedelta(microseconds=1)


def read_times(column: Any, name: str, order: str | None = None) -> Moments:
    """The time of each row. `order` is a key of DATE_ORDERS, or None to work it out."""
    values = (value.as_py() for value in column) if is_arrow(column) else column
    moments = _from_typed(column, name)
    example = None if moments else next((t for t in map(spell, values) if not is_missing(t)), None)
    if example is not None:
        is_number = numbers_of([example]) is not None and not _NO_UNIT.search(example)
        moments = _from_cells(column, name, order) if is_number else None
        moments = moments or from_text(column, name, order)
    if moments is None or np.isnan(moments.instants).all():
        raise ValueError(f"the time column {name!r} holds no values")
    return moments


def in_seconds(column: Any) -> Any:
    """Durations are quantities. Any other column is left as it is."""
    if is_arrow(column):
        column = np.asarray(column) if str(column.type).startswith("duration") else column
    elif given := _objects(column, timedelta | np.timedelta64):
        column = np.array(given, "m8[us]")
    is_duration = isinstance(column, np.ndarray) and column.dtype.kind == "m"
    return column / np.timedelta64(1, "s") if is_duration else column


def _objects(column: Any, kind: Any) -> list[Any] | None:
    """With None for each empty cell, if the others are all Python objects of that `kind`."""
    if isinstance(column, np.ndarray) and column.dtype != object:
        return None
    if all(isinstance(v, kind) or not spell(v) for v in column) and any(map(spell, column)):
        return [v if isinstance(v, kind) and v == v else None for v in column]
    return None


def _from_typed(column: Any, name: str) -> Moments | None:
    """None unless the column holds times or durations."""
    if (seconds := in_seconds(column)) is not column:
        return _as_numbers(seconds, name)
    if is_arrow(column) and str(column.type).startswith(("timestamp", "date")):
        from pyarrow import compute

        wall = compute.local_timestamp(column) if getattr(column.type, "tz", None) else column
        return moments_of(name, np.asarray(wall), _counted(np.asarray(column)))
    if isinstance(column, np.ndarray) and column.dtype.kind == "M":
        return moments_of(name, column, _counted(column))
    given = None if is_arrow(column) else _objects(column, date)
    return _from_datetimes(given, name) if given else None


def _from_datetimes(given: list[Any], name: str) -> Moments:
    offsets = [(v.utcoffset() if isinstance(v, datetime) else None) or timedelta() for v in given]
    naive = [v.replace(tzinfo=None) if isinstance(v, datetime) else v for v in given]
    wall = np.array(naive, "M8[us]")
    instants = _counted(wall) - np.array([offset // _MICROSECOND for offset in offsets])
    return moments_of(name, wall, 1000 * instants + [getattr(v, "nanosecond", 0) for v in given])


def _counted(times: Any) -> Any:
    return np.where(np.isnat(times), np.nan, times.astype(np.int64).astype(np.longdouble))


def _from_cells(column: Any, name: str, order: str | None) -> Moments | None:
    """None unless the column holds numbers."""
    cells = cells_of(column)
    numbers = cells.values if isinstance(cells.values, np.ndarray) else numbers_of(cells.values)
    if numbers is None:
        return None
    known = np.isfinite(numbers)
    if _COMPACT_DATE.fullmatch(f"{numbers[known][0]:.15g}"):
        digits = np.where(known, [f"{number:.15g}" for number in numbers.tolist()], "")
        try:
            return from_text(cells.each(digits, "").tolist(), name, order)
        except ValueError:
            if all(re.fullmatch(r"20\d\d[01]\d[0-3]\d{3,}", each) for each in digits[known]):
                raise  # Other numbers may only begin like a date.
    exact = np.where(known, numbers.astype(np.longdouble), np.nan)
    if isinstance(cells.values, list) and len(np.unique(numbers[known])) < known.sum():
        for index, text in enumerate(cells.values):  # more digits than a float holds
            if re.fullmatch(r"\d{9,}\.?\d*", text):
                exact[index] = np.longdouble(text)
        if clash := clash_in(cells.values, exact, may_measure=True, exact=False):
            raise ValueError(
                f"the time column {name!r} holds {listing(clash)}, which are one number but may "
                "be two times; write a month like 2024-10, or each number in one way"
            )
    return _from_numbers(cells.each(exact, np.nan), name)


def _from_numbers(exact: Any, name: str) -> Moments:
    values = exact.astype(np.float64)
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)

    def dated(microseconds: Any, kind: str) -> Moments:
        wall = np.rint(microseconds).astype(np.float64).astype("M8[us]")
        return moments_of(name, wall, exact)._replace(notices=(f"{name!r} was read as {kind}",))

    for scale in (1, 10**3, 10**6, 10**9):
        if _UNIX_SECONDS[0] <= low / scale and high / scale <= _UNIX_SECONDS[1]:
            return dated(exact * 10**6 / scale, "Unix time, in UTC")
    if _SERIAL_DAYS[0] <= low <= high <= _SERIAL_DAYS[1] and _DATE_NAME.search(name):
        microseconds = np.round((values - _SERIAL_OF_1970) * DAY, -6)
        return dated(microseconds, "a spreadsheet's count of days since 1900")
    return _as_numbers(exact, name)


def _as_numbers(exact: Any, name: str) -> Moments:
    notice = f"{name!r} holds numbers, not dates, so it gives the order and the gaps alone"
    return Moments(Times(name, exact.astype(np.float64), "number"), exact, (notice,))

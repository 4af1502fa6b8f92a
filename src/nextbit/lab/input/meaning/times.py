"""The time column, whether it is typed, a count of seconds or days, or text."""

import re
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np

from nextbit.lab.columns import Times
from nextbit.lab.input.cells import Cells, spell
from nextbit.lab.input.meaning.dates import DAY, Moments, from_text, moments_of, steps_against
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
_DAY_AND_MONTH = re.compile(r"(0?[1-9]|[12]\d|3[01])\.(0?[1-9]|1[012])")


def read_times(cells: Cells, name: str, order: str | None = None) -> Moments:
    """The time of each row. `order` is a key of DATE_ORDERS, or None to work it out."""
    if (
        isinstance(cells.values, np.ndarray)
        and cells.values.dtype.kind == "M"
        and len(cells.values)
    ):
        utc = cells.each(cells.values, "NaT")
        return moments_of(name, utc if cells.on_clock is None else cells.on_clock, _counted(utc))
    if (example := next((t for t in map(spell, cells.values) if not is_missing(t)), None)) is None:
        raise ValueError(f"the time column {name!r} holds no values")
    if all(isinstance(value, date) for value in cells.values):
        return _from_datetimes(cells, name)
    numbers = cells.numbers
    if numbers is None and numbers_of([example]) is not None and not _NO_UNIT.search(example):
        numbers = numbers_of(cells.spellings)
    moments = None if numbers is None else _from_digits(cells, numbers, name, order)
    return moments or from_text(cells, name, order)


def _from_datetimes(cells: Cells, name: str) -> Moments:
    given = [v if isinstance(v, datetime) else datetime(*v.timetuple()[:3]) for v in cells.values]
    wall = np.array([value.replace(tzinfo=None) for value in given], "M8[us]")
    utc = wall - np.array([value.utcoffset() or timedelta() for value in given], "m8[us]")
    instants = 1000 * _counted(utc) + [getattr(value, "nanosecond", 0) for value in given]
    return moments_of(name, cells.each(wall, "NaT"), cells.each(instants, np.nan))


def _counted(times: Any) -> Any:
    return np.where(np.isnat(times), np.nan, times.astype(np.int64).astype(np.longdouble))


def _from_digits(cells: Cells, numbers: Any, name: str, order: str | None) -> Moments | None:
    """None if the numbers are dates after all, as 31.1 may be."""
    known = np.isfinite(numbers)
    if _COMPACT_DATE.fullmatch(f"{numbers[np.argmax(known)]:.15g}"):
        digits = [f"{number:.15g}" for number in numbers.tolist()]
        try:
            return from_text(Cells(digits, cells.codes), name, order)
        except ValueError:
            if all(re.fullmatch(r"20\d\d[01]\d[0-3]\d{3,}|nan", each) for each in digits):
                raise  # Other numbers may only begin like a date.
    exact = np.where(known, numbers.astype(np.longdouble), np.nan)
    texts = [] if cells.numbers is not None else cells.spellings
    if texts and all(_DAY_AND_MONTH.fullmatch(t.strip(". ")) or is_missing(t) for t in texts):
        if order or texts[0].endswith("."):
            return None
        if min(steps_against(cells.each(exact, np.nan))):
            raise ValueError(
                f"the time column {name!r} is ambiguous: {texts[0]!r} may be a day and a month; "
                "use --dates dmy, or if it is a number, write it with three decimals"
            )
    if texts and len(np.unique(numbers[known])) < known.sum():
        for index, text in enumerate(texts):  # more digits than a float holds
            if re.fullmatch(r"\d{9,}\.?\d*", text):
                exact[index] = np.longdouble(text)
        if clash := clash_in(texts, exact, may_measure=True, exact=False):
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
    notice = f"{name!r} holds numbers, not dates, so it gives the order and the gaps alone"
    return Moments(Times(name, values, "number"), exact, (notice,))

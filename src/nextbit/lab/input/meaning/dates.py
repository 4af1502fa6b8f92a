"""A column of dates as text.

Date libraries guess cell by cell, so that 01/02 and 13/02 get different orders. Here one order of
day and month must fit the whole column, and the order of the rows settles what is left.
"""

import re
from contextlib import suppress
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nextbit.lab.columns import Integers, Times, TimeStyle
from nextbit.lab.input.cells import Cells, as_numpy, cells_of, chunked, is_arrow, spell
from nextbit.lab.input.meaning.spelling import is_missing
from nextbit.lab.wording import listing

DATE_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
DAY = 86_400_000_000  # in microseconds
_NANOSECOND_DAY = 1000 * DAY
_LATEST_SHORT_YEAR = 2049
_CLOCK = r"(?P<h>[01]?\d|2[0-4]):(?P<m>[0-5]\d)(?::(?P<s>(?:[0-5]\d|60)(?:[.,:]\d+)?))?"
# Digits that would hide a clock, or pass for one.
_RESPACINGS = {
    r"([A-Za-z]/?\d{4}):": r"\1 ",  # as in the logs of web servers
    r"^(\d{4})[:M](\d\d?)$": r"\1-\2",
    r"^(\d{4}):(\d\d):": r"\1-\2-",
    r"^(\d{8})[T_ -]?(\d\d)(\d\d)(\d\d)": r"\1 \2:\3:\4",
    r"^(\d{8})[T_ -]?(\d\d)(\d\d)": r"\1 \2:\3",
    r"^(\d{8})[T_ -]?(\d\d)$": r"\1 \2:00",
    # A zone after an hour that has no colon, as in T10+01:00 and 2 PM -05:00.
    r"^([^:]*(?:\+|(?:T\d+|-\d\d \d\d|\d ?[APap][Mm]|\dh\d*) ?-)\d\d):(\d\d)$": r"\1\2",
}


class Moments(NamedTuple):
    """`instants` put the rows in order: unlike `times`, they allow for time zones.

    They are long doubles, which hold any count of nanoseconds and NaN for an empty cell.
    """

    times: Times
    instants: NDArray[Any]
    notices: tuple[str, ...] = ()


class _UnreadableError(Exception):
    """The argument is the row."""


def moments_of(name: str, wall: Any, instants: Any, style: TimeStyle = "date") -> Moments:
    wall = wall.astype("M8[us]")
    ticks = wall[~np.isnat(wall)].view(np.int64)
    if style != "clock" and not (ticks % DAY).any():
        return Moments(Times(name, wall, style), instants)
    return Moments(Times(name, wall, style, "s" if (ticks % 60_000_000).any() else "m"), instants)


def steps_against(instants: NDArray[Any]) -> tuple[int, int]:
    """How many steps from row to row go back in time, and how many forward."""
    known = instants[~np.isnan(instants)]
    return int((known[1:] < known[:-1]).sum()), int((known[1:] > known[:-1]).sum())


def from_text(column: Any, name: str, order: str | None) -> Moments:
    texts = _as_arrow(column)
    with suppress(ValueError):  # ISO 8601 with no zone leaves nothing to decide
        ticks = as_numpy(texts.cast("timestamp[ns]").cast("int64"))
        return moments_of(name, ticks.view("M8[ns]"), ticks.astype(np.longdouble))
    from nextbit.lab.input.meaning.date_parser import has_any_order

    days, clock = _split(texts)
    example = next((day for day in days.spellings if has_any_order(day)), None)
    readings, faults = {}, []
    for choice in [order or "dmy"] if order or example is None else DATE_ORDERS:
        try:
            readings[choice] = _read(days, clock, choice, name)
        except _UnreadableError as error:
            cell = listing([texts[error.args[0]].as_py()])
            faults.append(cell if example is None else f"{cell} {DATE_ORDERS[choice]}")
    if not readings:
        raise ValueError(
            f"the time column {name!r}: cannot read {', nor '.join(faults[:2])}; there is no such "
            "date or time. Write it like 2024-01-31 14:05, or leave the cell empty"
        )
    if example is None or order:
        (reading,) = readings.values()
        if not order and min(steps_against(reading.instants)) and _run_like_days(days.spellings):
            raise ValueError(
                f"the time column {name!r} is ambiguous: a number after a month, as in Jan-24, may "
                "be a day or a year; use --dates mdy for days, or --dates dmy for years"
            )
        return reading
    row = int(np.argmax(days.codes == days.spellings.index(example)))
    chosen = _choose(readings, texts[row].as_py().strip(), name)
    notice = f"{name!r} was read {DATE_ORDERS[chosen]} (--dates overrides)"
    return readings[chosen]._replace(notices=(notice, *readings[chosen].notices))


def _run_like_days(spellings: list[str]) -> bool:
    """As Jan-30, Jan-31 and Feb-01 do, where Jan-24, Feb-24 and Mar-24 change month each time."""
    months = [text[:-3] for text in spellings if re.fullmatch(r"[^\W\d]+-\d\d", text)]
    return 2 * len([*groupby(months)]) < len(months)


def _as_arrow(column: Any) -> Any:
    import pyarrow

    if is_arrow(column):
        column = column.cast("string")
        return chunked(column.fill_null("") if column.null_count else column)
    # From buffers, since pyarrow.array would spend half a second on importing pandas.
    texts = [spell(value).encode(errors="replace") for value in column]
    buffers = map(pyarrow.py_buffer, [np.cumsum([0, *map(len, texts)]), b"".join(texts)])
    return chunked(pyarrow.Array.from_buffers(pyarrow.large_string(), len(texts), [None, *buffers]))


def _split(texts: Any) -> tuple[Cells, Any]:
    """Each cell with its clock set to 00:00, and the nanoseconds that the clock showed.

    That leaves the library a few different days to read, and not a million times.
    """
    from pyarrow import compute

    if compute.any(compute.match_substring_regex(texts, "|".join(_RESPACINGS))).as_py():
        for pattern, spaced in _RESPACINGS.items():
            texts = compute.replace_substring_regex(texts, pattern, spaced)
    unnamed = re.sub(r"P<\w+>", ":", _CLOCK)
    clocks = compute.extract_regex(texts, f"(?P<clock>{unnamed}|$)")
    clocks = compute.struct_field(clocks, [0]).combine_chunks().dictionary_encode()
    shown = np.zeros(len(clocks.dictionary), np.int64)
    parts = compute.extract_regex(clocks.dictionary, f"{_CLOCK}|$").flatten()
    for part, seconds in zip(parts, (3600, 60, 1), strict=True):
        digits = compute.ascii_lpad(compute.replace_substring_regex(part, "[,:]", "."), 1, "0")
        shown += np.rint(as_numpy(digits.cast("float64")) * (seconds * 1e9)).astype(np.int64)
    days = compute.replace_substring_regex(texts, unnamed, "00:00", max_replacements=1)
    return cells_of(days), shown[as_numpy(clocks.indices)]


def _read(days: Cells, clock: Integers, order: str, name: str) -> Moments:
    from nextbit.lab.input.meaning.date_parser import NO_CENTURY, Parsed, parse

    parsed: dict[int, Parsed] = {}
    for code, text in enumerate(days.spellings):
        try:
            if not is_missing(text) and text.strip() != "NaT":
                parsed[code] = parse(text, order)
        except (ValueError, ArithmeticError):
            raise _UnreadableError(int(np.argmax(days.codes == code))) from None
    styles = {found.style: days.spellings[code] for code, found in parsed.items()}
    if len(styles) > 1:
        raise ValueError(f"the time column {name!r} mixes {listing([*styles.values()])}")
    if len(zones := {found.unknown_zone for found in parsed.values()}) > 1:
        raise ValueError(f"the time column {name!r} mixes zones such as {max(zones)}; give offsets")
    fields = np.zeros((len(days.values), 6), np.int64)
    for code, found in parsed.items():
        fields[code] = found[:6]
    filled = fields[days.codes, 0] > 0
    year, month, day, since, offset, period = (field[days.codes[filled]] for field in fields.T)
    clock = clock[filled] % period + since
    style: TimeStyle = next(iter(styles)) if styles else "date"
    notices = []
    if style == "clock":
        year[:], day = 2001, day + _laps(clock, _NANOSECOND_DAY)
    elif style == "yearless":
        year = _laps(month, 12)
        leap_days = year[(month == 2) & (day == 29)]
        year += 2000 - leap_days[0] if len(leap_days) else 2001
    elif (short := year // 100 == NO_CENTURY // 100).any():
        year[short] = _with_century(year[short] % 100, name)
        notices.append(f"{name!r} was read as in the years {year.min()} to {year.max()}")
    dates = ((year - 1970) * 12 + month - 1).astype("M8[M]").astype("M8[D]") + (day - 1)
    wall = np.full(len(filled), np.datetime64("NaT", "us"))
    wall[filled] = dates + (clock // 1000).astype("m8[us]")
    instants = np.full(len(filled), np.nan, np.longdouble)
    instants[filled] = dates.view(np.int64) * np.longdouble(_NANOSECOND_DAY) + (clock - offset)
    return moments_of(name, wall, instants, style)._replace(notices=tuple(notices))


def _laps(values: Integers, period: int) -> Integers:
    """How often values that run in order have wrapped round, as at midnight; else zeros."""
    jumps = np.diff(values, prepend=values[:1])
    laps: Integers = np.cumsum((2 * jumps < -period).astype(np.int64) - (2 * jumps > period))
    back, forward = steps_against(values + laps * period)
    one_way = (np.diff(laps) >= 0).all() or (np.diff(laps) <= 0).all()
    return laps if one_way and 10 * min(back, forward) <= max(back, forward) else laps * 0


def _with_century(years: Integers, name: str) -> Integers:
    """Rows in order may span any time. Others must leave a gap, where the century turns."""
    whole = years + 100 * _laps(years, 100)
    if (whole == years).all():
        present = np.unique(years)
        gaps = np.diff(present, prepend=present[-1] - 100)
        if gaps.max() >= 10:
            whole = np.where(years < present[np.argmax(gaps)], years + 100, years)
        elif min(steps_against(years)):
            raise ValueError(
                f"the time column {name!r} has two-digit years from all through a century, and "
                "the rows are not in order; write the years in full"
            )
    result: Integers = whole + (_LATEST_SHORT_YEAR - whole.max()) // 100 * 100
    return result


def _choose(readings: dict[str, Moments], example: str, name: str) -> str:
    """The one order that the rows bear out."""
    instants = {order: reading.instants for order, reading in readings.items()}
    steps = {order: steps_against(each) for order, each in instants.items()}
    fewest = min(map(min, steps.values()))
    likely = [order for order, counts in steps.items() if min(counts) <= 2 * fewest]
    in_order = 5 * fewest <= max(steps[likely[0]])
    likely = likely if in_order else [*readings]
    closest = min(likely, key=lambda order: np.nanmax(instants[order]) - np.nanmin(instants[order]))
    if len(likely) > 1 and not (in_order and closest == "ymd"):  # which is rare with a short year
        likely = [order for order in likely if order != "ymd"]
    even = [order for order in likely if in_order and _is_even(instants[order])]
    likely = even if len(even) == 1 else likely  # such as the first of each month, for years
    agree = all(np.array_equal(instants[likely[0]], instants[each], True) for each in likely)
    if agree or (likely[0] == "dmy" and re.match(r"\d+\. ?\d+\.", example)):
        return likely[0]
    raise ValueError(
        f"the time column {name!r} is ambiguous: {example!r} may be "
        f"{' or '.join(DATE_ORDERS[order] for order in likely)}, and the order of the rows does "
        f"not tell; use {' or '.join(f'--dates {order}' for order in likely)}"
    )


def _is_even(instants: NDArray[Any]) -> bool:
    steps = np.diff(np.unique(instants[~np.isnan(instants)]))
    return len(steps) > 1 and bool(steps.max() < 1.2 * steps.min())

"""A column of dates as text.

Date libraries guess cell by cell, so that 01/02 and 13/02 get different orders. Here one order of
day and month must fit the whole column, and the order of the rows settles what is left.
"""

import re
from datetime import timedelta
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nextbit.lab.columns import Integers, Times, TimeStyle
from nextbit.lab.input.cells import LONGEST_TIME, Cells, cells_of, spell
from nextbit.lab.input.meaning.date_parser import NO_CENTURY, parse, short_numbers_in
from nextbit.lab.input.meaning.spelling import form_of, is_missing
from nextbit.lab.wording import listing

DATE_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
DAY = 86_400_000_000  # in microseconds
_NANOSECOND_DAY = 1000 * DAY
_LATEST_SHORT_YEAR = 2049
_ZEROED = np.frombuffer(bytes.maketrans(b"123456789", b"0" * 9), np.uint8)
# In text whose digits are all zeros: after a date without dashes, or wherever it has a colon.
_CLOCK = re.compile(
    rb"(?:^0{8}[T_ -]?(?=00)|(?:(?<![0:+-])|(?<=[A-Za-z/]0000:))(?=00?:00))"
    rb"(00?)(?::?(00)(?::?(00)(?:[.,:](0{1,9}))?)?)?"
)
_CLOCK_PARTS = [(3600e9, 24), (60e9, 59), (1e9, 60), (1e9, np.inf)]  # nanoseconds, and the most
_MONTH_AND_NUMBER = re.compile(r"([^\W\d]+)-\d\d|\d\d?-([^\W\d]+)")


class Moments(NamedTuple):
    """`instants` put the rows in order: unlike `times`, they allow for time zones.

    They are long doubles, which hold any count of nanoseconds and NaN for an empty cell.
    """

    times: Times
    instants: NDArray[Any]
    notices: tuple[str, ...] = ()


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


def from_text(cells: Cells, name: str, order: str | None) -> Moments:
    """`order` is a key of DATE_ORDERS, or None to work it out."""

    def written(day: int) -> str:
        return spell(cells.values[cells.codes[np.argmax(days.codes == day)]]).strip()

    days, clock = _split(cells)
    if order is None:
        _check_day_or_year(days.spellings, name)
    example = next((at for at, day in enumerate(days.spellings) if short_numbers_in(day)), None)
    choices = [order or "dmy"] if order or example is None else [*DATE_ORDERS]
    if len(choices) > 1 and re.search(r"^\d+\W+[^\W\d]", days.spellings[example or 0]):
        choices.remove("mdy")  # the month has a name
    readings, faults = {}, []
    for choice in choices:
        parsed = []
        try:
            for day in days.spellings:
                parsed.append(parse(day, choice))
        except (ValueError, ArithmeticError):
            cell = listing([written(len(parsed))])
            faults.append(cell if example is None else f"{cell} {DATE_ORDERS[choice]}")
        else:
            readings[choice] = _joined(parsed, days, clock, name)
    if not readings:
        raise ValueError(
            f"the time column {name!r}: cannot read {', nor '.join(faults[:2])}; there is no such "
            "date or time. Write it like 2024-01-31 14:05, or leave the cell empty"
        )
    if example is None or order:
        return readings[order or "dmy"]
    chosen = _choose(readings, written(example), name)
    notice = f"{name!r} was read {DATE_ORDERS[chosen]} (--dates overrides)"
    return readings[chosen]._replace(notices=(notice, *readings[chosen].notices))


def _check_day_or_year(days: list[str], name: str) -> None:
    """Spreadsheets write a day as 24-Jan and a month as Jan-24. The rows must not say otherwise."""
    found = [*filter(None, map(_MONTH_AND_NUMBER.fullmatch, days))]
    run_like_days = 2 * len([*groupby(each[1] or each[2] for each in found)]) < len(found)
    if found and run_like_days == bool(found[0][1]):
        for_days, for_years = ("mdy", "dmy") if found[0][1] else ("dmy", "ymd")
        raise ValueError(
            f"the time column {name!r} is ambiguous: the number in {found[0][0]!r} may be a day "
            f"or a year; use --dates {for_days} for days, or --dates {for_years} for years"
        )


def _split(cells: Cells) -> tuple[Cells, Integers]:
    """Each cell with the digits of its clock set to zero, and the nanoseconds that they showed.

    That leaves the library a few different days to read, and not a million times.
    """
    is_bytes = isinstance(cells.values, np.ndarray) and cells.values.dtype.kind == "S"
    given = cells.values if is_bytes else [t[:LONGEST_TIME].encode() for t in cells.spellings]
    texts = np.array(given, bytes)
    grid, clock = texts.view(np.uint8).reshape(len(texts), -1), np.zeros(len(texts))
    shapes = _in_runs(_ZEROED[grid].view(texts.dtype).ravel())
    by_shape = np.split(
        np.argsort(shapes.codes, kind="stable"), np.cumsum(np.bincount(shapes.codes + 1))
    )[1:-1]
    for rows, found in zip(by_shape, map(_CLOCK.search, shapes.values), strict=True):
        for part, (unit, most) in enumerate(_CLOCK_PARTS[: found.lastindex] if found else (), 1):
            start, end = found.span(part) if found else (0, 0)
            value = (grid[rows, start:end] - ord("0")) @ 10.0 ** np.arange(end - start)[::-1]
            clock[rows] += value * (unit if most < np.inf else unit / 10 ** (end - start))
            grid[rows[value <= most], start:end] = ord("0")  # the library refuses what is left
    days = _in_runs(texts)
    forms = cells_of(["" if is_missing(t) or t == "NaT" else form_of(t) for t in days.spellings])
    codes = cells.each(days.each(forms.codes, -1), -1)
    return Cells(forms.values, codes), cells.each(clock.astype(np.int64), 0)


def _in_runs(texts: NDArray[np.bytes_]) -> Cells:
    """`cells_of` for a column in which most cells are like the one before."""
    is_new = np.r_[True, texts[1:] != texts[:-1]]
    cells = cells_of(texts[is_new].tolist())
    return Cells(cells.values, cells.codes[np.cumsum(is_new) - 1])


def _joined(parsed: list[Any], days: Cells, clock: Integers, name: str) -> Moments:
    """The days that were `parsed` with their clocks, and with any year or day that they lack."""
    styles = {style: day for (_, style), day in zip(parsed, days.spellings, strict=True)}
    if len(styles) > 1:
        raise ValueError(f"the time column {name!r} mixes {listing([*styles.values()])}")
    if len(zones := {at.tzname() or "" for at, _ in parsed}) > 1:
        raise ValueError(f"the time column {name!r} mixes zones such as {max(zones)}; give offsets")
    fields = np.zeros((6, len(parsed)), np.int64)
    for code, ((at, _), text) in enumerate(zip(parsed, days.spellings, strict=True)):
        since = at - at.replace(hour=0, minute=0, second=0, microsecond=0)
        period = timedelta(hours=12 if re.search(r"(?i)\d ?[ap]\.? ?m\b", text) else 48)
        spans = [1000 * (t // t.resolution) for t in (since, at.utcoffset() or 0 * since, period)]
        fields[:, code] = at.year, at.month, at.day, *spans
    filled = days.codes >= 0
    codes = days.codes[filled]
    year, month, day = fields[:3].astype(np.int32).take(codes, axis=1)
    start, offset, lap = fields[3:]
    clock = clock[filled] % lap[codes] + start[codes]  # 12:30 am is half an hour
    style: TimeStyle = next(iter(styles), "date")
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
    instants[filled] = dates.view(np.int64) * np.longdouble(_NANOSECOND_DAY) + (
        clock - offset[codes]
    )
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
    spans = {order: np.nanmax(instants[order]) - np.nanmin(instants[order]) for order in likely}
    if "ymd" in likely[1:] and 2 * spans.pop("ymd") >= min(spans.values()):
        likely.remove("ymd")  # it is rare with a short year, and brings the dates no closer
    even = [order for order in likely if in_order and _is_even(instants[order])]
    likely = even if len(even) == 1 else likely  # such as the first of each month, for years
    agree = all(np.array_equal(instants[likely[0]], instants[each], True) for each in likely)
    if agree or (likely == ["dmy", "mdy"] and re.match(r"\d+\. ?\d+\.", example)):
        return likely[0]
    raise ValueError(
        f"the time column {name!r} is ambiguous: {example!r} may be "
        f"{' or '.join(DATE_ORDERS[order] for order in likely)}, and the order of the rows does "
        f"not tell; use {' or '.join(f'--dates {order}' for order in likely)}"
    )


def _is_even(instants: NDArray[Any]) -> bool:
    steps = np.diff(np.unique(instants[~np.isnan(instants)]))
    return len(steps) > 1 and bool(steps.max() < 1.2 * steps.min())

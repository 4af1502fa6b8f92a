"""Dates and times as people write them.

Date libraries guess cell by cell, so that 01/02 and 13/02 get different orders. Here a column is
read as a whole: one order of day and month must fit all of it, and the order of the rows settles
what is left. Cells of one shape, such as 00/00/0000, are read together.
"""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nextbit.lab.columns import Floats, Integers, Times, TimeStyle
from nextbit.lab.input import date_shapes
from nextbit.lab.input.date_shapes import Fields
from nextbit.lab.input.labels import Cells, is_missing
from nextbit.lab.input.numbers import numbers_of

DATE_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_DAY = 86_400_000_000  # in microseconds, as are all times here
_LATEST_SHORT_YEAR = 2049
_UNIX_SECONDS = (3e8, 4.2e9)  # 1979 to 2103
_SERIAL_DAYS = (25_000, 55_000)  # 1968 to 2050, as a spreadsheet counts
_SERIAL_OF_1970 = 25_569
_DATE_NAME = re.compile("date|datum|day|when|stamp", re.IGNORECASE)
_COMPACT_DATE = re.compile(r"\s*(1[89]|20)\d\d[01]\d[0-3]\d(\d{4}|\d{6})?\s*")
_NEVER = np.iinfo(np.int64).min  # NaT


@dataclass(frozen=True)
class Moments:
    """`instants` put the rows in order: unlike `times`, they allow for time zones. NaN is empty."""

    times: Times
    instants: Floats
    notices: tuple[str, ...] = ()


def read_times(cells: Cells, name: str, order: str | None = None) -> Moments:
    """The time of each row. `order` is a key of DATE_ORDERS, or None to work it out."""
    example = next((text for text in cells.spellings if not is_missing(text)), None)
    if example is None:
        raise ValueError(f"the time column {name!r} holds no values")
    numbers = numbers_of(cells.spellings) if numbers_of([example]) is not None else None
    if numbers is None:
        return _from_text(cells, name, order)
    if _COMPACT_DATE.fullmatch(example.removesuffix(".0")):
        whole = [text.removesuffix(".0") for text in cells.spellings]
        try:
            return _from_text(Cells(whole, cells.codes), name, order)
        except ValueError:
            pass  # numbers that only begin like a date
    return _from_numbers(numbers[cells.codes], name)


def steps_against(instants: NDArray[Any]) -> tuple[int, int]:
    """How many steps from row to row go back in time, and how many forward."""
    steps = np.diff(instants[~np.isnan(instants)])
    return int((steps < 0).sum()), int((steps > 0).sum())


def _from_numbers(values: Floats, name: str) -> Moments:
    low, high = np.nanmin(values), np.nanmax(values)

    def dated(microseconds: Floats, kind: str) -> Moments:
        ticks = np.where(np.isnan(values), _NEVER, np.nan_to_num(microseconds).astype(np.int64))
        return Moments(_times(name, ticks, "date"), values, (f"{name!r} was read as {kind}",))

    for scale in (1, 1e3, 1e6, 1e9):
        if _UNIX_SECONDS[0] <= low / scale and high / scale <= _UNIX_SECONDS[1]:
            return dated(values * (1e6 / scale), "Unix time, in UTC")
    if _SERIAL_DAYS[0] <= low and high <= _SERIAL_DAYS[1] and _DATE_NAME.search(name):
        seconds = np.round((values - _SERIAL_OF_1970) * 86_400)
        return dated(seconds * 1e6, "a spreadsheet's count of days since 1900")
    notice = f"{name!r} holds numbers, not dates, so it gives the order and the gaps alone"
    return Moments(Times(name, values, "number"), values, (notice,))


def _from_text(cells: Cells, name: str, order: str | None) -> Moments:
    fields = date_shapes.fields_of(cells.spellings, name)
    is_open = bool(fields.any_order.any())
    orders = [order] if order and is_open else list(DATE_ORDERS) if is_open else ["dmy"]
    readings: dict[str, Moments] = {}
    faults: dict[str, str] = {}
    for choice in orders:
        if (ordered := _in_order(fields, choice)) is not None:
            try:
                readings[choice] = _moments(ordered, cells, name)
            except _NoSuchDateError as error:
                faults[choice] = str(error)
    if not readings:
        causes = [
            f"{cell} {DATE_ORDERS[choice] * is_open}".strip() for choice, cell in faults.items()
        ]
        cause = ", nor ".join(causes) or "its dates year first"
        raise ValueError(f"the time column {name!r}: cannot read {cause}; there is no such date")
    example = cells.spellings[int(np.argmax(fields.any_order))].strip()
    chosen, reason = _choose(readings, example, name)
    moments = readings[chosen]
    said = [DATE_ORDERS[chosen] + reason] * (is_open and order is None)
    if fields.short_year.any():
        years = moments.times.values[~np.isnan(moments.instants)].astype("M8[Y]")
        said.append(f"in the years {years.min()} to {years.max()}")
    return replace(moments, notices=(f"{name!r} was read {', '.join(said)}",) * bool(said))


class _NoSuchDateError(Exception):
    pass


def _in_order(fields: Fields, order: str) -> Fields | None:
    """Fields come as if day first. None if the column cannot be in this order."""
    swap = fields.any_order
    if order == "mdy":
        day, month = np.where(swap, [fields.month, fields.day], [fields.day, fields.month])
        return replace(fields, day=day, month=month)
    if order == "ymd":
        if not fields.short_year[swap].all():
            return None
        day, year = np.where(swap, [fields.year, fields.day], [fields.day, fields.year])
        return replace(fields, day=day, year=year)
    return fields


def _moments(fields: Fields, cells: Cells, name: str) -> Moments:
    filled = ~fields.empty[cells.codes]
    codes = cells.codes[filled]
    year, month, day, clock = (
        part[codes].astype(np.int64)
        for part in (fields.year, fields.month, fields.day, fields.clock)
    )
    if fields.style == "clock":
        clock += _laps(clock, _DAY) * _DAY
    elif fields.style == "yearless":
        year[:] = _laps(month, 12)
        leap_days = year[(month == 2) & (day == 29)]
        year += 2000 - leap_days[0] if len(leap_days) else 2001
    elif (short := fields.short_year[codes]).any():
        year[short] = _with_century(year[short], name)
    months = (year - 1970) * 12 + month - 1
    earliest = months.min()
    starts = np.arange(earliest, months.max() + 2).astype("M8[M]").astype("M8[D]").astype(np.int64)
    days = starts[months - earliest] + day - 1
    wrong = (month < 1) | (month > 12) | (day < 1) | (days >= starts[months - earliest + 1])
    if wrong.any():
        raise _NoSuchDateError(repr(cells.spellings[codes[np.argmax(wrong)]].strip()))
    ticks, instants = np.full(len(filled), _NEVER), np.full(len(filled), np.nan)
    ticks[filled] = days * _DAY + clock
    instants[filled] = ticks[filled] - fields.zone[codes]
    return Moments(_times(name, ticks, fields.style), instants)


def _times(name: str, ticks: Integers, style: TimeStyle) -> Times:
    known = ticks[ticks != _NEVER]
    times = Times(name, ticks.view("M8[us]"), style)
    if style != "clock" and not (known % _DAY).any():
        return times
    return replace(times, resolution="s" if (known % 60_000_000).any() else "m")


def _laps(values: Integers, period: int) -> Integers:
    """How often values that run in order have wrapped round, as at midnight; else zeros."""
    jumps = np.diff(values, prepend=values[0])
    laps: Integers = np.cumsum((2 * jumps < -period).astype(np.int64) - (2 * jumps > period))
    steps = np.diff(values + laps * period)
    back, forward = (steps < 0).sum(), (steps > 0).sum()
    one_way = (np.diff(laps) >= 0).all() or (np.diff(laps) <= 0).all()
    return laps if one_way and 10 * min(back, forward) <= max(back, forward) else laps * 0


def _with_century(years: Integers, name: str) -> Integers:
    """Rows in order may span any time. Others must leave a gap, where the century turns."""
    whole = years + 100 * _laps(years, 100)
    if (whole == years).all():
        present = np.unique(years)
        gaps = np.diff(present, prepend=present[-1] - 100)
        if gaps.max() < 10 and min(steps_against(years.astype(float))):
            raise ValueError(
                f"the time column {name!r} has two-digit years from all through a century, and "
                "the rows are not in order; write the years in full"
            )
        if gaps.max() >= 10:
            whole = np.where(years < present[np.argmax(gaps)], years + 100, years)
    result: Integers = whole + (_LATEST_SHORT_YEAR - whole.max()) // 100 * 100
    return result


def _choose(readings: dict[str, Moments], example: str, name: str) -> tuple[str, str]:
    """The order that the rows bear out, and the words that say so."""
    first, *others = readings.values()
    if all(np.array_equal(first.instants, other.instants, equal_nan=True) for other in others):
        return next(iter(readings)), ""
    steps = {order: steps_against(reading.instants) for order, reading in readings.items()}
    fewest = min(map(min, steps.values()))
    likely = [order for order, counts in steps.items() if min(counts) <= 2 * fewest]
    if 5 * fewest > max(steps[likely[0]]):  # in no order under any reading
        likely = list(readings)
    elif len(likely) == 1:
        return likely[0], ", as the order of the rows shows"
    elif fewest == 0:
        evenest = min(likely, key=lambda order: _longest_step(readings[order].instants))
        rivals = " or ".join(f"--dates {order}" for order in likely if order != evenest)
        return evenest, f", which spaces the rows most closely (if that is wrong, use {rivals})"
    likely = [order for order in likely if order != "ymd"]  # rare with a short year
    if len(likely) == 1 or re.match(r"\d+\. ?\d+\.", example):
        return likely[0], ", as is usual for such dates (--dates overrides)"
    raise ValueError(
        f"the time column {name!r} is ambiguous: {example!r} may be day first or month first, "
        "and the order of the rows does not tell; use --dates dmy or --dates mdy"
    )


def _longest_step(instants: Floats) -> float:
    return float(np.abs(np.diff(instants[~np.isnan(instants)])).max(initial=0))

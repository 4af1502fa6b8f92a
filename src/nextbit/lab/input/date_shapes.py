"""Where the year, month, day and clock stand in a date, found once for each shape of cell."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nextbit.lab.columns import Integers, TimeStyle
from nextbit.lab.input.labels import cells_of, is_missing

Span = tuple[int, int]

_BATCH = 1 << 16
_LONGEST = 64
_DIGITS_AS_ZEROS = str.maketrans("123456789", "000000000")
_CLOCK = re.compile(
    r"(?<!0)(?P<hour>00?)(?=:00|\s*[ap]\.?m\b)(:(?P<minute>00))?"
    r"(:(?P<second>00)([.,:](?P<fraction>0+))?)?\s*((?P<half>[ap])\.?\s?m\b\.?)?"
    r"\s*(z|utc|gmt)?\s*((?P<sign>[+-])(?P<zone_hour>00?)(:?(?P<zone_minute>00))?(?!0|[-/.]0))?",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"\s*(0000)(00)(00)(?:[T_ -]?(00)(00)(00)?Z?)?\s*")
_TOKEN = re.compile(r"0+|[^\W\d_]+")
# English, German, French and Spanish.
_MONTHS = (
    "january januar janvier enero",
    "february februar février febrero",
    "march märz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)
# Words that say nothing more: joining words, names of time zones, and weekdays.
_FILLER = re.compile(
    r"t|st|nd|rd|th|at|of|de|er|um|uhr|[年月日년월일]|utc|gmt|[a-z]{1,2}[sde]t"
    r"|(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|mo|di|mi|do|fr|sa|so|\w+tag|mittwoch"
)
_MICROSECONDS = {"hour": 3_600_000_000, "minute": 60_000_000, "second": 1_000_000}


@dataclass(frozen=True)
class Fields:
    """The parts of each spelling. Where `any_order` is set, they are as if it were day first."""

    style: TimeStyle
    year: Integers
    month: Integers
    day: Integers
    clock: Integers  # microseconds since midnight
    zone: Integers  # microseconds ahead of UTC
    any_order: NDArray[np.bool_]
    short_year: NDArray[np.bool_]
    empty: NDArray[np.bool_]


@dataclass(frozen=True)
class _Shape:
    spans: dict[str, Span]
    month: int = 1  # if it has no span
    any_order: bool = False
    half: str = ""  # "a" or "p"
    west: bool = False

    @property
    def style(self) -> TimeStyle:
        return "date" if "year" in self.spans else "yearless" if "day" in self.spans else "clock"


def is_date(text: str) -> bool:
    """Whether `text` has the shape of a whole date, or of a time."""
    shape = _shape(text.translate(_DIGITS_AS_ZEROS))
    return shape is not None and (shape.style == "date" or "minute" in shape.spans)


def fields_of(spellings: list[str], name: str) -> Fields:
    count = len(spellings)
    parts = {key: np.ones(count, np.int16) for key in ("year", "month", "day")}
    clock, zone = np.zeros((2, count), np.int64)
    any_order, short_year, empty = np.zeros((3, count), bool)
    examples: dict[TimeStyle, str] = {}
    for start in range(0, count, _BATCH):
        batch = spellings[start : start + _BATCH]
        shapes = cells_of(_with_zeros(batch))
        characters = np.array(batch, f"U{_LONGEST}").view(np.uint32).reshape(len(batch), -1)
        for code, text in enumerate(shapes.spellings):
            members = np.flatnonzero(shapes.codes == code)
            rows = start + members
            if is_missing(text) or text.strip() == "NaT":
                empty[rows] = True
                continue
            if (shape := _shape(text)) is None:
                raise _unreadable(name, batch[members[0]])
            examples.setdefault(shape.style, batch[members[0]])
            digits = characters[members, : len(text)]
            numbers = {key: _number(digits, span) for key, span in shape.spans.items()}
            parts["year"][rows] = numbers.get("year", 2001)
            parts["month"][rows] = numbers.get("month", shape.month)
            parts["day"][rows] = numbers.get("day", 1)
            for key, most in (("hour", 12 if shape.half else 24), ("minute", 59), ("second", 60)):
                if key in numbers and numbers[key].max() > most:
                    raise _unreadable(name, batch[members[numbers[key].argmax()]])
            clock[rows], zone[rows] = _clock_and_zone(shape, numbers)
            any_order[rows] = shape.any_order
            short_year[rows] = "year" in numbers and _width(shape.spans["year"]) <= 2
    if len(examples) > 1:
        first, second, *_ = examples.values()
        raise ValueError(f"the time column {name!r} mixes {first!r} with {second!r}; use one form")
    style: TimeStyle = next(iter(examples), "date")
    year, month, day = parts.values()
    return Fields(style, year, month, day, clock, zone, any_order, short_year, empty)


def _with_zeros(texts: list[str]) -> list[str]:
    """All at once, which is much faster, unless a cell holds a line end."""
    shapes = "\n".join(texts).translate(_DIGITS_AS_ZEROS).split("\n")
    return shapes if len(shapes) == len(texts) else [t.translate(_DIGITS_AS_ZEROS) for t in texts]


def _unreadable(name: str, cell: str) -> ValueError:
    return ValueError(
        f"the time column {name!r} holds {cell[:_LONGEST]!r}, which cannot be read as a date or "
        "time; write it like 2024-01-31 14:05, or leave the cell empty"
    )


def _number(characters: Integers, span: Span) -> Integers:
    digits = characters[:, slice(*span)].astype(np.int64) - ord("0")
    number: Integers = digits @ 10 ** np.arange(_width(span))[::-1]
    return number


def _width(span: Span) -> int:
    return span[1] - span[0]


def _clock_and_zone(shape: _Shape, numbers: dict[str, Integers]) -> tuple[Any, Any]:
    if shape.half:
        numbers["hour"] = numbers["hour"] % 12 + 12 * (shape.half == "p")
    clock = sum(numbers.get(key, 0) * unit for key, unit in _MICROSECONDS.items())
    if "fraction" in numbers:
        clock = clock + numbers["fraction"] * 10 ** (6 - _width(shape.spans["fraction"]))
    zone = sum(numbers.get(f"zone_{key}", 0) * unit for key, unit in _MICROSECONDS.items())
    return clock, -zone if shape.west else zone


@cache
def _month_numbers() -> dict[str, int]:
    """Each name, and each beginning of one that has three letters or more."""
    found: dict[str, set[int]] = {}
    for number, names in enumerate(_MONTHS, 1):
        for name in names.split():
            for length in range(3, len(name) + 1):
                found.setdefault(name[:length], set()).add(number)
    return {start: min(numbers) for start, numbers in found.items() if len(numbers) == 1}


def _shape(text: str) -> _Shape | None:
    """`text` has a zero for each digit."""
    if len(text) > _LONGEST:
        return None
    if compact := _COMPACT.fullmatch(text):
        keys = enumerate(("year", "month", "day", "hour", "minute", "second"), 1)
        return _Shape({key: compact.span(group) for group, key in keys if compact[group]})
    spans: dict[str, Span] = {}
    half, west = "", False
    if clock := _CLOCK.search(text):
        spans = {key: clock.span(key) for key, part in clock.groupdict("").items() if "0" in part}
        if "fraction" in spans:
            start, end = spans["fraction"]
            spans["fraction"] = start, min(end, start + 6)
        half, west = (clock["half"] or "").lower(), clock["sign"] == "-"
        text = text[: clock.start()] + " " * len(clock[0]) + text[clock.end() :]
    numbers, months = [], []
    for token in _TOKEN.finditer(text):
        word = token[0].lower()
        if word[0] == "0":
            numbers.append(token.span())
        elif word in _month_numbers():
            months.append(_month_numbers()[word])
        elif not _FILLER.fullmatch(word):
            return None
    widths = "".join({1: "s", 2: "s", 4: "L"}.get(_width(span), "?") for span in numbers)
    if months:
        # A spreadsheet writes January 2024 as Jan-24.
        lone = "year" if re.fullmatch(r"\s*[^\W\d]+-00\s*", text) and not clock else "day"
        roles = {"L": "year", "s": lone, "sL": "day year", "ss": "day year", "Ls": "year day"}
    else:
        roles = {"Lss": "year month day", "ssL": "day month year", "sss": "day month year"}
        roles |= {"Ls": "year month", "sL": "month year", "ss": "day month"}
        roles |= {"": ""} if clock else {}
    if widths not in roles or len(months) > 1:
        return None
    spans.update(zip(roles[widths].split(), numbers, strict=True))
    any_order = not months and widths.startswith("ss")
    return _Shape(spans, months[0] if months else 1, any_order, half, west)

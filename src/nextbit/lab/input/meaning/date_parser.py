"""One date as people write it, read by dateutil. Importing this takes 40 ms."""

import re
from datetime import date, datetime, timedelta, timezone
from typing import NamedTuple

from dateutil import parser

from nextbit.lab.columns import TimeStyle
from nextbit.lab.input.meaning.spelling import form_of

# Leap years that no table holds, so that they can stand for a missing year or century.
NO_YEAR, NO_CENTURY = 4, 400
_LONGEST = 100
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
_FILLERS = "de del le er um uhr mo di mi do fr sa so tues thur thurs montag dienstag mittwoch"
_FILLERS += " donnerstag freitag samstag sonntag lundi mardi mercredi jeudi vendredi samedi"
_FILLERS += " dimanche lunes martes miércoles jueves viernes sábado domingo"
_ZONE_HOURS = {"PST": -8, "PDT": -7, "MST": -7, "MDT": -6, "CST": -6, "CDT": -5, "EST": -5}
_ZONE_HOURS |= {"EDT": -4, "GMT": 0, "UTC": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2}
_ZONE_HOURS |= {"MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "AEST": 10, "AEDT": 11}
_RESPELLINGS = {
    r"^(\d{4})[- ]?Q([1-4])$": lambda found: f"{found[1]}-{3 * int(found[2]) - 2:02}",
    r"^Q([1-4])[- /]?(\d{4})$": lambda found: f"{found[2]}-{3 * int(found[1]) - 2:02}",
    r"^\d{4}-?W\d\d(-?\d)?": lambda found: str(date.fromisoformat(found[0])),
    r"[年月년월_] ?": lambda _: "-",
    r"[日일]|(?<=\w)\.(?= )|(?:GMT|UTC)(?=[-+])|(?<=[-+]\d{4}) [A-Z]+$": lambda _: " ",
    r"([ap])\. ?m\b\.?": lambda found: f"{found[1]}m",
}
# Numbers that may be day or month, before the time or after it.
_ANY_ORDER = re.compile(
    r"(\D*(?:\d+:\d+\D*)?)(\d\d?)(?:[-/]|\. ?| )(\d\d?)(?:(?:[-/]|\. ?| )(\d{4}|\d\d?))?(?![\d:])"
)


class _Words(parser.parserinfo):  # type: ignore[misc]
    JUMP = (*parser.parserinfo.JUMP, *_FILLERS.split())
    # Any beginning of a name will do, but for the one that juin and juillet share.
    MONTHS = tuple(
        tuple({name[:end] for name in names.split() for end in range(3, 11)} - {"jui"})
        for names in _MONTHS
    )

    def convertyear(self, year: int, century_specified: bool = False) -> int:
        return year if century_specified or year > 99 else NO_CENTURY + year


_WORDS = _Words()


class Parsed(NamedTuple):
    """Spans of time are in nanoseconds."""

    year: int
    month: int
    day: int
    since_midnight: int
    ahead_of_utc: int
    clock_period: int  # half a day with am or pm, when 12:30 is half an hour
    style: TimeStyle
    unknown_zone: str


def has_any_order(text: str) -> bool:
    return _numbers_in(form_of(text[:_LONGEST])) is not None


def parse(text: str, order: str) -> Parsed:
    """`order` is "dmy", "mdy" or "ymd"."""
    text = form_of(text)
    if len(text) > _LONGEST or not re.search(r"\d", text):
        raise ValueError("this is no date")
    if found := _numbers_in(text):
        parts = dict(zip(order, found.groups()[1:], strict=True))
        if not parts["d"] or len(parts["d"]) > 2:
            raise ValueError("the year is not first")
        year = _WORDS.convertyear(int(parts["y"])) if parts["y"] else NO_YEAR
        text = f"{year:04}-{parts['m']:0>2}-{parts['d']:0>2} {found[1]} {text[found.end() :]}"
    elif order != "mdy" and re.fullmatch(r"[^\W\d]+-\d\d", text):  # a spreadsheet's Jan-24
        text = f"1-{text}"
    for pattern, respelt in _RESPELLINGS.items():
        text = re.sub(pattern, respelt, text, flags=re.IGNORECASE)
    start = datetime(NO_YEAR, 1, 1)
    at = parser.parse(text, _WORDS, default=start, tzinfos=_zone, yearfirst=order == "ymd")
    style: TimeStyle = "date" if at.year != NO_YEAR else "yearless"
    if at.date() == start.date():  # unless the text names January, another default shows through
        other = parser.parse(text, _WORDS, default=start.replace(month=2), ignoretz=True)
        style = "clock" if other.month == 2 else style
    since = at - at.replace(hour=0, minute=0, second=0, microsecond=0)
    period = timedelta(hours=12 if re.search(r"(?i)\d ?[ap]m\b", text) else 48)
    spans = since, at.utcoffset() or timedelta(), period
    clock, offset, lap = (1000 * (span // timedelta.resolution) for span in spans)
    return Parsed(at.year, at.month, at.day, clock, offset, lap, style, at.tzname() or "")


def _numbers_in(text: str) -> re.Match[str] | None:
    return None if any(map(_WORDS.month, re.findall(r"[^\W\d]+", text))) else _ANY_ORDER.match(text)


def _zone(name: str | None, offset: int | None) -> timezone | None:
    """A zone whose offset is not known keeps its name, and has none."""
    if offset is not None:
        return timezone(timedelta(seconds=offset), "")
    if name in _ZONE_HOURS:
        return timezone(timedelta(hours=_ZONE_HOURS[name]), "")
    return timezone(timedelta(), name) if name else None

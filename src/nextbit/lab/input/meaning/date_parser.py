"""One date as people write it, read by dateutil in the order of day and month that it is told."""

import re
from datetime import date, datetime, timedelta, timezone

from dateutil import parser

from nextbit.lab.columns import TimeStyle

# Leap years that no table holds, so that they can stand for a missing year or century.
NO_YEAR, NO_CENTURY = 4, 400
_MONTHS = (
    *("january januar janvier enero", "february februar février febrero"),
    *("march märz mrz mars marzo", "april avril abril", "may mai mayo", "june juni juin junio"),
    *("july juli juillet julio", "august août agosto", "september septembre septiembre"),
    *("october oktober octobre octubre", "november novembre noviembre"),
    "december dezember décembre diciembre",
)
_FILLERS = "de del le er um uhr mo di mi do fr sa so tues thur thurs montag dienstag mittwoch"
_FILLERS += " donnerstag freitag samstag sonntag lundi mardi mercredi jeudi vendredi samedi"
_FILLERS += " dimanche lunes martes miércoles jueves viernes sábado domingo"
_ZONE_HOURS = {"PST": -8, "PDT": -7, "MST": -7, "MDT": -6, "CST": -6, "CDT": -5, "EST": -5}
_ZONE_HOURS |= {"EDT": -4, "GMT": 0, "UTC": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2}
_ZONE_HOURS |= {"MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "AEST": 10, "AEDT": 11}
# What dateutil does not know, or takes for something else.
_RESPELLINGS = {
    r"^(\d{4})[- ]?Q([1-4])$": lambda found: f"{found[1]}-{3 * int(found[2]) - 2:02}",
    r"^Q([1-4])[- /]?(\d{4})$": lambda found: f"{found[2]}-{3 * int(found[1]) - 2:02}",
    r"^\d{4}-?W\d\d(-?\d)?": lambda found: str(date.fromisoformat(found[0])),
    r"(?<=\d)[_ T]+(\d\d)[-.](\d\d)[-.](\d\d)$": r" \1:\2:\3",
    r"[年月년월_] ?|(?<=^\d{4})[:M](?=\d)|(?<=^\d{4}:\d\d):": "-",
    r"[日일]|(?<=\w)\.(?= )|(?:GMT|UTC)(?=[-+])|(?<=[-+]\d{4}) [A-Z]+$|(?<=[a-z/]\d{4}):": " ",
    r"^(\d{8})[ -]?(\d\d)$": r"\1T\2",
    r"([ap])\. ?m\b\.?": r"\1m",
}
# It makes a date of a lone word, guesses the order in 240131, and takes such times for years.
_UNSAFE = re.compile(r"^\D*$|^\d{6}\b|^\d{6}T| \d\d\.\d\d$|^\D+\d\d? 0\d{3}$")
# Short numbers that may be day, month or year, before the time or after it.
_ANY_ORDER = re.compile(
    r"(?:[^\d]*\d+:[\d:.]+)?\D*?(?P<date>(\d\d?)(?:[-/]|\. ?| )"
    r"(?:(\d\d?)(?:(?:[-/]|\. ?| )(\d{4}|\d\d?))?\.?|([^\W\d]+)\.?[-/. ](\d\d)))"
    r"(?![\d:]| ?[AaPp]\.? ?[Mm]\b)"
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


def short_numbers_in(text: str) -> re.Match[str] | None:
    """The part that can be read in several orders. There is none after the name of a month."""
    found = _ANY_ORDER.match(text)
    words = re.findall(r"[^\W\d]+", text)
    return found if found and any(map(_WORDS.month, words)) == bool(found[5]) else None


def parse(text: str, order: str) -> tuple[datetime, TimeStyle]:
    """`order` is "dmy", "mdy" or "ymd". A zone that is not known has a name and no offset."""
    if order != "mdy" and re.fullmatch(r"[^\W\d]+-\d\d", text):  # a spreadsheet's Jan-24
        text, order = f"1-{text}", "dmy"
    elif order == "ymd" and re.fullmatch(r"\d\d-[^\W\d]+", text):
        text = f"{text}-01"
    if found := short_numbers_in(text):
        order = "dmy" if found[5] and order == "mdy" else order
        parts = "/".join(filter(None, found.groups()[1:]))
        text = f"{text[: found.start('date')]} {parts} {text[found.end() :]}"
    for pattern, respelt in _RESPELLINGS.items():
        text = re.sub(pattern, respelt, text, flags=re.IGNORECASE)  # type: ignore[call-overload]
    start = datetime(NO_YEAR, 1, 1)
    first = {"dayfirst": order == "dmy", "yearfirst": order == "ymd"} if found else {}
    at = parser.parse(text, _WORDS, default=start, tzinfos=_zone, **first)
    # Where the order does not fit, the library quietly takes another.
    fields = {"d": at.day, "m": at.month, "y": at.year - NO_CENTURY}
    pairs = zip(found.group(2, 3), order, strict=False) if found else ()
    if _UNSAFE.search(text) or any(n and int(n) != fields[key] for n, key in pairs):
        raise ValueError("there is no such date")
    if at.date() == start.date():  # unless the text names January, another default shows through
        other = parser.parse(text, _WORDS, default=start.replace(month=2), ignoretz=True)
        return at, "clock" if other.month == 2 else "yearless"
    return at, "yearless" if at.year == NO_YEAR else "date"


def _zone(name: str | None, offset: int | None) -> timezone | None:
    if offset is None and name not in _ZONE_HOURS:
        return timezone(timedelta(), name) if name else None
    return timezone(
        timedelta(seconds=3600 * _ZONE_HOURS[str(name)] if offset is None else offset), ""
    )

"""Columns of numbers, with either decimal mark, thousands separators, currencies and units."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from nextbit.lab.columns import Floats
from nextbit.lab.input.labels import is_missing, tidy

_LARGEST_EXACT = 2**53  # larger whole numbers are identifiers, which a float would confuse
_DRESSED = re.compile(
    r"(?P<open>\()?(?P<sign>[-+]?)[$€£¥]? ?(?P<inner_sign>-?)(?P<digits>[0-9.,][0-9.,'’ ]*?)"
    r"(?P<exponent>[eE][-+]?[0-9]+)? ?(?P<unit>[%$€£¥]|°[CF]?|(?<= )[^\W\d_]{1,3})?(?(open)\))"
)
_CONVENTIONS = (
    (".", re.compile(r"([1-9][0-9]{0,2}([,'’ ][0-9]{2,3})*[,'’ ][0-9]{3}|[0-9]*)(\.[0-9]*)?")),
    (",", re.compile(r"([1-9][0-9]{0,2}([.'’ ][0-9]{3})+|[0-9]*)(,[0-9]*)?")),
)


def numbers_of(spellings: Sequence[str], *, strays: int = 0) -> Floats | None:
    """The number for each spelling, and NaN for an empty one; None if this is no such column.

    One decimal mark must fit them all. Up to `strays` spellings may be words, which count as empty.
    """
    try:
        values = np.array([text or "nan" for text in spellings], np.float64)
        if any("_" in text for text in spellings[:100]):  # Python reads 1_2 as 12
            return None
    except ValueError:
        if (dressed := _dressed(spellings, strays)) is None:
            return None
        values = dressed
    values[np.isinf(values)] = np.nan
    return None if np.isnan(values).all() else values


def are_exact(values: Floats) -> bool:
    return bool(np.nanmax(np.abs(values)) < _LARGEST_EXACT)


def _in_plain_signs(text: str) -> str:
    return unicodedata.normalize("NFKC", tidy(text)).replace("\N{MINUS SIGN}", "-")


def _dressed(spellings: Sequence[str], strays: int) -> Floats | None:
    matches = {}
    for index, text in enumerate(spellings):
        found = _DRESSED.fullmatch(text) or _DRESSED.fullmatch(_in_plain_signs(text))
        if found and found["digits"].strip(".,'’ "):
            matches[index] = found
        elif not is_missing(text) and (strays := strays - 1) < 0:
            return None
    if len({found["unit"] for found in matches.values()} - {None}) > 1:
        return None
    for mark, pattern in _CONVENTIONS:
        if all(pattern.fullmatch(found["digits"].strip()) for found in matches.values()):
            plain = str.maketrans(mark, ".", ".,'’ ".replace(mark, ""))
            values = np.full(len(spellings), np.nan)
            for index, found in matches.items():
                size = float(found["digits"].translate(plain) + (found["exponent"] or ""))
                negative = found["open"] or "-" in (found["sign"], found["inner_sign"])
                values[index] = -size if negative else size
            return values
    return None

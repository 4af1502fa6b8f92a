"""Columns of numbers, with either decimal mark, thousands separators, currencies and units."""

import re
from collections.abc import Sequence

import numpy as np

from nextbit.lab.columns import Floats
from nextbit.lab.input.meaning.spelling import form_of, is_missing

_DRESSED = re.compile(
    r"(?P<open>\()?(?P<sign>[-+]?)(?P<currency>[$€£¥])? ?(?P<inner_sign>-?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,'’]| [0-9])*+)(?P<exponent>[eE][-+]?[0-9]+)? ?"
    r"(?P<unit>[%$€£¥]|°[CF]?|(?<= )[^\W\d_]{1,3})?(?P<last_sign>-?)(?(open)\))"
)
_CONVENTIONS = {
    ".": re.compile(r"([1-9][0-9]{0,2}([,'’ ][0-9]{2,3})*[,'’ ][0-9]{3}|[0-9]*)(\.[0-9]*)?"),
    ",": re.compile(r"([1-9][0-9]{0,2}([.'’ ][0-9]{3})+|[0-9]*)(,[0-9]*)?"),
}
_MULTIPLES = {"%", "k", "K", "M", "B", "bn", "Tsd", "Mio", "Mrd"}  # 5 k is more than a bare 900
_WHOLE_WITH_POINTS = re.compile(r"-?[0-9]{1,3}|-?[1-9][0-9]{0,2}\.[0-9]{3}|")


def numbers_of(texts: Sequence[str], *, words: int = 0) -> Floats | None:
    """The number for each text, and NaN for an empty one; None if this is no such column.

    One decimal mark must fit them all. Up to `words` of them may be words, which get NaN too.
    """
    if _has_thousands_points(texts):
        texts = [text.replace(".", "") for text in texts]
    try:
        values: Floats | None = np.array([text or "nan" for text in texts], np.float64)
        if "_" in "".join(texts):  # Python reads 1_2 as 12
            return None
    except ValueError:
        values = _dressed(texts, words)
    return values if values is not None and np.isfinite(values).any() else None


def mixed_scales(texts: Sequence[str]) -> list[str]:
    """A percentage and a bare number, if the column is one of numbers but for its percent signs."""
    percent = next((text for text in texts if text.rstrip().endswith("%")), None)
    if percent is None or numbers_of([text.replace("%", "") for text in texts]) is None:
        return []
    return [percent, *[t for t in texts if "%" not in t and not is_missing(t) and t != "0"][:1]]


def _has_thousands_points(texts: Sequence[str]) -> bool:
    """As in 844, 1.055 and 1.200. Three fixed decimals would have been written 844.000."""
    if not all(map(_WHOLE_WITH_POINTS.fullmatch, texts)):
        return False
    hundreds = sum(len(text) == 3 and text.isdigit() for text in texts)
    return min(hundreds, sum("." in text for text in texts)) > 1


def _dressed(texts: Sequence[str], words: int) -> Floats | None:
    matches = {}
    for index, text in enumerate(texts):
        if found := _DRESSED.fullmatch(text) or _DRESSED.fullmatch(form_of(text)):
            matches[index] = found
        elif not is_missing(text) and (words := words - 1) < 0:
            return None
    units = {each["currency"] or each["unit"] for each in matches.values() if each[0] != "0"}
    if len(units if units & _MULTIPLES else units - {None}) > 1:
        return None
    for mark, pattern in _CONVENTIONS.items():
        if all(pattern.fullmatch(found["digits"]) for found in matches.values()):
            plain = str.maketrans(mark, ".", ".,'’ ".replace(mark, ""))
            values = np.full(len(texts), np.nan)
            for index, found in matches.items():
                size = float(found["digits"].translate(plain) + (found["exponent"] or ""))
                negative = found["open"] or "-" in found.group("sign", "inner_sign", "last_sign")
                values[index] = -size if negative else size
            return values
    return None

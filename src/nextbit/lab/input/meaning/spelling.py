"""What can be said of one cell alone: its plain form, and whether it is a number or a blank."""

import re
import unicodedata

MISSING = {"na", "n/a", "nan", "null", "none", "<na>", "\\n", "-", "--", "?", "."}
SHEET_ERRORS = {"#n/a", "#value!", "#ref!", "#div/0!", "#name?", "#num!", "#null!"}
TRUTHS = {
    **dict.fromkeys(("no", "false", "off", "nein", "falsch", "non", "faux", "falso"), "0"),
    **dict.fromkeys(("yes", "true", "on", "ja", "wahr", "oui", "vrai", "verdadero"), "1"),
}
NUMBER = re.compile(r"[+-]?([0-9]++([.,][0-9]*+)?|[.,][0-9]++)([eE][+-]?[0-9]{1,3})?")
# Not 1,000 or 1.000, which may be a thousand.
_WHOLE = re.compile(r"(-?(?:0|[1-9][0-9]*+))[.,](?!000$)0*+")
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)} | {ord("\N{MINUS SIGN}"): 0x2D}
_INVISIBLE = re.compile("[\0\ufeff\u200b]|\x1b\\[[0-9;]*m")  # the last are colour codes


def tidy(text: str) -> str:
    """`text` without stray spaces, and with accents in one form."""
    if text.isascii() and text.isprintable():
        return " ".join(text.split())
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())


def plain(name: str) -> str:
    """What the spellings of a column's name share."""
    return tidy(name.replace("_", " ")).casefold().lstrip("# ")


def form_of(text: str) -> str:
    """What the spellings of one value share, apart from letter case."""
    form = tidy(text)
    if not form.isascii():
        form = form.translate(_NARROW)
    if "." not in form and "," not in form:
        return form
    if whole := _WHOLE.fullmatch(form):
        return whole[1]
    return form[:-1] if form.endswith(".") and form[-2:-1].isalpha() else form


def key_of(text: str) -> str:
    return form_of(text).lower()


def is_number(text: str) -> bool:
    return bool(NUMBER.fullmatch(form_of(text)))


def is_number_or_truth(text: str) -> bool:
    return is_number(text) or key_of(text) in TRUTHS


def is_missing(text: str) -> bool:
    key = key_of(text)
    return not key or key in MISSING or key in SHEET_ERRORS

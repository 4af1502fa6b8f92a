"""Whether letter case is a habit of typing (Rain, RAIN, rain) or means something (D_M, D_m)."""

import re
from collections import Counter
from collections.abc import Collection, Iterable

_WORD = re.compile(r"[^\W\d_]+")
_FREE_WORD = re.compile(r"(?<![^\W_])[^\W\d_]{3,}(?![^\W_])")  # not joined to a digit
_SHORT_WORDS = {"no", "ok", "up", "on", "in", "go", "ja", "si", "na", "n/a", "y", "n"}
_SLIP = 0.05  # a second form of a short code is a slip of the hand if it is this rare


def case_matters(values: Collection[Counter[str]]) -> bool:
    """`values` has the forms of each value of a column, which differ in case alone, and their rows.

    One answer holds for the whole column, and the rows vote.
    """
    clashes = [forms for forms in values if len(forms) > 1]
    words = [forms for forms in clashes if _is_typed_word(forms)]
    codes = [forms for forms in clashes if not _is_typed_word(forms)]
    if _rows(codes) <= _rows(words):
        return False
    if any(not _is_typed(form) for forms in codes for form in forms):  # aB3
        return True
    if sum(forms.total() - max(forms.values()) for forms in codes) < _SLIP * _rows(codes):
        return False
    if any(not (form.isupper() or form.islower()) for forms in codes for form in forms):  # Dm
        return True
    # Wholly upper or lower case, as in H and h. But in I, ii, IV and iv each has its own values.
    steady = [form for forms in values if len(forms) == 1 for form in forms]
    return any(map(str.isupper, steady)) and any(map(str.islower, steady))


def _rows(values: Iterable[Counter[str]]) -> int:
    return sum(forms.total() for forms in values)


def _is_typed(form: str) -> bool:
    """Whether each word is in lower case, in upper case or capitalised."""
    return all(word in (word.lower(), word.upper(), word.title()) for word in _WORD.findall(form))


def _is_typed_word(forms: Counter[str]) -> bool:
    example = next(iter(forms))
    if example.casefold() in _SHORT_WORDS:
        return True
    longest = max(map(len, _FREE_WORD.findall(example)), default=0)
    irregular = {form for form in forms if not _is_typed(form) and not _is_typed(form.swapcase())}
    if longest < 4:
        return longest > 0 and all(map(_is_typed, forms))
    # A name such as McCoy has one form of its own.
    return len(irregular) <= 1

"""Whether a column holds quantities or codes, and which of its spellings are one value."""

import re
from collections import Counter, defaultdict
from itertools import compress
from typing import NamedTuple

import numpy as np

from nextbit.lab.columns import Column, Floats, Integers
from nextbit.lab.input.cells import LARGEST_EXACT, Cells
from nextbit.lab.input.meaning.letter_case import case_matters
from nextbit.lab.input.meaning.numbers import mixed_scales, numbers_of
from nextbit.lab.input.meaning.spelling import (
    MISSING,
    NUMBER,
    SHEET_ERRORS,
    TRUTHS,
    form_of,
    is_missing,
    tidy,
)
from nextbit.lab.wording import listing

FEW = 20
_TRUTH_LETTERS = ({"n": "0", "y": "1"}, {"f": "0", "t": "1"})
_WHOLE_AS_FRACTION = re.compile(r"\s*[-+]?[0-9]+(\.0*|,(?!000)0+|\.[0-9]+[eE][-+][0-9]+)\s*")
_AMOUNT = re.compile(r"[$€£¥%]|[0-9][,'’ ][0-9]{3}\b")
_HUNDREDTHS = re.compile(r"[.,]0[1-9]")  # of which releases and codes have few kinds, if any
_PADDED_OR_LONG = re.compile(r"\s*0[0-9]|.*(?:[0-9][.,]?){16}")


class Labelled(NamedTuple):
    column: Column
    notices: list[str]
    marks: list[str]  # what counted as empty, such as NA


def labelled(cells: Cells, name: str, title: str, *, exact: bool, is_context: bool) -> Labelled:
    """Number the values: numbers by size, then text alphabetically; no is 0 and yes is 1."""
    texts = cells.spellings
    may_measure = is_context and len(texts) > FEW
    notices, values = [], None
    if (typed := cells.numbers) is not None:
        texts = typed.astype(str).tolist()
        numbers: Floats | None = typed.astype(np.float64)
    else:
        numbers = numbers_of(texts, words=min(len(texts) // 10, FEW) * may_measure)
    if numbers is None and is_context and not exact and (pair := mixed_scales(texts)):
        raise ValueError(
            f"{title} holds {listing(pair)}, and the second may be a share or a percentage; write "
            "them all in one way, or take them as labels with --exact"
        )
    if numbers is not None:
        words = [t for t in compress(texts, ~np.isfinite(numbers)) if exact or not is_missing(t)]
        if len([*filter(None, words)]) > (may_measure and not exact):
            notices += [f"{title} holds {listing(words)}, so its numbers are labels"] * may_measure
            numbers = None
    if numbers is not None and (clash := clash_in(texts, numbers, may_measure, exact)):
        notices += [f"{title} holds codes, so {listing(clash)} stay apart"] * (not exact)
    elif numbers is not None:
        known = np.isfinite(numbers)
        values, found = np.unique(numbers[known], return_inverse=True)
        symbols = np.full(len(texts), -1, np.int32)
        symbols[known] = found
        notices += [
            f"{title} holds numbers, so {word!r} counted as empty" for word in words if word
        ]
    if values is None:
        keys = texts if exact else _keys(cells, title, notices, are_numbers=numbers is not None)
        places = {key: place for place, key in enumerate(_sorted(keys))}
        symbols = np.array([places.get(key, -1) for key in keys], np.int32)

    by_use = np.lexsort((-cells.counts, symbols))  # each value's usual spelling comes first
    firsts = np.searchsorted(symbols[by_use], np.arange(symbols.max(initial=-1) + 1))
    labels = [texts[index] for index in by_use[firsts].tolist()]
    if not exact or typed is not None:
        labels = _shown(labels, values)
        notices += _merges(texts, symbols, by_use, title)
    is_float = typed is not None and typed.dtype.kind == "f"
    if values is not None and not is_float and np.abs(values).max(initial=0) >= LARGEST_EXACT:
        values = None
    marks = [*filter(None, map(tidy, compress(texts, symbols < 0)))]
    return Labelled(Column(name, cells.each(symbols, -1), tuple(labels), values), notices, marks)


def clash_in(texts: list[str], numbers: Floats, may_measure: bool, exact: bool) -> list[str]:
    """Two spellings that are one number, but may be two values: 2.1 and 2.10, or 7 and 007."""
    order = np.argsort(numbers, kind="stable")
    twins = np.flatnonzero(numbers[order[1:]] == numbers[order[:-1]])
    joined = "\n".join(texts) if may_measure and len(twins) else ""
    are_amounts = _AMOUNT.search(joined) or len({*_HUNDREDTHS.findall(joined)}) > 5
    for twin in twins.tolist():
        pair = [texts[order[twin]], texts[order[twin + 1]]]
        if not exact and len({form_of(text).replace(",", ".").lstrip("+") for text in pair}) == 1:
            continue
        is_zero = numbers[order[twin]] == 0
        if exact or not (are_amounts or is_zero) or any(map(_PADDED_OR_LONG.match, pair)):
            return pair
    return []


def _keys(cells: Cells, title: str, notices: list[str], *, are_numbers: bool) -> list[str]:
    """What the spellings of each value share. That of an empty cell is empty."""
    forms = [*map(form_of, cells.spellings)]
    keys = ["" if (key := form.lower()) in SHEET_ERRORS else key for form in forms]
    present = {*keys} - MISSING - {""}
    # Among other words "no" may be Norway and "NA" North America, so all values must agree.
    for letters in _TRUTH_LETTERS:
        truths = {"0": "0", "1": "1"} | TRUTHS | letters
        if present and present <= truths.keys():
            return [truths.get(key, "") for key in keys]
    if are_numbers:
        return ["" if key in MISSING else key for key in keys]
    if len({*keys}) == len({*forms}):
        return keys
    spelt: dict[str, Counter[str]] = defaultdict(Counter)
    for key, form, count in zip(keys, forms, cells.counts.tolist(), strict=True):
        spelt[key][form] += count
    spelt.pop("", None)
    if not case_matters(spelt.values()):
        return keys
    example = max((each for each in spelt.values() if len(each) > 1), key=Counter.total)
    notices.append(f"{title}: letter case seems to matter, so {listing([*example])} stay apart")
    return [key and form for key, form in zip(keys, forms, strict=True)]


def _sorted(keys: list[str]) -> list[str]:
    ordered = sorted(sorted(filter(None, dict.fromkeys(keys))), key=str.lower)
    numbers = sorted(filter(NUMBER.fullmatch, ordered), key=lambda n: float(n.replace(",", ".")))
    return [*dict.fromkeys(numbers + ordered)] if numbers else ordered


def _shown(labels: list[str], values: Floats | None) -> list[str]:
    """Without stray spaces, and whole numbers without a fraction."""
    shown = [*map(tidy, labels)]
    if values is None:
        return shown
    for index in np.flatnonzero((values % 1 == 0) & (np.abs(values) < LARGEST_EXACT)).tolist():
        if _WHOLE_AS_FRACTION.fullmatch(shown[index]):
            shown[index] = str(int(values[index]))
    return shown


def _merges(texts: list[str], symbols: Integers, by_use: Integers, title: str) -> list[str]:
    merged: dict[int, dict[str, None]] = defaultdict(dict)
    shared = np.bincount(symbols + 1)[symbols + 1] > 1
    for index in by_use[(shared & (symbols >= 0))[by_use]].tolist():
        merged[symbols[index]][tidy(texts[index])] = None
    said = [" = ".join(map(repr, [*group][:4])) for group in merged.values() if len(group) > 1]
    examples = listing(said, limit=3, quote=False)
    return [f"{title}: took {examples} (--exact keeps spellings apart)"] * bool(said)

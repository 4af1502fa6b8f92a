"""From the cells of a context or a group to a column of labels or numbers."""

import re

import numpy as np

from nextbit.lab.columns import Column, Floats
from nextbit.lab.input import labels
from nextbit.lab.input.labels import Cells
from nextbit.lab.input.numbers import are_exact, numbers_of
from nextbit.lab.wording import listing

_MANY = 1000  # with more spellings than this, it pays to see whether none needs merging
_FEW = 20
_STRAY_SHARE = 0.1


def column_of(cells: Cells, name: str, *, exact: bool) -> tuple[Column, tuple[str, ...]]:
    """The column, and notices about it."""
    spellings = cells.spellings
    if len(spellings) > _FEW and not exact:
        values = numbers_of(spellings, strays=min(int(_STRAY_SHARE * len(spellings)), _FEW))
        if values is not None and are_exact(values) and not _are_padded_names(spellings, values):
            return _numeric(cells, name, values)
        if len(spellings) > _MANY and _are_plain_names(spellings):
            names = sorted(filter(None, spellings), key=str.lower)
            numbers = {text: number for number, text in enumerate(names)}
            codes = np.array([numbers.get(text, -1) for text in spellings], np.int32)
            return Column(name, codes[cells.codes], names), ()
    found = labels.find_outcomes(cells, repr(name), exact=exact)
    values = numbers_of(found.labels)
    if values is not None and not (are_exact(values) and (np.diff(values) > 0).all()):
        values = None
    return Column(name, found.symbols, found.labels, values), found.notices


def _numeric(cells: Cells, name: str, values: Floats) -> tuple[Column, tuple[str, ...]]:
    empty = np.isnan(values)
    different, firsts, codes = np.unique(values, return_index=True, return_inverse=True)
    count = len(different) - bool(empty.any())  # NaN comes last
    names = np.array(cells.spellings, object)[firsts[:count]].tolist()
    for index in np.flatnonzero(different[:count] % 1 == 0).tolist():
        names[index] = names[index].strip().removesuffix(".0")
    codes = np.where(empty, -1, codes).astype(np.int32)
    strays = [cells.spellings[index] for index in np.flatnonzero(empty).tolist()]
    strays = [text for text in strays if not labels.is_missing(text)]
    notices = (f"{name!r} holds numbers, so {listing(strays)} counted as empty",) * bool(strays)
    return Column(name, codes[cells.codes], names, different[:count]), notices


def _are_padded_names(spellings: list[str], values: Floats) -> bool:
    """Whether zeros in front tell values apart, as in 007 and 7."""
    if not re.search(r"\n0[0-9]", "\n" + "\n".join(spellings)):
        return False
    padded = [i for i, text in enumerate(spellings) if text[:1] == "0" and text[1:2].isdigit()]
    return bool(padded) and bool(np.isin(values[padded], np.delete(values, padded)).any())


def _are_plain_names(spellings: list[str]) -> bool:
    text = "\n".join(spellings) + "\n"
    if re.search(r"[^\w:/@\n-]", text, re.ASCII):
        return False
    return len(set(text.lower().splitlines())) == len(spellings)

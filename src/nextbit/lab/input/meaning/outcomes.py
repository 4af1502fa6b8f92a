"""The column to be predicted: whether it holds outcomes at all, and which may be slips."""

import re
from collections.abc import Sequence
from itertools import compress

import numpy as np

from nextbit.lab.columns import Integers
from nextbit.lab.data import Data
from nextbit.lab.input.cells import Cells
from nextbit.lab.input.meaning.labels import FEW, labelled
from nextbit.lab.input.meaning.spelling import MISSING, is_number_or_truth, key_of
from nextbit.lab.wording import count_of, listing

_LARGEST_ALPHABET = 65_536
_MOST_SPELLINGS = 4 * _LARGEST_ALPHABET  # more are refused before time goes into merging them
_MOST_FRACTIONS = 12  # half-star ratings pass as outcomes; temperatures do not
_FRACTION = re.compile(r"[-+($€£ ]*[0-9., ']{0,40}[.,][0-9]++(e[-+]?[0-9]+)? ?\D{0,5}")
_OPPOSITES = {"no": "yes", "false": "true", "off": "on", "n": "y", "f": "t", "0": "1"}


class NotOutcomesError(ValueError):
    """The values are measurements or names of rows."""


def outcomes_of(cells: Cells, name: str, *, exact: bool, has_rows: bool) -> Data:
    """With the symbol -1 for each empty cell."""
    _check_size(len(cells.values), _MOST_SPELLINGS, name)
    column, notices, marks = labelled(cells, name, name, exact=exact, is_context=False)
    symbols, labels = column.codes, tuple(column.labels)
    known = symbols[symbols >= 0]
    if not len(known):
        raise ValueError(f"{name} holds no values")
    _check_size(len(labels), _LARGEST_ALPHABET, name)
    if not exact:
        _check_recurrence(labels, len(known), name)
    notices += _doubts(labels, known, name)
    empty = len(symbols) - len(known)
    if empty and has_rows and not marks and symbols[: len(known)].min() >= 0:
        notices.insert(0, f"{name}: no outcome yet in the last {count_of(empty, 'row')}")
    elif empty:
        counted = f", counting {listing(marks)} as empty" * bool(marks)
        notices.insert(0, f"{name}: skipped {count_of(empty, 'empty cell')}{counted}")
    if len(labels) == 1:
        labels = _with_opposite(column.labels[0])
        symbols = np.where(symbols < 0, -1, labels.index(column.labels[0]))
    return Data(symbols, labels, "outcome", name, notices=tuple(notices))


def _check_size(different: int, limit: int, name: str) -> None:
    if different > limit:
        raise NotOutcomesError(
            f"{name} holds measurements or identifiers, not outcomes: {different:,} different "
            f"values, and a model takes at most {_LARGEST_ALPHABET:,}"
        )


def _check_recurrence(labels: Sequence[str], count: int, name: str) -> None:
    different = len(labels)
    fractions = sum(bool(_FRACTION.fullmatch(key_of(label))) for label in labels)
    seldom_recur = 2 * different > count
    are_measured = 3 * fractions > different > (2 if seldom_recur else _MOST_FRACTIONS)
    if are_measured or (seldom_recur and different > FEW):
        raise NotOutcomesError(
            f"{name} holds measurements{'' if are_measured else ' or identifiers'}, not outcomes: "
            f"{different:,} different values in {count:,}, such as {listing([*labels[:3]])}. Turn "
            "them into a few classes first (above or below a threshold, say), or take each value "
            "as an outcome with --exact (in Python, lab.read(..., exact=True))"
        )


def _doubts(labels: Sequence[str], symbols: Integers, name: str) -> list[str]:
    """Notices about outcomes that the user may not mean as such."""
    words = [label for label in labels if not is_number_or_truth(label)]
    if marks := [word for word in words if key_of(word) in MISSING - {"none"}]:
        return [f"{name}: kept {listing(marks)} as an outcome; empty such cells to skip them"]
    if words and len(labels) - len(words) >= max(2, len(words)):
        return [f"{name}: kept {listing(words)} as an outcome, among numbers or yes and no"]
    if not words and len(labels) > FEW:
        return [
            f"{name}: its {len(labels):,} different numbers count as unrelated outcomes; "
            "if they are measurements, turn them into a few classes first"
        ]
    may_slip = 2 < len(labels) <= FEW and len(symbols) >= 10 * len(labels)
    if may_slip and (once := [*compress(labels, np.bincount(symbols) == 1)]):
        return [f"{name}: kept {listing(once)} as an outcome, though seen only once"]
    return []


def _with_opposite(label: str) -> tuple[str, str]:
    """Two labels for data that shows only one, since the other outcome can still occur."""
    for no, yes in _OPPOSITES.items():
        if label.casefold() in (no, yes):
            return (label, yes) if label.casefold() == no else (no, label)
    return label, "(other)" if label != "(other)" else "(another)"

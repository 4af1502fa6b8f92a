"""Rows of a table that are no events: totals, subtotals, and notes at the foot."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from nextbit.lab.input.labels import is_missing, tidy
from nextbit.lab.input.numbers import numbers_of
from nextbit.lab.input.table import END_ROWS, Table
from nextbit.lab.wording import count_of, listing

_HINTS = ("total", "summe", "ergebnis")
_TOTAL = re.compile(
    r"((grand|overall) )?(totals?|totale|totaal|sum|summe|somme|suma|gesamt(summe|ergebnis)?"
    r"|insgesamt|total g[eé]n[eé]ral|итого|всего|合計|合计|总计)( ?\(.*\))?"
)
_SUBTOTAL = re.compile(r"(sub-? ?total|zwischensumme)\b.*|.+ (total|ergebnis)|totals?[ :].+")
_TOTAL_WORD = re.compile(r"sub-? ?total|zwischensumme|totals?|ergebnis")
_STATISTIC = re.compile(r"all|average|avg|mean|median|count|min|max|overall|mittelwert")
_PROSE = re.compile(r"[^\W\d_]{3}(:| \S)|^\(\d+ rows?\b")
_FEWEST_ROWS = 4
_MOST_VALUES = 1000
_SAMPLE = 120


def is_total(text: str) -> bool:
    label = _label(text)
    return bool(_TOTAL.fullmatch(label) or re.fullmatch(r"(total|sum):? ?[\d.,]+", label))


def is_hinted(text: str) -> bool:
    """A quick test for a word that a total would have."""
    return any(map(text.lower().__contains__, _HINTS))


def hinted(firsts: Sequence[str]) -> list[int]:
    """Which of these cells of the first column may begin a total; a reader adds their rows."""
    if not is_hinted("\n".join(firsts)):
        return []
    return [i for i, text in enumerate(firsts) if is_hinted(text) and _sums_up(_label(text))]


def without_totals(table: Table, name: str) -> Table:
    if len(table) < _FEWEST_ROWS:
        return table
    rows = sorted(table.glimpse)
    sample = rows[:: len(rows) // _SAMPLE + 1]
    found = {
        index: tidy(next(cell for cell in row if cell.strip()))
        for index, row in table.glimpse.items()
        if "".join(row).strip() and _is_summary(table, index, sample)
    }
    last = len(table) - 1
    if not found and _is_unlabelled_sum(table):
        found[last] = table.cells[0].spellings[table.cells[0].codes[last]]
    if not found or len(found) == len(table):
        return table
    named = listing(list(dict.fromkeys(found.values())), limit=3)
    notice = f"{name}: skipped {count_of(len(found), 'row')} of totals or notes ({named})"
    return table.without(sorted(found), notice)


@lru_cache(1024)
def _label(text: str) -> str:
    return tidy(text).casefold().strip(":*=. ")


def _is_summary(table: Table, index: int, sample: list[int]) -> bool:
    row = table.glimpse[index]
    filled = [position for position, cell in enumerate(row) if cell.strip()]
    # An exported frame has its row number in front of the label.
    position = filled[len(filled) > 1 and row[filled[0]].strip() == str(index)]
    label = _label(row[position])
    at_foot = index >= len(table) - END_ROWS
    sums_up = _sums_up(label) or (at_foot and bool(_STATISTIC.fullmatch(label)))
    is_note = at_foot and filled == [0] and len(row) > 1 and bool(_PROSE.search(label))
    if not (sums_up or is_note):
        return False
    column = [_label(table.glimpse[at][position]) for at in sample if at != index]
    others = [text for text in column if not (is_missing(text) or _sums_up(text))]
    if not sums_up:
        return label not in others and _are_most(not _PROSE.search(text) for text in others)
    if _are_most(bool(re.search(r"\d", text)) for text in others):  # among numbers or dates
        return True
    # Among names, Total may be a firm and "order total" a page.
    if is_total(label):
        return _is_at_an_end(table, index) and not _recurs(table, index, position, column)
    stem = _TOTAL_WORD.sub("", label).strip(" :")
    is_subtotal = bool(_SUBTOTAL.fullmatch(label)) and (not stem or stem in others)
    has_sum = numbers_of([row[table.positions[0]]]) is not None
    return is_subtotal and (has_sum or len(filled) < len(row))


@lru_cache(1024)
def _sums_up(label: str) -> bool:
    return is_total(label) or bool(_SUBTOTAL.fullmatch(label))


def _are_most(truths: Iterable[bool]) -> bool:
    counts = Counter(truths)
    return counts[True] > 4 * counts[False]


def _is_at_an_end(table: Table, index: int) -> bool:
    """Whether the row is the first, or has only notes and other statistics below it."""
    for row in (row for at, row in table.glimpse.items() if at > index > 0):
        filled = [_label(cell) for cell in row if cell.strip()]
        is_full = len(filled) >= min(len(row), 2)
        if is_full and not (_sums_up(filled[0]) or _STATISTIC.fullmatch(filled[0])):
            return False
    return True


def _recurs(table: Table, index: int, position: int, glimpsed: list[str]) -> bool:
    if position in table.positions:
        codes = table.cells[table.positions.index(position)].codes
        return int((codes == codes[index]).sum()) > 1
    return _label(table.glimpse[index][position]) in glimpsed


def _is_unlabelled_sum(table: Table) -> bool:
    """Whether the last outcome is the sum of the others, with nothing to its left."""
    cells, row = table.cells[0], table.glimpse[len(table) - 1]
    if len(cells.spellings) > _MOST_VALUES or (table.positions[0] > 0 and row[0].strip()):
        return False
    if (numbers := numbers_of(cells.spellings)) is None:
        return False
    values = np.nan_to_num(numbers[cells.codes])
    return bool(values[-1] > 2 * values[:-1].max() and np.isclose(values[-1], values[:-1].sum()))

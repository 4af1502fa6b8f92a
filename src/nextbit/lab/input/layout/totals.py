"""Totals, subtotals and notes. A name such as Total is never enough: the table must bear it out."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cache

import numpy as np

from nextbit.lab.input.cells import Cells, tidy
from nextbit.lab.input.layout.table import END_ROWS, GLIMPSED_COLUMNS, Table
from nextbit.lab.input.meaning.numbers import numbers_of
from nextbit.lab.input.meaning.spelling import is_missing, is_number

_TOTAL = re.compile(
    r"((grand|overall) )?(totals?|totale|totaal|sum|summe|somme|suma|gesamt(summe|ergebnis)?"
    r"|insgesamt|total g[eé]n[eé]ral|итого|всего|合計|合计|总计)( ?\(.*\)|:? ?[\d.,]+)?"
    r"|(sub-? ?total|zwischensumme)\b.*"
)
_OF_A_GROUP = re.compile(r"(.+) (?:total|ergebnis)|totals?[ :]+(?:for )?(.+)")
_STATISTIC = re.compile(r"all|average|avg|mean|median|count|min|max|overall|mittelwert")
_NUMBER_OR_DATE = re.compile(r"^\W*\d|, \d{4}")
_NOTE = re.compile(r"[^\W\d_]{3}: |^\(\d+ rows?\b|^(\S+ ){4}")
_FEWEST_ROWS = 4


def is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(_label(text)))


def are_events(outcomes: Cells, rows: Sequence[int]) -> list[bool]:
    """For each of `rows`, whether its outcome is one that some row apart from them has."""
    codes = outcomes.codes[[*rows]]
    others = outcomes.counts - np.bincount(codes + 1, minlength=len(outcomes.values) + 1)[1:]
    return [c >= 0 and others[c] > 0 and not is_missing(outcomes.spellings[c]) for c in codes]


def find_totals(table: Table, outcomes: Cells, skipped: set[int]) -> list[int]:
    rows = {
        at: row for at, row in table.glimpse.items() if at not in skipped and "".join(row).strip()
    }
    if len(rows) < _FEWEST_ROWS:
        return []
    places = {at: _first_filled(row, at) for at, row in rows.items()}
    labels = {at: _label(rows[at][place]) for at, place in places.items()}
    classes = _classes(table, rows, labels)
    named = sorted(at for members in classes.values() for at in members)
    last = len(table) - 1
    notes = []
    while last in skipped or (
        last in rows and last not in named and _may_be_note(rows[last], len(table.header))
    ):
        notes += [last] * (last in rows)
        last -= 1
    ordinary = [rows[at] for at in rows.keys() - {*named, *notes}]
    is_event = dict(zip(named + notes, are_events(outcomes, named + notes), strict=True))

    @cache
    def others(position: int) -> list[str]:
        return ["".join(row[position : position + 1]).strip() for row in ordinary]

    @cache
    def has_no_names(position: int) -> bool:
        return all(_NUMBER_OR_DATE.search(cell) or is_missing(cell) for cell in others(position))

    @cache
    def least_sum(position: int) -> float:
        """Any number is out of place among words."""
        numbers = numbers_of(others(position))
        return 0 if numbers is None else max(np.nansum(numbers), 1.5 * np.nanmax(numbers), 2)

    def is_out_of_place(position: int, cell: str) -> bool:
        if not cell.strip():
            return position != table.positions[0] and all(others(position))
        return (number := numbers_of([cell])) is not None and number[0] >= least_sum(position)

    def is_summary(at: int) -> bool:
        if has_no_names(places[at]) or at in adding_up:
            return True
        cells = enumerate(rows[at][:GLIMPSED_COLUMNS])
        return not is_event[at] and any(is_out_of_place(*cell) for cell in cells)

    adding_up = _adding_up(outcomes, named) if named else set()
    found: list[int] = []
    for label, members in sorted(
        classes.items(), key=lambda item: bool(_STATISTIC.fullmatch(item[0]))
    ):
        is_sure = has_no_names(places[members[0]]) and (
            is_total(label) or _STATISTIC.fullmatch(label)
        )
        if _STATISTIC.fullmatch(label):  # Max may be a person
            is_mean = re.search(r"\d[.,]\d", outcomes.spellings[outcomes.codes[members[0]]])
            is_proven = bool(found or is_mean)
        else:
            is_proven = all(map(is_summary, members))
        if is_sure or (is_proven and not all(map(is_event.get, members))):
            found += members
    if (
        found
        or has_no_names(0)
        or skipped & {last + 1}
        or any(_NOTE.search(labels[at]) for at in notes)
    ):
        found += [
            at for at in notes if not is_event[at] and labels[at] not in map(_label, others(0))
        ]
    if not found and last in rows and (not rows[last][0].strip() or len(table.header) == 1):
        is_new = not are_events(outcomes, [last])[0] and len(table) > END_ROWS
        found += _adding_up(outcomes, [last]) if is_new else ()
    return sorted(found) if ordinary else []


def _label(text: str) -> str:
    return tidy(text).casefold().strip(":*=. ")


def _first_filled(row: list[str], index: int) -> int:
    """An exported frame has its row number in front."""
    filled = [position for position, cell in enumerate(row) if cell.strip()]
    return filled[len(filled) > 1 and row[filled[0]].strip() == str(index)]


def _may_be_note(row: list[str], width: int) -> bool:
    is_alone = width > 1 and not "".join(row[1:]).strip() and not is_number(row[0])
    return is_alone and bool(re.search(r"[^\W\d_]{3}(:| \S)|^\(\d+ rows?\b", row[0]))


def _classes(
    table: Table, rows: dict[int, list[str]], labels: dict[int, str]
) -> dict[str, list[int]]:
    """The rows that speak of a total, by label. Those of one label stand or fall together."""
    foot = sorted(rows)[-END_ROWS:]
    groups = {_label(cell) for row in rows.values() for cell in row[:3]}
    classes = defaultdict(list)
    for index, label in labels.items():
        of_group = _OF_A_GROUP.fullmatch(label)
        if _TOTAL.fullmatch(label) or _STATISTIC.fullmatch(label):
            classes[label].append(index)
        elif of_group and (of_group[1] or of_group[2]) in groups:
            classes[""].append(index)
        elif of_group and of_group[2]:
            classes[label].append(index)
    # A row that was only glimpsed by chance stands for others like it, which would be missed.
    noticed = {0, *foot, *table.odd}
    return {label: members for label, members in classes.items() if noticed.issuperset(members)}


def _adding_up(outcomes: Cells, rows: list[int]) -> set[int]:
    """Those of `rows` whose outcome is the sum of all others, or of those since the one before."""
    numbers = numbers_of(outcomes.spellings, words=END_ROWS)
    if numbers is None:
        return set()
    values = np.nan_to_num(outcomes.each(numbers, 0))
    claimed, values[rows] = values[rows], 0
    runs = np.diff(np.cumsum(values)[rows], prepend=0)
    is_sum = np.isclose(claimed, runs) | np.isclose(claimed, values.sum())
    return {row for row, holds in zip(rows, is_sum, strict=True) if holds}

"""Totals, subtotals and notes. A name such as Total is never enough: the table must bear it out."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import compress, takewhile

import numpy as np

from nextbit.lab.input.cells import Cells, tidy
from nextbit.lab.input.layout.table import END_ROWS, GLIMPSED_COLUMNS, Table
from nextbit.lab.input.meaning.numbers import numbers_of
from nextbit.lab.input.meaning.spelling import is_missing

_TOTAL = re.compile(
    r"((grand|overall) )?(totals?|totale|totaal|sum|summe|somme|suma|gesamt(summe|ergebnis)?"
    r"|insgesamt|total g[eé]n[eé]ral|итого|всего|合計|合计|总计)( ?\(.*\)|:? ?[\d.,]+)?"
    r"|(sub-? ?total|zwischensumme)\b.*"
)
_OF_A_GROUP = re.compile(r"(.+) (?:total|ergebnis)|totals?[ :]+(?:for )?(.+)")
_STATISTIC = re.compile(r"all|average|avg|mean|median|count|min|max|overall|mittelwert")
_NUMBER_OR_DATE = re.compile(r"^\W*\d[\d\W]*$|^\d.*\d(Z| ?[AP]M)?$|, \d{4}")
_NOTE = re.compile(r"[^\W\d_]{3}: |^\(\d+ rows?\b|^(\S+ ){4}")
_FEWEST_ROWS = 4


def is_total(text: str) -> bool:
    return bool(text and _TOTAL.fullmatch(_label_of([text], -1)[1]))


def not_events(outcomes: Cells, rows: Sequence[int]) -> list[int]:
    """Those of `rows` whose outcome is empty, or one that no row apart from them has."""
    codes = outcomes.codes[[*rows]]
    others = outcomes.counts - np.bincount(codes + 1, minlength=len(outcomes.values) + 1)[1:]
    are_new = (c < 0 or not others[c] or is_missing(outcomes.spellings[c]) for c in codes)
    return [*compress(rows, are_new)]


def find_totals(table: Table, outcomes: Cells, skipped: set[int]) -> list[int]:
    rows = {at: row for at, row in table.glimpse.items() if at not in skipped and any(row)}
    if len(rows) < _FEWEST_ROWS:
        return []
    claims, notes = _claims(table, rows), _notes(table, rows)
    named = sorted({*notes}.union(*claims.values()))
    new = {*not_events(outcomes, named)}
    sums, means = _adding_up(outcomes, named)
    ordinary = [rows[at] for at in rows.keys() - named]

    @cache
    def others(position: int) -> list[str]:
        return ["".join(row[position : position + 1]) for row in ordinary]

    @cache
    def has_no_names(position: int) -> bool:
        return all(_NUMBER_OR_DATE.search(cell) or is_missing(cell) for cell in others(position))

    def stands_out(position: int, cell: str) -> bool:
        """Whether the cell is the only gap in its column, a number among words, or a sum."""
        if (number := numbers_of([cell])) is None:
            return not cell and position != table.positions[0] and all(others(position))
        numbers = numbers_of(others(position))
        return numbers is None or number[0] >= max(np.nansum(numbers), 1.5 * np.nanmax(numbers), 2)

    def is_summary(at: int) -> bool:
        cells = enumerate(rows[at][:GLIMPSED_COLUMNS])
        return at in sums or (at in new and any(stands_out(*cell) for cell in cells))

    found: list[int] = []
    for label, members in claims.items():
        is_new = not new.isdisjoint(members)
        among_numbers = has_no_names(_label_of(rows[members[0]], members[0])[0])
        if _STATISTIC.fullmatch(label):  # Max may be a person, so it takes two signs
            is_shown = (bool(found), among_numbers, is_new, members[0] in means).count(True) > 1
        elif among_numbers:
            is_borne_out = len(members) == 1 or sums.issuperset(members)
            is_shown = is_new or (is_total(label) and is_borne_out)
        else:
            several_groups = len({_label_of(rows[at], at)[1] for at in members}) > 1
            are_subtotals = several_groups and new.issuperset(members)
            is_shown = is_new and (are_subtotals or all(map(is_summary, members)))
        found += members * is_shown
    if 5 * sum(bool(_NOTE.search(cell)) for cell in others(0)) < len(others(0)):  # not prose
        found += [at for at in new & {*notes} if (has_no_names(0) or _NOTE.search(rows[at][0]))]
    last, is_list = max(rows), len(table.header) == 1 and table.lines is not None
    if not found and len(table) > END_ROWS and (not rows[last][0] or is_list):
        found += _adding_up(outcomes, not_events(outcomes, [last]))[0]
    return sorted({*found}) if ordinary else []


def _label_of(row: list[str], index: int) -> tuple[int, str]:
    """The first filled cell and its position. An exported frame has its row number in front."""
    filled = [position for position, cell in enumerate(row) if cell]
    position = filled[len(filled) > 1 and row[filled[0]] == str(index)]
    return position, tidy(row[position]).casefold().strip(":*=. ")


def _claims(table: Table, rows: dict[int, list[str]]) -> dict[str, list[int]]:
    """The rows that speak of a total, by label. Those of one label stand or fall together."""
    groups = {tidy(cell).casefold() for row in rows.values() for cell in row[:3]}
    claims = defaultdict(list)
    for index, row in rows.items():
        label = _label_of(row, index)[1]
        of_group = _OF_A_GROUP.fullmatch(label)
        if of_group and (of_group[1] or of_group[2]) in groups and not _TOTAL.fullmatch(label):
            claims[""].append(index)
        elif _TOTAL.fullmatch(label) or _STATISTIC.fullmatch(label) or (of_group and of_group[2]):
            claims[label].append(index)
    # A row that was only glimpsed by chance stands for others like it, which would be missed.
    noticed = {0, *sorted(rows)[-END_ROWS:], *table.odd}
    return {label: members for label, members in claims.items() if noticed.issuperset(members)}


def _notes(table: Table, rows: dict[int, list[str]]) -> list[int]:
    """The rows at the foot that have words in their first cell, and nothing else."""

    def is_alone(at: int) -> bool:
        return not any(rows[at][1:]) and bool(re.search(r"[^\W\d_]{3}(:| \S)|^\(", rows[at][0]))

    foot = sorted(rows, reverse=True)[: END_ROWS * (len(table.header) > 1)]
    return [*takewhile(is_alone, foot)]


def _adding_up(outcomes: Cells, rows: list[int]) -> tuple[set[int], set[int]]:
    """Those of `rows` whose outcome is a sum, of all others or since the last; and the means."""
    if not rows or (numbers := numbers_of(outcomes.spellings, words=END_ROWS)) is None:
        return set(), set()
    values = np.nan_to_num(outcomes.each(numbers, 0))
    claimed, values[rows] = values[rows], 0
    runs = np.diff(np.cumsum(values)[rows], prepend=0)
    is_sum = np.isclose(claimed, runs) | np.isclose(claimed, values.sum())
    is_mean = np.isclose(claimed, values.sum() / max(len(values) - len(rows), 1), atol=0.01)
    return {*compress(rows, is_sum)}, {*compress(rows, is_mean)}

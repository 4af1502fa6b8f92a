"""The rows that are no events: comments, repeated headers, totals and notes."""

import re
from collections import defaultdict
from contextlib import suppress

import numpy as np

from nextbit.lab.input.cells import Cells, is_arrow, matching, spell
from nextbit.lab.input.layout.header import HEAD_ROWS
from nextbit.lab.input.layout.table import Table, first_named
from nextbit.lab.input.meaning.numbers import numbers_of
from nextbit.lab.input.meaning.spelling import is_missing, is_number, plain, tidy
from nextbit.lab.wording import count_of, listing

TOTAL = re.compile(
    r"((grand|overall) )?(totals?|totale|totaal|sum|summe|somme|suma|gesamt(summe|ergebnis)?"
    r"|insgesamt|total g[eé]n[eé]ral|итого|всего|合計|合计|总计)( ?\(.*\)|:? ?[\d.,]+)?"
    r"|(sub-? ?total|zwischensumme)\b.*"
)
# What is looked for in the first column, beyond the last rows.
_HINT = r"(?i)^\s*#+( |$)|^\W*(grand |overall |sub-? ?)?total| total\W*$|summe|ergebnis"
_OF_A_GROUP = re.compile(r"(.+) (?:total|ergebnis)|totals?[ :]+(?:for )?(.+)")
_AVERAGES = {"average", "avg", "mean", "median", "mittelwert"}
_STATISTICS = {*_AVERAGES, "all", "count", "min", "max", "overall"}  # Max may be a person
_NUMBER_OR_DATE = re.compile(r"^\W*\d[\d\W]*$|^\d.*\d(Z| ?[AP]M)?$|, \d{4}")
_NOTE = re.compile(r"[^\W\d_]{3}: |^\(\d+ rows?\b|^(\S+ ){4}")
_WORDS = re.compile(r"[^\W\d_]{3}(:| \S)|^\(")
_FOOT_ROWS, _FEWEST_ROWS = 8, 4
Rows = dict[int, dict[int, str]]  # by row, and then by column


def other_rows(table: Table, outcomes: Cells, position: int, name: str) -> dict[int, str]:
    """Each with its notice. `outcomes` are the cells of the column at `position`."""
    is_odd = np.arange(len(outcomes)) >= len(outcomes) - _FOOT_ROWS
    if table.lines is not None and (first := first_named(table.header)) in table.columns:
        is_odd |= matching(table.columns[first], _HINT)
    headers = _repeated_headers(table, outcomes, name)
    rows = {row: _texts(table, row) for row in np.flatnonzero(is_odd).tolist()}
    comments = _new(outcomes, [row for row in rows if re.match(r"#+( |$)", rows[row].get(0, ""))])
    if 2 * np.count_nonzero(outcomes.codes[comments] >= 0) > len(outcomes) or len(table.header) < 2:
        comments = []
    found = dict.fromkeys(comments, count_of(len(comments), "comment line"))
    found |= dict.fromkeys(headers, count_of(len(headers), "repeated header"))
    head = {row: _texts(table, row) for row in range(len(outcomes))[:HEAD_ROWS] if row not in found}
    rows = {row: texts for row, texts in rows.items() if row not in found}
    if len(head) >= _FEWEST_ROWS and (totals := _totals(table, outcomes, position, rows, head)):
        labels = listing([*dict.fromkeys(_label(rows[row], row)[1] for row in totals)], limit=3)
        what = f"{count_of(len(totals), 'row')} of totals or notes ({labels})"
        found |= dict.fromkeys(totals, what)
    return {row: f"{name}: skipped {what}" for row, what in found.items()}


def _repeated_headers(table: Table, outcomes: Cells, name: str) -> list[int]:
    """An outcome that is a column's name stays one, unless each of its rows is like a header."""
    names = {key for key in map(plain, table.header) if key and not is_number(key)}
    found = []
    for code in (code for code, text in enumerate(outcomes.spellings) if plain(text) in names):
        rows = np.flatnonzero(outcomes.codes == code).tolist()
        are_names = (len(names & {*map(plain, _texts(table, row).values())}) > 1 for row in rows)
        for row in rows if 2 * len(rows) <= len(outcomes) and all(are_names) else ():
            texts = _texts(table, row)
            if all(plain(text) == plain(table.header[at]) for at, text in texts.items()):
                found.append(row)
            elif table.lines is not None and not any(map(is_number, texts.values())):
                raise ValueError(
                    f"{name}, line {table.lines[row]}: a second header, whose columns differ from "
                    "the first's; give both parts the same columns in the same order"
                )
    return found


def _totals(table: Table, outcomes: Cells, position: int, rows: Rows, head: Rows) -> list[int]:
    """A row is skipped on two of three signs, so that a label alone is never enough.

    They are: its label plainly names a total or is a note; the label stands among numbers or dates;
    and its outcome is empty, or what the others add up to.
    """
    claims, last = _claims(rows, head, len(outcomes) - _FOOT_ROWS), len(outcomes) - 1
    named = sorted(row for members in claims.values() for row in members)
    new, sums = {*_new(outcomes, named)}, _sums(outcomes, named)
    ordinary = [head[row] for row in head.keys() - named]
    found: list[int] = []
    for label, members in claims.items() if ordinary else ():
        at = _label(rows[members[0]], members[0])[0]
        others = [texts[at] for texts in ordinary if not is_missing(texts[at])]
        adds_up = sums.issuperset(members) and not new.isdisjoint(members)
        if at == position and len(table.header) > 1 and members[-1] > last - _FOOT_ROWS:
            # The label is itself the outcome, so all that it can show is to be rare.
            adds_up = outcomes.counts[outcomes.codes[members]].max() == 1
        is_note = _NOTE.search(label) and 5 * len([*filter(_NOTE.search, others)]) < len(others)
        is_total = TOTAL.fullmatch(label) or label in (_STATISTICS if found else _AVERAGES)
        is_plain = bool(is_total or is_note) and (adds_up or len(members) == 1)
        among_numbers = bool(others) and all(map(_NUMBER_OR_DATE.search, others))
        found += members if [is_plain, among_numbers, adds_up].count(True) > 1 else []
    is_unlabelled = last in rows and (len(table.header) == 1 or rows[last].get(0) == "")
    if is_unlabelled and not found and last >= _FOOT_ROWS and outcomes.codes[last] >= 0:
        found += _sums(outcomes, _new(outcomes, [last]), means=False)
    return sorted(found)


def _claims(rows: Rows, head: Rows, foot: int) -> dict[str, list[int]]:
    """The rows that may be totals or notes, by label. Those of one label stand or fall together."""
    groups = {text.casefold() for texts in head.values() for text in texts.values()}
    claims = defaultdict(list)
    for row, texts in rows.items():
        label = _label(texts, row)[1].casefold().strip(":*=. ")
        of_group = _OF_A_GROUP.fullmatch(label)
        is_alone = sum(map(bool, texts.values())) == 1 < len(texts) and texts.get(0)
        is_doubtful = label in _STATISTICS or of_group or (is_alone and _WORDS.search(label))
        if of_group and (of_group[1] or of_group[2]) in groups:
            claims["subtotal"].append(row)
        elif TOTAL.fullmatch(label) or (row >= foot and is_doubtful):
            claims[label].append(row)
    return claims


def _texts(table: Table, row: int) -> dict[int, str]:
    """A cell that cannot be read is blank here, and no fault."""
    texts = dict.fromkeys(table.columns, "")
    for at, column in table.columns.items():
        with suppress(ArithmeticError, TypeError, ValueError):
            texts[at] = tidy(spell(column[row].as_py() if is_arrow(column) else column[row]))
    return texts


def _label(texts: dict[int, str], row: int) -> tuple[int, str]:
    """The first filled cell, by its position. An exported frame has its row number in front."""
    return next(((at, t) for at, t in texts.items() if t not in ("", str(row))), (min(texts), ""))


def _new(outcomes: Cells, rows: list[int]) -> list[int]:
    """Those of `rows` whose outcome is empty, or one that no row apart from them has."""
    codes = outcomes.codes[rows]
    others = outcomes.counts - np.bincount(codes + 1, minlength=len(outcomes.values) + 1)[1:]
    pairs = zip(rows, codes.tolist(), strict=True)
    return [row for row, c in pairs if c < 0 or not others[c] or is_missing(outcomes.spellings[c])]


def _sums(outcomes: Cells, rows: list[int], *, means: bool = True) -> set[int]:
    """Those of `rows` whose outcome is empty, a number among words, or what others add up to."""
    numbers = numbers_of(outcomes.spellings, words=len(outcomes.values)) if rows else None
    values = np.full(len(outcomes), np.nan) if numbers is None else outcomes.each(numbers, np.nan)
    claimed, values[rows] = values[rows], np.nan
    running, count = np.nancumsum(values), np.count_nonzero(values == values)
    is_sum = np.isclose(claimed, np.diff(running[rows], prepend=0)) | (outcomes.codes[rows] < 0)
    is_sum |= np.isclose(claimed, running[-1])
    if means and count:
        is_sum |= np.isclose(claimed, running[-1] / count, atol=0.01)
    elif means:  # among yes and no, 1 is yes
        is_sum |= (claimed > 0) & (claimed != 1)
    return {*np.compress(is_sum, rows).tolist()}

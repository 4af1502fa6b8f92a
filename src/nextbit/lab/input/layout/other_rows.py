"""The rows that are no events: comments, repeated headers, totals and notes.

A label such as Total is never enough: the row's outcome or the column above must bear it out.
"""

import re
from collections import defaultdict
from contextlib import suppress
from itertools import takewhile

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
_HINT = r"(?i)^\s*#|total|summe|ergebnis"  # what is looked for beyond the last rows
_OF_A_GROUP = re.compile(r"(.+) (?:total|ergebnis)|totals?[ :]+(?:for )?(.+)")
_STATISTIC = re.compile(r"all|average|avg|mean|median|count|min|max|overall|mittelwert")
_NUMBER_OR_DATE = re.compile(r"^\W*\d[\d\W]*$|^\d.*\d(Z| ?[AP]M)?$|, \d{4}")
_NOTE = re.compile(r"[^\W\d_]{3}: |^\(\d+ rows?\b|^(\S+ ){4}")
_FOOT_ROWS, _FEWEST_ROWS = 8, 4
Rows = dict[int, dict[int, str]]  # by row, and then by column


def other_rows(table: Table, outcomes: Cells, position: int, name: str) -> dict[int, str]:
    """Each with its notice. `outcomes` are the cells of the column at `position`."""
    header = [*map(plain, table.header)]
    names = {key for key in header if key and not is_number(key)}
    is_odd = outcomes.each(np.array([plain(t) in names for t in outcomes.spellings], bool), False)
    is_odd[-_FOOT_ROWS:] = True
    if table.lines is not None and (first := first_named(table.header)) in table.columns:
        is_odd |= matching(table.columns[first], _HINT)
    rows = {row: _texts(table, row) for row in np.flatnonzero(is_odd).tolist()}

    comments = [row for row in rows if re.match(r"#+( |$)", rows[row].get(0, ""))]
    if 2 * np.count_nonzero(outcomes.codes[comments] >= 0) > len(outcomes) or len(table.header) < 2:
        comments = []
    keys = {row: {at: plain(text) for at, text in texts.items()} for row, texts in rows.items()}
    headers = [row for row in rows if len(names.intersection(keys[row].values())) > 1]
    headers, comments = _new(outcomes, headers), _new(outcomes, comments)
    changed = [row for row in headers if keys[row] != {at: header[at] for at in keys[row]}]
    if 2 * len(headers) > len(outcomes) or any(
        is_number(k) for r in changed for k in keys[r].values()
    ):
        headers = []
    elif changed and table.lines is not None:
        raise ValueError(
            f"{name}, line {table.lines[changed[0]]}: a second header, whose columns differ from "
            "the first's; give both parts the same columns in the same order"
        )
    found = dict.fromkeys(comments, count_of(len(comments), "comment line"))
    found |= dict.fromkeys(headers, count_of(len(headers), "repeated header"))
    rows = {row: texts for row, texts in rows.items() if row not in found}
    totals = (
        _totals(table, outcomes, position, rows, found) if len(outcomes) >= _FEWEST_ROWS else []
    )
    labels = listing([*dict.fromkeys(_label(rows[row], row)[1] for row in totals)], limit=3)
    found |= dict.fromkeys(totals, f"{count_of(len(totals), 'row')} of totals or notes ({labels})")
    return {row: f"{name}: skipped {what}" for row, what in found.items()}


def _totals(
    table: Table, outcomes: Cells, position: int, rows: Rows, skipped: dict[int, str]
) -> list[int]:
    """Rows with one label stand or fall together, and so do the totals of all groups."""
    head = [_texts(table, row) for row in range(len(outcomes))[:HEAD_ROWS] if row not in skipped]
    groups = {text.casefold() for texts in head for text in texts.values()}
    claims = defaultdict(list)
    for row, texts in rows.items():
        label = _label(texts, row)[1].casefold().strip(":*=. ")
        of_group = _OF_A_GROUP.fullmatch(label)
        if TOTAL.fullmatch(label) or _STATISTIC.fullmatch(label) or of_group:
            is_subtotal = of_group and (of_group[1] or of_group[2]) in groups
            claims["subtotal" if is_subtotal else label].append(row)
    foot = [row for row in rows if row >= len(outcomes) - _FOOT_ROWS][::-1]
    notes = [*takewhile(lambda row: _is_alone(rows[row]), foot)]
    named = sorted({*notes}.union(*claims.values()))
    new, sums = {*_new(outcomes, named)}, _sums(outcomes, named)
    claimed = [rows[row] for row in named[:HEAD_ROWS] + named[-_FOOT_ROWS:]]
    ordinary = [texts for texts in head if texts not in claimed]

    def is_among_numbers(row: int) -> bool:
        others = (texts[_label(rows[row], row)[0]] for texts in ordinary)
        return all(_NUMBER_OR_DATE.search(text) or is_missing(text) for text in others)

    found: list[int] = []
    for label, members in claims.items():
        is_new, is_sum = not new.isdisjoint(members), sums.issuperset(members)
        among_numbers = is_among_numbers(members[0])
        if not TOTAL.fullmatch(label):  # Max may be a person, so it takes more signs
            is_sum &= outcomes.codes[members[0]] >= 0
            signs = [bool(found), among_numbers, is_new, is_sum].count(True)
            is_shown = signs > 1 and {*members} <= {*foot}
        else:
            # Where the label is itself the outcome, it can only be rare.
            is_rare = (outcomes.counts[outcomes.codes[members]] == 1).all()
            is_own = _label(rows[members[0]], members[0])[0] == position and len(table.header) > 1
            is_sum |= is_own and is_rare and (len(members) > 1 or members[0] in foot)
            is_shown = [among_numbers, is_new, is_sum].count(True) > 1
            is_shown |= among_numbers and len(members) == 1
        found += members * is_shown
    if 5 * sum(bool(_NOTE.search(texts.get(0, ""))) for texts in ordinary) < len(ordinary):
        found += [r for r in new & {*notes} if is_among_numbers(r) or _NOTE.search(rows[r][0])]
    if not found and foot and len(outcomes) > _FOOT_ROWS and outcomes.codes[foot[0]] >= 0:
        is_unlabelled = table.lines is not None and (
            len(table.header) == 1 or not rows[foot[0]].get(0)
        )
        found += _sums(outcomes, _new(outcomes, foot[:1]), means=False) if is_unlabelled else ()
    return sorted({*found}) if ordinary else []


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


def _is_alone(texts: dict[int, str]) -> bool:
    has_words = re.search(r"[^\W\d_]{3}(:| \S)|^\(", texts.get(0, ""))
    return bool(has_words) and [*map(bool, texts.values())].count(True) == 1 < len(texts)


def _new(outcomes: Cells, rows: list[int]) -> list[int]:
    """Those of `rows` whose outcome is empty, or one that no row apart from them has."""
    codes = outcomes.codes[rows]
    others = outcomes.counts - np.bincount(codes + 1, minlength=len(outcomes.values) + 1)[1:]
    pairs = zip(rows, codes.tolist(), strict=True)
    return [row for row, c in pairs if c < 0 or not others[c] or is_missing(outcomes.spellings[c])]


def _sums(outcomes: Cells, rows: list[int], *, means: bool = True) -> set[int]:
    """Those of `rows` whose outcome is empty, a number among words, or what others add up to."""
    if not rows:
        return set()
    numbers = numbers_of(outcomes.spellings, words=len(outcomes.values))
    values = outcomes.each(
        np.full(len(outcomes.values), np.nan) if numbers is None else numbers, np.nan
    )
    claimed, values[rows] = values[rows], np.nan
    running, count = np.nancumsum(values), np.count_nonzero(values == values)
    is_sum = np.isclose(claimed, np.diff(running[rows], prepend=0)) | np.isclose(
        claimed, running[-1]
    )
    if means:
        is_sum |= (
            np.isclose(claimed, running[-1] / count, atol=0.01)
            if count
            else (claimed > 0) & (claimed != 1)
        )
    return {*np.compress(is_sum | (outcomes.codes[rows] < 0), rows).tolist()}

"""Skips the rows that are no events: comments, repeated headers and totals."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nextbit.lab.input.cells import Cells, take, tidy
from nextbit.lab.input.layout.table import GLIMPSED_COLUMNS, Table, plain
from nextbit.lab.input.layout.totals import find_totals, not_events
from nextbit.lab.input.meaning.spelling import SHEET_ERRORS, is_number
from nextbit.lab.wording import count_of, listing

# Like the next, this is a pattern for Python and for Arrow alike.
ODD_START = r"(?i:^\s*#|total|summe|ergebnis)"


def names_pattern(header: Sequence[str]) -> str:
    """Matches a cell that may be one of the names, as in a repeated header."""
    names = (re.sub(r"[\W_]+", ".*", plain(name[:100])) for name in header[:GLIMPSED_COLUMNS])
    return rf"^\W?\s*(?i:{'|'.join(name for name in names if name.strip('.*')) or '#'})\s*$"


def without_other_rows(table: Table, outcomes: Cells, name: str) -> Table:
    """`outcomes` are the cells of the first column that was asked for."""
    table = replace(table, columns=[outcomes, *table.columns[1:]])
    kinds = _odd_rows(table, outcomes, name)
    notices = [f"{name}: skipped {count_of(len(rows), kind)}" for kind, rows in kinds.items()]
    skipped = {row for rows in kinds.values() for row in rows}
    if totals := find_totals(table, outcomes, skipped):
        labels = (tidy(next(filter(None, table.glimpse[row]))) for row in totals)
        found = listing([*dict.fromkeys(labels)], limit=3)
        count = count_of(len(totals), "row")
        notices.append(f"{name}: skipped {count} of totals or notes ({found})")
    if not (skipped := skipped.union(totals)):
        return table
    kept = np.delete(table.rows, [*skipped])
    glimpsed = [row for row in table.glimpse if row not in skipped]
    places = np.searchsorted(kept, glimpsed).tolist()
    return replace(
        table,
        columns=[take(column, kept) for column in table.columns],
        glimpse={place: table.glimpse[row] for place, row in zip(places, glimpsed, strict=True)},
        rows=kept,
        lines=None if table.lines is None else table.lines[kept],
        notices=(*table.notices, *notices),
    )


def _odd_rows(table: Table, outcomes: Cells, name: str) -> dict[str, list[int]]:
    """None is skipped whose outcome is one that other rows have."""
    header, width = [*filter(None, map(plain, table.header))], len(table.header)
    words = {key for key in header if not is_number(key)}
    outcome = plain(table.header[position := table.positions[0]])
    headers, moved, comments = [], [], []
    for index in table.odd:
        row = table.glimpse[index]
        keys = [*filter(None, map(plain, row))]
        moved += [index] * (len(keys) == width and outcome in keys and keys[position] != outcome)
        if 2 * len(words.intersection(keys)) > max(len(keys), 2):
            headers += [index] * (keys == header or not any(map(is_number, keys)))
        # In a whole row, #fff or #12 is a value.
        elif re.match("#" if len(row) < width else r"#+( |$)", row[0]):
            comments += [index] * (width > 1 and row[0].lower() not in SHEET_ERRORS)
    if len(moved) == 1 and not any(map(is_number, table.glimpse[moved[0]])):
        headers = sorted({*headers, *moved})  # the outcomes' name, once, in another column
    if 2 * sum(len(table.glimpse[at]) == width for at in comments) > len(table):
        comments = []
    headers = not_events(outcomes, headers)
    for index in headers:
        if [*filter(None, map(plain, table.glimpse[index]))] != header and table.lines is not None:
            raise ValueError(
                f"{name}, line {table.lines[index]}: a second header, whose columns differ from "
                "the first's; give both parts the same columns in the same order"
            )
    kinds = {"repeated header": headers, "comment line": not_events(outcomes, comments)}
    return {kind: rows for kind, rows in kinds.items() if rows}

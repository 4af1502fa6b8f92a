"""Skips the rows that are no events: blank ones, comments, repeated headers and totals."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nextbit.lab.input.cells import Cells, take, tidy
from nextbit.lab.input.layout.table import GLIMPSED_COLUMNS, Table, plain
from nextbit.lab.input.layout.totals import are_events, find_totals
from nextbit.lab.input.meaning.spelling import SHEET_ERRORS, is_number
from nextbit.lab.wording import count_of, listing

# Patterns for Python and for Arrow alike.
BLANK = "^[\\s\0\xa0\ufeff]*$"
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
        labels = (tidy(next(filter(str.strip, table.glimpse[row]), "")) for row in totals)
        found = listing([*dict.fromkeys(labels)], limit=3)
        notices.append(
            f"{name}: skipped {count_of(len(totals), 'row')} of totals or notes ({found})"
        )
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
    header = [*filter(None, map(plain, table.header))]
    words = {key for key in header if not is_number(key)}
    kinds, marked = defaultdict(list), []
    headers: dict[int, list[str]] = {}
    for index in table.odd:
        row = table.glimpse[index]
        keys = [*filter(None, map(plain, row))]
        if not tidy("".join(row)):
            kinds["blank row"].append(index)
        elif len(shared := words.intersection(keys)) > 1 and 2 * len(shared) > len(keys):
            headers |= {index: keys} if keys == header or not any(map(is_number, keys)) else {}
        elif row[0].lstrip().startswith("#") and row[0].lower() not in SHEET_ERRORS:
            # Such as #fff or #12 in a whole row is a value.
            is_spaced = row[0].lstrip("# ") != row[0].lstrip("#") or not row[0].strip("#")
            if len(row) < len(table.header) or (is_spaced and len(table.header) > 1):
                marked.append(index)
    for index, is_event in zip(headers, are_events(outcomes, [*headers]), strict=True):
        if not is_event and headers[index] != header and table.lines is not None:
            raise ValueError(
                f"{name}, line {table.lines[index]}: a second header, whose columns differ from "
                "the first's; give both parts the same columns in the same order"
            )
        if not is_event:
            kinds["repeated header"].append(index)
    for index, is_event in zip(marked, are_events(outcomes, marked), strict=True):
        is_whole = len(table.glimpse[index]) == len(table.header)
        if not is_event and not (is_whole and 2 * len(marked) > len(table)):
            kinds["comment line"].append(index)
    return kinds

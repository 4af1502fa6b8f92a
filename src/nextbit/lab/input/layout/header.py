"""Which row of a CSV file or a sheet is the header."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from nextbit.lab.input.meaning.spelling import (
    is_missing,
    is_number,
    is_number_or_truth,
    key_of,
    plain,
)
from nextbit.lab.wording import count_of, listing

HEAD_ROWS = 200
_MOST_DETAILS = 10  # full rows above a header, unless a blank row sets them apart
_OF_ROWS = re.compile(r"(.* )?(id|no|nr|index|row|name|date|time(stamp)?)|")
_NO_VALUE = re.compile(r"[(\[].*|[-=:+ ]*")  # a unit in brackets, or a rule under the header
_NUMERIC = re.compile(r"\W*\d")
Rows = Sequence[Sequence[str]]


class Header(NamedTuple):
    names: list[str]  # empty ones, if the table has no header
    start: int  # the first row of data
    found: int  # how many of the wanted names it has
    regularity: float  # the share of the rows below that are as wide as it
    example: list[str]  # the first filled cell of each column
    notices: list[str]


def find_header(rows: Rows, wanted: Sequence[str], name: str) -> Header:
    """The fullest row near the top that holds the name of the outcomes, which passes over titles.

    `rows` are the first of the table. If they lack the name, the first full row is judged.
    """
    filled = {at: n for at, row in enumerate(rows) if (n := sum(bool(c.strip()) for c in row))}
    body = [at for at in filled if not rows[at][0].startswith("#")] or [*filled]
    if not body:
        return Header([], 0, 0, 0.0, [], [])
    usual = Counter(filled[at] for at in body).most_common(1)[0][0]
    width = Counter(len(rows[at]) for at in body).most_common(1)[0][0]
    # A title has fewer cells than the table under it. A header may leave one unnamed.
    full = [at for at in body if filled[at] >= max(min(usual, 2), usual - 1)]
    first = next((at for at in full if len(rows[at]) == width), full[0])

    keys = [*map(plain, wanted)]
    held = {at: {*keys} & {*map(plain, rows[at])} for at in filled}
    named = [at for at in filled if keys and keys[0] in held[at] and not keys[0].isdecimal()]
    early = [at for at in named if at <= first]
    # Below the first full row the name is a value, unless it stands among words and never recurs.
    if named and not any(map(is_number, rows[named[-1]])) and len(named) == len(early) + 1:
        is_near = named[-1] - first <= _MOST_DETAILS or named[-1] - 1 not in filled
        early += [at for at in named[-1:] if (is_near and not early) or at == first + 1]
    top = max(early, key=lambda at: (len(held[at]), filled[at], at <= first, at), default=first)
    names, start = [*rows[top]], top + 1
    notices: list[str] = []

    if not early and keys and keys[0].isdecimal() and not held[top]:
        top, is_header = _by_number(rows, body, first, int(keys[0]) - 1)
        role = "the header" if is_header else "data, since it does not look like a header"
        notices.append(f"{name}: took {listing(rows[top], limit=3)} as {role}")
        names = [*rows[top]] if is_header else [""] * max(len(rows[at]) for at in body)
        start = top + is_header
    elif early and {*keys} - held[top]:  # a header of two rows
        for other in top + 1, top - 1:
            if held.get(other, set()) - held[top] and not any(map(is_number, rows[other])):
                pairs = zip_longest(names, rows[other], fillvalue="")
                names = [a if plain(a) in keys or not b.strip() else b for a, b in pairs]
                start = max(start, other + 1)
                break
    below = [rows[at] for at in body if at >= start]
    if _has_row_names(names, below):
        names.insert(0, "")
        notices.append(f"{name}: took the first column as the names of the rows")
    if start in body and any(names) and _are_units(rows[start], below[1:]):
        notices.append(
            f"{name}: took {listing([*filter(None, rows[start])])} as part of the header"
        )
        start += 1
    if above := [at for at in full if at < top]:
        notices.append(f"{name}: skipped {count_of(len(above), 'row')} above the header")
    gaps = [abs(len(row) - len(names)) for row in below]
    regularity = (gaps.count(0) + 0.8 * gaps.count(1)) / max(len(gaps), 1)
    example = [next(filter(None, cells), "") for cells in zip_longest(*below[1:] or below)]
    found = len({*keys} & {*map(plain, names)})
    return Header(names, start, found, regularity, example, notices)


def _by_number(rows: Rows, body: list[int], first: int, position: int) -> tuple[int, bool]:
    """Where the table starts, and whether with a header: no numbers, and a word that is new."""
    cells = {at: key_of(rows[at][position]) for at in body if position < len(rows[at])}
    below = {cell for at, cell in cells.items() if at > first} - {""}
    top = first
    for at in sorted((at for at in cells if at <= first), reverse=True):
        is_new = cells[at] not in below and not is_number_or_truth(cells[at])
        is_wide = at == first or len(rows[at]) >= max(len(rows[first]) - 1, 2)
        if is_new and is_wide and not any(map(is_number, rows[at])):
            return at, True
        if is_new and at < first:  # a title
            break
        top = at
    return top, False


def _has_row_names(names: Sequence[str], below: Rows) -> bool:
    """R leaves them out of the header. But if that opens with such as `id`, it lacks its end."""
    are_wider = len(names) > 1 and all(len(row) == len(names) + 1 for row in below)
    numbers = [int(row[0]) for row in below if row[0].isdecimal() and len(row[0]) < 20]
    are_names = len({row[0] for row in below}) == len(below) > 1 and numbers == sorted(numbers)
    are_filled = are_wider and 2 * sum(bool(row[-1].strip()) for row in below) > len(below)
    return are_filled and are_names and not _OF_ROWS.fullmatch(plain(names[0]))


def _are_units(row: Sequence[str], below: Rows) -> bool:
    """Whether the row has nothing but words that stand above columns of numbers or dates."""
    for cell, *column in zip(map(str.strip, row), *below, strict=False):
        values = [text.strip() for text in column if not is_missing(text)]
        is_word = not is_missing(cell) and not _NUMERIC.match(cell)
        is_unit = is_word and bool(values) and all(map(_NUMERIC.match, values))
        if not is_unit and (cell in values or not _NO_VALUE.fullmatch(cell)):
            return False
    return len(below) > 2 and len(row) > 1

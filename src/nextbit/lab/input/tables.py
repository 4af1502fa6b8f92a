"""Columns of CSV and TSV files, as spreadsheets and people save them."""

import csv
import difflib
import io
import re
from array import array
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from nextbit.lab.data import Integers
from nextbit.lab.input.labels import Cells, cells_of, is_missing, is_number_or_truth, key_of, tidy
from nextbit.lab.wording import count_of, listing

_DELIMITERS = ("\t", ";", ",", "|")
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[ ,;]*[\r\n]', re.IGNORECASE)
_HEAD_ROWS = 200
_HEAD_CHARACTERS = 1 << 20


@dataclass(frozen=True)
class Layout:
    delimiter: str
    header: list[str]
    header_row: int  # how many rows stand above it
    regularity: float  # the share of the rows below that are as wide as the header


@dataclass(frozen=True)
class Columns:
    names: list[str]
    cells: list[Cells]
    lines: Integers
    notices: list[str]


def find_layout(text: str, wanted: str | None = None, delimiter: str | None = None) -> Layout:
    """The delimiter and header that make the most regular table, with `wanted` if possible."""
    if delimiter is None and (declared := _DECLARED_DELIMITER.match(text)):
        delimiter = declared[1]
    head = text[:_HEAD_CHARACTERS]
    layouts = [_layout(head, choice, wanted) for choice in delimiter or _DELIMITERS]
    if delimiter is None and wanted and not any(_matches(x.header, wanted) for x in layouts):
        spaced = _layout(head, " ", wanted)
        if _matches(spaced.header, wanted) and spaced.regularity > 0.9:
            return spaced
    return max(
        layouts,
        key=lambda layout: (
            bool(wanted and _matches(layout.header, wanted)),
            len(layout.header) > 1 and layout.regularity > 0.5,
            len(layout.header) > 1 and round(layout.regularity, 1),
        ),
    )


def read_columns(text: str, wanted: Sequence[str], name: str, delimiter: str | None) -> Columns:
    """The `wanted` columns, each given by its name or by its number from 1."""
    layout = find_layout(text, wanted[0], delimiter)
    positions = [find_column(layout.header, column, name) for column in wanted]
    names = [tidy(layout.header[position]) or f"column {position + 1}" for position in positions]
    notices = []
    has_header = any(_matches(layout.header, column) for column in wanted)
    if not has_header:
        has_header = _is_header(text, layout, positions[0])
        role = "the header" if has_header else "data, since it does not look like a header"
        notices.append(f"{name}: took {listing(layout.header, limit=3)} as {role}")
    if not has_header:
        names = [f"column {position + 1}" for position in positions]

    width = len(layout.header)
    columns: list[list[str]] = [[] for _ in positions]
    shared: dict[str, str] = {}  # one string for each spelling, not for each cell
    lines = array("q")
    skipped: Counter[str] = Counter()
    rows = _rows(text.rstrip("\r\n"), layout.delimiter, name)
    for line, row in islice(rows, layout.header_row + has_header, None):
        if not "".join(row).strip():
            skipped["blank row"] += 1
        elif has_header and width > 1 and row == layout.header:
            skipped["repeated header"] += 1
        elif len(row) < width and row[0].startswith("#"):
            skipped["comment line"] += 1
        elif len(row) > width and "".join(row[width:]).strip():
            raise ValueError(
                f"{name}, line {line}: {len(row)} cells under a header of {width}; put quotes "
                f"round any cell that holds {layout.delimiter!r}, or use --delimiter"
            )
        else:
            lines.append(line)
            for column, position in zip(columns, positions, strict=True):
                cell = row[position] if position < len(row) else ""
                column.append(shared.setdefault(cell, cell))
    if _starts_with_units(columns[0]):
        notices.append(f"{name}: took line {lines.pop(0)} as part of the header")
        columns = [column[1:] for column in columns]
    notices += [f"{name}: skipped {count_of(count, kind)}" for kind, count in skipped.items()]
    return Columns(names, [cells_of(column) for column in columns], np.array(lines), notices)


def find_column(header: Sequence[str], wanted: str, name: str) -> int:
    found = _matches(header, wanted)
    if len(found) == 1:
        return found[0]
    if found:
        numbers = " and ".join(str(position + 1) for position in found)
        raise ValueError(
            f"{name}: column {wanted!r} is ambiguous, since columns {numbers} have that name; "
            "give the number instead"
        )
    if wanted.isdecimal() and 1 <= int(wanted) <= len(header):
        return int(wanted) - 1
    names = [tidy(cell) for cell in header if tidy(cell)]
    close = difflib.get_close_matches(wanted, names, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    has = f"its columns are {listing(names, limit=20)}" if names else "it is empty"
    raise ValueError(f"{name} has no column {wanted!r}{hint}; {has}")


def _matches(header: Sequence[str], wanted: str) -> list[int]:
    """Positions of the cells named `wanted`; letter case counts only to break a tie."""
    wanted = tidy(wanted)
    loose = [i for i, cell in enumerate(header) if _plain(cell) == _plain(wanted)]
    return [i for i in loose if tidy(header[i]) == wanted] or loose


def _plain(name: str) -> str:
    return tidy(name.replace("_", " ")).casefold().lstrip("# ")


def _reader(text: str, delimiter: str, *, strict: bool = False) -> Iterator[list[str]]:
    source = io.StringIO(text, newline="")
    return csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _head_rows(text: str, delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = []
    try:
        rows.extend(islice(_reader(text, delimiter), _HEAD_ROWS))
    except csv.Error:  # reported, with its line, when the table is read
        return rows
    return rows


def _layout(text: str, delimiter: str, wanted: str | None) -> Layout:
    rows = _head_rows(text, delimiter)
    filled = {i: sum(bool(cell.strip()) for cell in row) for i, row in enumerate(rows)}
    filled = {i: count for i, count in filled.items() if count}
    if _DECLARED_DELIMITER.match(text):
        filled.pop(0, None)
    if not filled:
        return Layout(delimiter, [], 0, 0.0)
    # A title has fewer cells than the table under it. A header may leave one unnamed.
    usual = Counter(filled.values()).most_common(1)[0][0]
    enough = max(min(usual, 2), usual - 1)
    width = Counter(len(rows[i]) for i in filled).most_common(1)[0][0]
    named = [i for i in filled if wanted and _matches(rows[i], wanted)]
    if wanted and wanted.isdecimal():  # a column's number, unless the header itself has it
        named = []
    full = [i for i in filled if filled[i] >= enough]
    first = next((i for i in full if len(rows[i]) == width), full[0])
    # Below the first full row a match is a value, unless it is the only one.
    named = [i for i in named if i <= first or len(named) == 1]
    header = max(named, key=lambda i: (filled[i], i)) if named else first
    below = [len(rows[i]) - len(rows[header]) for i in filled if i > header]
    regularity = (below.count(0) + 0.8 * (below.count(1) + below.count(-1))) / max(len(below), 1)
    return Layout(delimiter, rows[header], header, regularity)


def _is_header(text: str, layout: Layout, position: int) -> bool:
    """Whether the first row names the column: it is a word that does not recur below."""
    cell = layout.header[position]
    rows = _head_rows(text[:_HEAD_CHARACTERS], layout.delimiter)[layout.header_row + 1 :]
    below = {key_of(row[position]) for row in rows if position < len(row)}
    return not any(map(is_number_or_truth, layout.header)) and key_of(cell) not in below


def _starts_with_units(column: list[str]) -> bool:
    """Whether a lone word stands above a column of numbers."""
    if len(column) < 10 or is_number_or_truth(column[0]) or is_missing(column[0]):
        return False
    return all(is_number_or_truth(cell) or is_missing(cell) for cell in set(column[1:]))


def _rows(text: str, delimiter: str, name: str) -> Iterator[tuple[int, list[str]]]:
    """Each row with its line. A stray quote, which would swallow rows, is an error."""
    record: list[str] = []

    def remembered_lines() -> Iterator[str]:
        start = 0
        while start < len(text):  # in pieces, since StringIO takes four bytes a character
            end = text.find("\n", start + _HEAD_CHARACTERS) + 1 or len(text)
            for text_line in io.StringIO(text[start:end], newline=""):
                record.append(text_line)
                yield text_line
            start = end

    line = 1
    try:
        for row in csv.reader(remembered_lines(), delimiter=delimiter, skipinitialspace=True):
            if len(record) > 1:
                next(_reader(re.sub('" +', '"', "".join(record)), delimiter, strict=True))
            yield line, row
            line += len(record)
            record.clear()
    except csv.Error as error:
        cause = "a quote is never closed" if len(record) > 1 else str(error)
        raise ValueError(f"{name}, line {line}: {cause}") from None

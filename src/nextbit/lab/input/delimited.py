"""Columns of CSV and TSV files, as spreadsheets and people save them."""

import csv
import io
import re
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, tee
from operator import itemgetter

import numpy as np

from nextbit.lab.columns import Integers
from nextbit.lab.input import arrow_csv, totals
from nextbit.lab.input.arrow_csv import Body
from nextbit.lab.input.labels import (
    CellCollector,
    Cells,
    is_missing,
    is_number_or_truth,
    key_of,
    tidy,
)
from nextbit.lab.input.table import END_ROWS, Table, find_column, glimpsed_rows, matches
from nextbit.lab.wording import count_of, listing

Row = list[str]

_DELIMITERS = ("\t", ";", ",", "|")
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[ ,;]*[\r\n]', re.IGNORECASE)
_HEAD_ROWS = 200
_HEAD_CHARACTERS = 1 << 20
_BATCH = 512  # few enough rows to be freed before the garbage collector looks at them
_LONG_TEXT = 1 << 22
_LINE_END = re.compile(r"\r\n|\r|\n")


@dataclass(frozen=True)
class Layout:
    delimiter: str
    header: list[str]
    header_row: int  # how many rows stand above it
    regularity: float  # the share of the rows below that are as wide as the header


def find_layout(text: str, wanted: str | None = None, delimiter: str | None = None) -> Layout:
    """The delimiter and header that make the most regular table, with `wanted` if possible."""
    if delimiter is None and (declared := _DECLARED_DELIMITER.match(text)):
        delimiter = declared[1]
    head = text[:_HEAD_CHARACTERS]
    layouts = [_layout(head, choice, wanted) for choice in delimiter or _DELIMITERS]
    if delimiter is None and wanted and not any(matches(x.header, wanted) for x in layouts):
        spaced = _layout(head, " ", wanted)
        if matches(spaced.header, wanted) and spaced.regularity > 0.9:
            return spaced
    return max(
        layouts,
        key=lambda layout: (
            bool(wanted and matches(layout.header, wanted)),
            len(layout.header) > 1 and layout.regularity > 0.5,
            len(layout.header) > 1 and round(layout.regularity, 1),
        ),
    )


def read_table(text: str, wanted: Sequence[str], name: str, delimiter: str | None) -> Table:
    """The `wanted` columns, each given by its name or by its number from 1."""
    layout = find_layout(text, wanted[0], delimiter)
    positions = [find_column(layout.header, column, name) for column in wanted]
    names = [tidy(layout.header[position]) or f"column {position + 1}" for position in positions]
    notices = []
    has_header = any(matches(layout.header, column) for column in wanted)
    if not has_header:
        has_header = _is_header(text, layout, positions[0])
        role = "the header" if has_header else "data, since it does not look like a header"
        notices.append(f"{name}: took {listing(layout.header, limit=3)} as {role}")
    if not has_header:
        names = [f"column {position + 1}" for position in positions]

    skip = layout.header_row + has_header
    body = None
    if len(text) > _LONG_TEXT:
        body = arrow_csv.read_body(text, layout.delimiter, layout.header, skip, positions)
    if body is None:
        body, skipped = _read_body(text, layout, has_header, positions, name)
        notices += [f"{name}: skipped {count_of(count, kind)}" for kind, count in skipped.items()]
    header = layout.header if has_header else [str(i + 1) for i in range(len(layout.header))]
    table = Table(names, positions, body.cells, header, body.glimpse, body.lines, tuple(notices))
    table = totals.without_totals(table, name)
    if table.lines is not None and _starts_with_units(table.cells[0]):
        return table.without([0], f"{name}: took line {table.lines[0]} as part of the header")
    return table


def _read_body(
    text: str, layout: Layout, has_header: bool, positions: list[int], name: str
) -> tuple[Body, Counter[str]]:
    """The rows below the header, and how many of each kind were skipped."""
    collectors = [CellCollector() for _ in positions]
    lines: list[Integers] = [np.empty(0, np.int64)]
    glimpse: dict[int, Row] = {}
    last_rows: deque[Row] = deque(maxlen=END_ROWS)
    skipped: Counter[str] = Counter()
    count = 0
    for numbers, rows in _batches(text, layout.delimiter, layout.header_row + has_header, name):
        if not _are_regular(rows, layout.header, positions[0]):
            numbers, rows = _mend(numbers, rows, layout, has_header, skipped, name)
        lines.append(numbers)
        for collector, position in zip(collectors, positions, strict=True):
            collector.add(map(itemgetter(position), rows))
        shown = glimpsed_rows(len(rows)) if count == 0 else [0][: len(rows)]
        shown += totals.hinted([row[0] for row in rows])
        glimpse.update((count + index, rows[index]) for index in shown)
        last_rows.extend(rows[-END_ROWS:])
        count += len(rows)
    glimpse.update(enumerate(last_rows, count - len(last_rows)))
    cells = [collector.cells() for collector in collectors]
    return Body(cells, glimpse, np.concatenate(lines)), skipped


def _are_regular(rows: list[Row], header: Row, outcome: int) -> bool:
    if set(map(len, rows)) != {len(header)} or header in rows:
        return False
    return all(map(str.strip, set(map(itemgetter(outcome), rows))))


def _mend(
    lines: Integers,
    rows: list[Row],
    layout: Layout,
    has_header: bool,
    skipped: Counter[str],
    name: str,
) -> tuple[Integers, list[Row]]:
    """The rows that hold data, each as wide as the header."""
    width = len(layout.header)
    kept = []
    for index, row in enumerate(rows):
        if not "".join(row).strip():
            skipped["blank row"] += 1
        elif has_header and width > 1 and row == layout.header:
            skipped["repeated header"] += 1
        elif len(row) < width and row[0].startswith("#"):
            skipped["comment line"] += 1
        elif len(row) > width and "".join(row[width:]).strip():
            raise ValueError(
                f"{name}, line {lines[index]}: {len(row)} cells under a header of {width}; put "
                f"quotes round any cell that holds {layout.delimiter!r}, or use --delimiter"
            )
        else:
            row[:] = row[:width] + [""] * (width - len(row))
            kept.append(index)
    return lines[kept], [rows[index] for index in kept]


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
    named = [i for i in filled if wanted and matches(rows[i], wanted)]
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


def _starts_with_units(cells: Cells) -> bool:
    """Whether a lone word stands above a column of numbers."""
    if len(cells.codes) < 10 or (cells.codes[1:] == cells.codes[0]).any():
        return False
    words = (text for text in cells.spellings if not (is_number_or_truth(text) or is_missing(text)))
    return list(islice(words, 2)) == [cells.spellings[cells.codes[0]]]


def _batches(
    text: str, delimiter: str, skip: int, name: str
) -> Iterator[tuple[Integers, list[Row]]]:
    """The rows after the first `skip`, each with its line."""
    source, copy = tee(chain.from_iterable(_pieces(text)))
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    while True:
        first = reader.line_num + 1
        rows: list[Row] = []
        fault = None
        try:
            rows.extend(islice(reader, _BATCH))
        except csv.Error as error:
            fault = str(error)
        written = list(islice(copy, reader.line_num + 1 - first))
        lines: Integers = np.arange(first, first + len(rows) + 1)
        if len(written) > len(rows):
            lines = first + _starts(rows, written, delimiter, first, name)
        if fault is not None:
            cause = "a quote is never closed" if reader.line_num > lines[-1] else fault
            raise ValueError(f"{name}, line {lines[-1]}: {cause}")
        if not rows:
            return
        yield lines[skip:-1], rows[skip:]
        skip = max(skip - len(rows), 0)


def _pieces(text: str) -> Iterator[io.StringIO]:
    """Without the last line ends, and in pieces, since StringIO takes four bytes a character."""
    start, stop = 0, len(text)
    while stop and text[stop - 1] in "\r\n":
        stop -= 1
    while start < stop:
        end = text.find("\n", start + _HEAD_CHARACTERS, stop) + 1 or stop
        yield io.StringIO(text[start:end], newline="")
        start = end


def _starts(rows: list[Row], written: list[str], delimiter: str, first: int, name: str) -> Integers:
    """Where in `written` each row starts. A stray quote, which would swallow rows, is an error."""
    starts = [0]
    for row in rows:
        start = starts[-1]
        starts.append(start + 1 + len(_LINE_END.findall(" ".join(row))))
        if starts[-1] > start + 1:
            record = re.sub('" +', '"', "".join(written[start : starts[-1]]))
            try:
                next(_reader(record, delimiter, strict=True))
            except csv.Error:
                raise ValueError(f"{name}, line {first + start}: a quote is never closed") from None
    return np.array(starts)

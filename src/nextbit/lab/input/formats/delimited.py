"""CSV and TSV, parsed by Arrow a piece at a time."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from nextbit.lab.columns import Integers
from nextbit.lab.input import limits
from nextbit.lab.input.cells import as_numpy, matching
from nextbit.lab.input.formats.decoding import Text
from nextbit.lab.input.layout.header import HEAD_ROWS, Header, find_header
from nextbit.lab.input.layout.table import Table, needed, position_of
from nextbit.lab.wording import count_of

QUOTINGS: dict[str, dict[str, Any]] = {
    "double": {},
    "backslash": {"escape_char": "\\"},
    "none": {"quote_char": False},
}
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[ ,;]*(?=\n)', re.IGNORECASE)
_HEAD = re.compile(rf"(?:#.*\n|\n)*+(?:.*\n?){{,{HEAD_ROWS}}}+")
_FILLED = "[^\\s\0\xa0\ufeff]"
_QUOTED = r'"[^"]*+(?:""[^"]*+)*+"'


class Dialect(NamedTuple):
    delimiter: str
    quoting: str | None
    name: str  # of the file


def header_of(
    text: Text, wanted: Sequence[str], delimiter: str | None, quoting: str | None
) -> tuple[Header, Dialect]:
    """Unless one is given, the delimiter is that under which a header holds the `wanted` names."""
    head = _HEAD.findall(text.head())[0].rstrip("\n") + "\n"
    declared = _DECLARED_DELIMITER.match(head)
    head, given = (head[declared.end() :], declared[1]) if declared else (head, "")

    def split_at(delimiter: str) -> tuple[Header, Dialect]:
        table, widths, _ = _parse(head, tried := Dialect(delimiter, quoting, text.name))
        rows = zip(*table.to_pydict().values(), widths, strict=True)
        return find_header([row[:width] for *row, width in rows], wanted, text.name), tried

    def merit(choice: tuple[Header, Dialect]) -> tuple[int, float]:
        (names, _, found, regularity, *_), tried = choice
        if tried.delimiter == " ":  # which any prose has
            return (found if found and regularity > 0.9 else -1), -1
        return found, round(regularity, 1) if len(names) > 1 else 0

    choices = delimiter or given or ["\t", *(each for each in ";,| " if each in head)]
    return max(map(split_at, choices), key=merit)


def table_of(
    text: Text, wanted: Sequence[str], delimiter: str | None, quoting: str | None
) -> Table:
    import pyarrow
    from pyarrow import compute

    header, dialect = header_of(text, wanted, delimiter, quoting)
    table = Table(header.names, {}, None, [*text.notices, *header.notices])
    outcomes, *_ = [position_of(column, table, text.name) for column in wanted]
    positions, width = needed(table.header, wanted, header.example), len(table.header)
    parts, lines, blanks, line, skip, rest = [], [], 0, 1, header.start, ""
    for piece in text.pieces():
        piece = rest + piece if piece.endswith("\n") else f"{rest}{piece}\n"
        last = len(piece) - piece.rfind("\n", 0, -1)  # no other line can be so long
        limits.check(last, limits.LONGEST_ROW, "characters in a line", text.name)
        rows, widths, starts = _parse(piece, dialect, width)
        rest = _check_quotes(piece, dialect, rows[outcomes], widths != width, starts, line)
        is_data = np.arange(len(rows)) >= skip
        for column in rows.columns[width:] if any(table.header) else ():
            for row in np.flatnonzero(is_data & matching(column, _FILLED)):
                raise ValueError(
                    f"{text.name}, line {line + starts[row]}: {widths[row]} cells under a header "
                    f"of {width}; put quotes round any cell that holds {dialect.delimiter!r}, or "
                    "use --delimiter"
                )
        is_blank = is_data & ~matching(rows[outcomes].unique(), _FILLED).all()
        for column in (column for column in rows.columns if is_blank.any()):
            is_blank &= ~matching(column, _FILLED)
        kept = np.flatnonzero(is_data & ~is_blank)
        part = rows.select(positions)
        parts.append(part if len(kept) == len(part) else _take(part, kept))
        lines.append(line + starts[kept])
        blanks, line, skip = blanks + is_blank.sum(), line + starts[-1], skip - len(rows)
        if len(rest) > limits.LONGEST_ROW:
            break
    if rest:
        raise _quote_error(f"{text.name}, line {line}", rest)
    columns = pyarrow.concat_tables(parts).columns
    if f"{dialect.delimiter} " in text.head():
        columns = [compute.ascii_ltrim(column, " ") for column in columns]
    skipped = [f"{text.name}: skipped {count_of(blanks, 'blank row')}"] if blanks else []
    by_position = dict(zip(positions, columns, strict=True))
    return Table(table.header, by_position, np.concatenate(lines), [*table.notices, *skipped])


def _parse(text: str, dialect: Dialect, width: int = 0) -> tuple[Any, Integers, Integers]:
    """The rows, padded to one width; their own widths; and the line of each and of the next.

    `text` is whole lines. A row whose quote is still open at its end is left out.
    """
    import pyarrow
    from pyarrow import compute, csv

    def set_aside(row: Any) -> str:
        ragged.append(row)
        return "skip"

    def read(text: str, names: list[str]) -> Any:
        limits.check(len(names), limits.MOST_COLUMNS, "columns", dialect.name)
        raw = text.encode()
        options = csv.ParseOptions(delimiter=mark, **QUOTINGS[dialect.quoting or "double"])
        options.newlines_in_values, options.ignore_empty_lines = True, False
        options.invalid_row_handler = set_aside
        if len(raw) * len(names) > limits.MOST_PADDING:  # Arrow fills out empty lines
            limits.check(raw.count(b"\n") * len(names), limits.MOST_PADDING, "cells", dialect.name)
        return csv.read_csv(
            pyarrow.BufferReader(raw),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(raw) + 1),
            options,
            csv.ConvertOptions(column_types=dict.fromkeys(names, "string"), check_utf8=False),
        )

    mark, ragged = dialect.delimiter, list[Any]()
    if not mark.isascii():  # Arrow takes a single byte
        text, mark = text.replace(mark, "\x1f"), "\x1f"
    if mark == " ":  # and it skips no spaces, between cells or before a quote
        text = re.sub(rf"(?m)({_QUOTED}?)|^ +| ++$| +(?= )", r"\1", text)
    elif '"' in text and (f'{mark} "' in text or '  "' in text) and dialect.quoting != "none":
        text = re.sub(rf"(?<![^\n{re.escape(mark)}]) *+({_QUOTED}?)", r"\1", text)
    # This last row is either one of its own, or the end of one whose quote is still open.
    table = read(text + '."\n', [*map(str, range(width or 1))])
    is_ragged = bool(ragged) and ragged[-1].number == len(table) + len(ragged)
    table, ragged = (table, ragged[:-1]) if is_ragged else (table[:-1], ragged)
    widths = np.full(len(table) + len(ragged), table.num_columns)
    if ragged:
        # Where the width is known, a row of another that starts with # is a comment.
        comment = re.compile(rf"# |#[^{re.escape(mark)}]*$" if width > 1 else "$^")
        rows = [("#", 1) if comment.match(r.text) else (r.text, r.actual_columns) for r in ragged]
        widths[at := [row.number - 1 for row in ragged]] = [cells for _, cells in rows]
        widest = max(widths.max(), width, 1)
        limits.check(len(widths) * widest, limits.MOST_PADDING, "cells", dialect.name)
        padded = "".join(f"{row}{mark * (widest - cells)}\n" for row, cells in rows)
        others = read(padded, [*map(str, range(widest))])
        blanks = [compute.utf8_slice_codeunits(table[0], 0, 0)] * (widest - table.num_columns)
        table = pyarrow.Table.from_arrays(table.columns + blanks, others.column_names)
        order = np.argsort(np.r_[np.delete(np.arange(len(widths)), at), at], kind="stable")
        table = _take(pyarrow.concat_tables([table, others]), order)
    spans = np.ones(len(table), np.int64)
    for column in table.columns if '"' in text and len(table) < text.count("\n") else ():
        spans += as_numpy(compute.count_substring(column, "\n"))
    return table, widths, np.r_[0, np.cumsum(spans)]


def _take(table: Any, rows: Integers) -> Any:
    import pyarrow

    buffers = [None, pyarrow.py_buffer(rows.astype(np.int64))]  # since pyarrow.array loads pandas
    return table.take(pyarrow.Array.from_buffers(pyarrow.int64(), len(rows), buffers))


def _check_quotes(
    text: str, dialect: Dialect, outcomes: Any, is_ragged: Any, starts: Integers, line: int
) -> str:
    """Arrow lets a stray quote join rows or cells. Returns the lines of a row not yet over."""
    if '"' not in text:
        return ""
    doubtful = np.diff(starts) > 1
    if '\\"' in text:
        doubtful |= is_ragged | matching(outcomes, r"\\")
    lines, mark = text.split("\n"), dialect.delimiter
    known = {*map(str.strip, outcomes.unique().to_pylist())} - {""}
    cell = rf' *+(?:{_QUOTED} *?|(?!")[^{re.escape(mark)}\n]*+)'
    sound = re.compile(rf"{cell}(?:{re.escape(mark)}{cell})*+ *")
    for row in np.flatnonzero(doubtful).tolist() if dialect.quoting is None else ():
        written = lines[starts[row] : starts[row + 1]]
        bare = [[*map(str.strip, each.replace('"', "").split(mark))] for each in written]
        are_alike = len(written) > 1 and len(bare[0]) > 1 and len({*map(len, bare)}) == 1
        are_rows = are_alike and any(map(known.issuperset, zip(*bare, strict=True)))
        if are_rows or not sound.fullmatch("\n".join(written)):
            raise _quote_error(f"{dialect.name}, line {line + starts[row]}", written[0])
    return "\n".join(lines[starts[-1] :])


def _quote_error(place: str, record: str) -> ValueError:
    if '\\"' in record.partition("\n")[0]:
        return ValueError(f"{place}: a backslash escapes a quote; use --quoting backslash")
    return ValueError(
        f"{place}: a quote is never closed on its line; use --quoting none if quotes are only "
        "text in this file, or --quoting double if cells do span lines"
    )

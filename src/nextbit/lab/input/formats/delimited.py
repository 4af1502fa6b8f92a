"""CSV and TSV, parsed by Arrow a piece at a time."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from nextbit.lab.columns import Integers
from nextbit.lab.input import limits
from nextbit.lab.input.cells import as_numpy, chunked, take
from nextbit.lab.input.formats.decoding import Text
from nextbit.lab.input.layout.header import HEAD_ROWS, find_header
from nextbit.lab.input.layout.other_rows import ODD_START, names_pattern
from nextbit.lab.input.layout.table import Block, Source

QUOTINGS: dict[str, dict[str, Any]] = {
    "double": {},
    "backslash": {"escape_char": "\\"},
    "none": {"quote_char": False},
}
_DELIMITERS = "\t;,|"
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[ ,;]*(?=\n)', re.IGNORECASE)
_HEAD = re.compile(rf"(?:#.*\n|\n)*+(?:.*\n?){{,{HEAD_ROWS}}}+")
_HEAD_SIZE = 1 << 18
_BLANK = "^[\\s\0\xa0\ufeff]*$"
_QUOTED = r'"[^"]*+(?:""[^"]*+)*+"'


class _Rows(NamedTuple):
    table: Any
    widths: Integers
    starts: Integers  # the line of each row, from 0, and then that of the row to come

    def cells(self, rows: Integers) -> list[list[str]]:
        columns = [column.to_pylist() for column in take(self.table, rows).columns]
        return [row[:width] for *row, width in zip(*columns, self.widths[rows], strict=True)]

    def matching(self, position: int, pattern: str) -> Any:
        from pyarrow import compute

        return as_numpy(compute.match_substring_regex(self.table[position], pattern).cast("i1")) > 0

    def without_blanks(self) -> "_Rows":
        is_blank = np.full(len(self.widths), True)
        for position in range(self.table.num_columns):
            if not (is_blank := is_blank & self.matching(position, _BLANK)).any():
                return self
        kept = np.flatnonzero(~is_blank)
        return _Rows(take(self.table, kept), self.widths[kept], self.starts[kept])


def read(text: Text, wanted: Sequence[str], delimiter: str | None, quoting: str | None) -> "Csv":
    """With the delimiter under which a regular header holds the `wanted` names."""
    head = _HEAD.findall(text.head(_HEAD_SIZE))[0].rstrip("\n") + "\n"
    if declared := _DECLARED_DELIMITER.match(head):
        head, delimiter = head[declared.end() :], delimiter or declared[1]
    split_at = partial(Csv, text, head, wanted, quoting)
    choices = delimiter or [each for each in _DELIMITERS if each in head or each == "\t"]
    best = max(map(split_at, choices), key=Csv.merit)
    if delimiter or not wanted or best.header.found:
        return best
    spaced = split_at(" ")
    return spaced if spaced.header.found and spaced.header.regularity > 0.9 else best


class Csv:
    def __init__(
        self, text: Text, head: str, wanted: Sequence[str], quoting: str | None, delimiter: str
    ) -> None:
        self._text, self._quoting, self._delimiter, self._width = text, quoting, delimiter, 1
        self._is_spaced = f"{delimiter} " in head
        rows = self._parse(head, whole_rows=True)
        self.header = find_header(rows.cells(np.arange(len(rows.widths))), wanted, text.name)
        usual = int(np.median(rows.widths[self.header.start - 1 :].tolist() or 1))
        self._width = max(usual, len(self.header.names), 1)

    def merit(self) -> tuple[int, float]:
        names, _, found, regularity, _ = self.header
        return found, round(regularity, 1) if len(names) > 1 else 0

    def source(self) -> Source:
        return Source(self.header.names, self._blocks, self.header.notices)

    def _blocks(self, positions: list[int]) -> Iterator[Block]:
        from pyarrow import compute

        names, skip, line, rest = names_pattern(self.header.names), self.header.start, 1, ""
        second = min(self._width - 1, 1)
        for piece in self._text.pieces():
            piece = rest + piece if piece.endswith("\n") else f"{rest}{piece}\n"
            last = len(piece) - piece.rfind("\n", 0, -1)  # no other line can be so long
            limits.check(last, limits.LONGEST_ROW, "characters in a line", self._text.name)
            whole = self._parse(piece)
            rows = _Rows(*(part[skip:] for part in whole))
            rest = self._check_quotes(piece, whole, positions, line)
            self._check_widths(rows, line)
            count, is_odd = len(rows.widths), rows.matching(0, f"{ODD_START}|{names}|{_BLANK}")
            if is_odd.any():
                rows = rows.without_blanks()
                is_odd = rows.matching(0, _BLANK) & rows.matching(second, ODD_START)
                is_odd |= rows.matching(0, f"{ODD_START}|{names}")
            outcomes = rows.table[positions[0]].unique()
            if compute.any(compute.match_substring_regex(outcomes, names)).as_py():
                is_odd |= rows.matching(positions[0], names)
            columns = [rows.table[at] for at in positions]
            if self._is_spaced:
                columns = [compute.ascii_ltrim(column, " ") for column in columns]
            lines, odd = line + rows.starts[: len(is_odd)], np.flatnonzero(is_odd).tolist()
            yield Block(columns, rows.cells, lines, odd, count - len(lines))
            skip, line = max(skip - len(whole.widths), 0), line + int(whole.starts[-1])
            if len(rest) > limits.LONGEST_ROW:
                break
        if rest:
            raise self._quote_error(line, rest)

    def _parse(self, text: str, *, whole_rows: bool = False) -> _Rows:
        """`text` is whole lines. Rows of an unusual width are padded, and read in a second call."""
        import pyarrow
        from pyarrow import compute, csv

        def set_aside(row: Any) -> str:
            ragged.append(row)
            return "skip"

        def arrow(text: str, lines: int, width: int) -> Any:
            limits.check(width, limits.MOST_COLUMNS, "columns", self._text.name)
            limits.check(width * lines, limits.MOST_PADDING, "empty cells", self._text.name)
            raw, names = text.encode(), [*map(str, range(width))]
            options = csv.ParseOptions(
                delimiter=mark,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
                **QUOTINGS[self._quoting or "double"],
            )
            return csv.read_csv(
                pyarrow.BufferReader(raw),
                csv.ReadOptions(column_names=names, use_threads=False, block_size=len(raw) + 1),
                options,
                csv.ConvertOptions(column_types=dict.fromkeys(names, "string"), check_utf8=False),
            )

        mark, width = self._delimiter, self._width
        may_matter = '"' in text or len(text) * width > limits.MOST_PADDING
        lines = text.count("\n") + 1 if may_matter else 0
        if not mark.isascii():  # Arrow takes a single byte
            text, mark = text.replace(mark, "\x1f"), "\x1f"
        if mark == " ":  # and it skips no spaces, between cells or before a quote
            text = re.sub(rf"(?m)({_QUOTED}?)|^ +| ++$| +(?= )", r"\1", text)
        elif '"' in text and (f'{mark} "' in text or '  "' in text) and self._quoting != "none":
            text = re.sub(rf"(?<![^\n{re.escape(mark)}]) *+({_QUOTED}?)", r"\1", text)
        ragged: list[Any] = []
        # This last row is either one of its own, or the end of one whose quote is still open.
        table = arrow(f'{text}."{mark * (width - 1)}\n', lines, width)
        widths = np.full(len(table) + len(ragged), width)
        if at := [row.number - 1 for row in ragged]:
            widths[at] = [row.actual_columns for row in ragged]
            widest = max(int(widths.max()), width)
            padded = (row.text + mark * (widest - row.actual_columns) + "\n" for row in ragged)
            others = arrow("".join(padded), len(ragged), widest).columns
            if widest > width and not whole_rows:  # one column will do for all that is too much
                gap = compute.utf8_slice_codeunits(others[0], 0, 0)
                others[width:] = [compute.binary_join_element_wise(*others[width:], gap)]
            blanks = [compute.utf8_slice_codeunits(table[0], 0, 0)] * (len(others) - width)
            both = map(chunked, table.columns + blanks, others)
            table = pyarrow.Table.from_arrays([*both], [*map(str, range(len(others)))])
            order = np.argsort(np.r_[np.delete(np.arange(len(widths)), at), at], kind="stable")
            table = take(table, order)
        spans = np.ones(len(widths), np.int64)
        for column in table.columns if len(widths) < lines else ():
            spans += as_numpy(compute.count_substring(column, "\n"))
        return _Rows(table[:-1], widths[:-1], np.cumsum(spans) - spans)

    def _check_widths(self, rows: _Rows, line: int) -> None:
        width = len(self.header.names)
        for position in range(width, rows.table.num_columns) if any(self.header.names) else ():
            for row in np.flatnonzero(~rows.matching(position, _BLANK) & ~rows.matching(0, "^# ")):
                raise ValueError(
                    f"{self._text.name}, line {line + rows.starts[row]}: {rows.widths[row]} cells "
                    f"under a header of {width}; put quotes round any cell that holds "
                    f"{self._delimiter!r}, or use --delimiter"
                )

    def _check_quotes(self, text: str, rows: _Rows, positions: list[int], line: int) -> str:
        """Arrow lets a stray quote join rows or cells. Returns the lines of a row not yet over."""
        doubtful = np.diff(rows.starts) > 1
        for position in positions if '"' in text and '\\"' in text else ():
            doubtful |= (rows.widths != self._width) | rows.matching(position, r"\\")
        if '"' not in text or not (doubtful.any() or rows.starts[-1] < text.count("\n")):
            return ""
        lines, mark = text.split("\n"), self._delimiter
        outcomes = {*map(str.strip, rows.table[positions[0]].unique().to_pylist())} - {""}
        cell = rf' *+(?:{_QUOTED} *?|(?!")[^{re.escape(mark)}\n]*+)'
        sound = re.compile(rf"{cell}(?:{re.escape(mark)}{cell})*+ *")
        for row in np.flatnonzero(doubtful).tolist() if self._quoting is None else ():
            written = lines[rows.starts[row] : rows.starts[row + 1]]
            bare = [each.replace('"', "").split(mark) for each in written]
            are_rows = min(len(bare), self._width) > 1 and all(
                len(cells) == self._width and cells[positions[0]].strip() in outcomes
                for cells in bare
            )
            record = "\n".join(written)
            is_broken = (len(written) > 1 or '\\"' in record) and not sound.fullmatch(record)
            if are_rows or is_broken:
                raise self._quote_error(line + rows.starts[row], record)
        return "\n".join(lines[rows.starts[-1] :])

    def _quote_error(self, line: int, record: str) -> ValueError:
        cause = (
            "a backslash escapes a quote; use --quoting backslash"
            if '\\"' in record.partition("\n")[0]
            else "a quote is never closed on its line; use --quoting none if quotes are only text "
            "in this file, or --quoting double if cells do span lines"
        )
        return ValueError(f"{self._text.name}, line {line}: {cause}")

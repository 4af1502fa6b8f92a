"""JSON Lines, and JSON arrays of objects. A nested key is the column `outer.inner`."""

import json
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np

from nextbit.lab.input import limits
from nextbit.lab.input.formats.decoding import Text
from nextbit.lab.input.layout.header import HEAD_ROWS
from nextbit.lab.input.layout.table import Table, asked, needed
from nextbit.lab.input.meaning.spelling import plain

START = re.compile(r'(?:\s++|(?:#|//).*+)*+(\[\s*+)?\{\s*+["}]')
_BETWEEN = re.compile(r"(?:[\s,\[\]\ufeff\x1e\0]++|(?:#|//).*+)*+")


def table_of(text: Text, wanted: Sequence[str]) -> Table:
    """The columns are the keys of the first records, and any later ones that are `wanted`."""
    records = _records(text)
    head = [*islice(records, HEAD_ROWS)]
    example = {key: value for _, record in head for key, value in record.items()}
    header, values, lines = [*example], [*example.values()], list[int]()
    are_lists = all(isinstance(values[at], list) for at in asked(header, wanted[:1]))
    if len(head) == 1 and wanted and are_lists:  # or the column is missing
        raise ValueError(
            f"{text.name} is one JSON object, with no cell {wanted[0]!r}; save the table as "
            'JSON Lines or as an array of objects, one for each row (in pandas, orient="records")'
        )
    columns = {at: list[str]() for at in needed(header, wanted, [*map(_cell, values)])}
    missing = {plain(name) for name in wanted if not name.isdecimal()} - {*map(plain, header)}
    shared: dict[str, str] = {}  # one string for each spelling, not for each cell
    for line, record in chain(head, records) if wanted else ():
        for key in [key for key in record if plain(key) in missing] if missing else ():
            missing.discard(plain(key))
            columns[len(header)] = [""] * len(lines)
            header.append(key)
        for at, column in columns.items():
            column.append(shared.setdefault(cell := _cell(record.get(header[at])), cell))
        lines.append(line)
    return Table(header, columns, np.array(lines), text.notices)


def _cell(value: Any) -> str:
    return value if isinstance(value, str) else "" if value is None else json.dumps(value)


def _records(text: Text) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each object with its line. Numbers stay as they were written."""
    decoder = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str, strict=False)
    pieces, piece, line, start, end, depth = text.pieces(), "", 1, 0, 0, 0
    while gap := _BETWEEN.match(piece, end):
        line += piece.count("\n", start, gap.end())
        start, depth = gap.end(), depth + gap[0].count("[") - gap[0].count("]")
        try:
            record, end = decoder.raw_decode(piece, start)
        except json.JSONDecodeError as error:
            # The record may go on in the next piece, unless the fault lies lines before it.
            is_cut = piece.find("\n", error.pos, -1) < 0 or error.msg.startswith("Unterminated")
            if is_cut and (more := next(pieces, "")):
                limits.check(
                    len(piece) - start, limits.LONGEST_ROW, "characters in a record", text.name
                )
                piece, start, end = piece[start:] + more, 0, 0
                continue
            if start == len(piece) and depth <= 0:  # else an array was cut short
                return
            raise ValueError(f"{text.name}, line {line}: this is not JSON ({error.msg})") from None
        except RecursionError:
            raise ValueError(f"{text.name}, line {line}: JSON nested past the limit") from None
        if not isinstance(record, dict):
            raise ValueError(f"{text.name}, line {line}: expected an object in braces")
        is_nested = dict in map(type, record.values())
        yield line, dict(_flatten(record)) if is_nested else record


def _flatten(record: dict[str, Any], prefix: str = "", depth: int = 1) -> Iterator[tuple[str, Any]]:
    """What lies past the limits is no column, and no fault while nobody asks for it."""
    for key, value in record.items():
        if not isinstance(value, dict):
            yield prefix + key, value
        elif depth < limits.DEEPEST_KEY and len(prefix) + len(key) < limits.LONGEST_KEY:
            yield from _flatten(value, f"{prefix}{key}.", depth + 1)

"""JSON Lines, and JSON arrays of objects. A nested key is the column `outer.inner`."""

import json
import re
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from nextbit.lab.input import limits
from nextbit.lab.input.formats.decoding import Text
from nextbit.lab.input.layout.table import GLIMPSED_COLUMNS, Block, Source, plain

_START = re.compile(r'(?:\s++|(?:#|//).*+)*+(\[\s*+)?\{\s*+["}]')
_BETWEEN = re.compile(r"(?:[\s,\[\]\ufeff\x1e\0]++|(?:#|//).*+)*+")
_HEAD_RECORDS = 100
_BLOCK = 1 << 21  # characters


def holds_records(head: str) -> bool:
    return bool(_START.match(head))


def source_of(text: Text, wanted: Sequence[str]) -> Source:
    """The columns are the keys of the first records, and of as many more as the names need."""
    keys: dict[str, None] = {}
    missing = {plain(name) for name in wanted if not name.isdecimal()}
    for count, (_, _, record) in enumerate(_records(text), 1):
        new = [key for key in record if key not in keys]
        keys |= {key: None for key in new if count <= _HEAD_RECORDS or plain(key) in missing}
        missing -= {*map(plain, new)}
        if count >= _HEAD_RECORDS and not missing:
            break
    if count == 1 and any(isinstance(value, list) or "." in key for key, value in record.items()):
        raise ValueError(
            f"{text.name} is one JSON object; save the table as JSON Lines or as an array of "
            'objects, one for each row (in pandas, orient="records")'
        )
    return Source([*keys], partial(_blocks, text, [*keys]))


def _blocks(text: Text, header: list[str], positions: list[int]) -> Iterator[Block]:
    def rows(chosen: Any) -> list[list[str]]:
        return [[_cell(batch[at].get(key)) for key in header[:GLIMPSED_COLUMNS]] for at in chosen]

    records = _records(text)
    shared: dict[str, str] = {}  # one string for each spelling, not for each cell
    while True:
        lines, batch, size = [], [], 0
        for line, length, record in records:
            lines.append(line)
            batch.append(record)
            if (size := size + length) > _BLOCK:
                break
        if not batch:
            return
        cells = ((_cell(record.get(header[at])) for record in batch) for at in positions)
        columns = [[shared.setdefault(cell, cell) for cell in column] for column in cells]
        yield Block(columns, rows, np.array(lines))


def _cell(value: Any) -> str:
    return value if isinstance(value, str) else "" if value is None else json.dumps(value)


def _records(text: Text) -> Iterator[tuple[int, int, dict[str, Any]]]:
    """Each object with its line and its length. Numbers stay as they were written."""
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
        yield line, end - start, dict(_flatten(record)) if is_nested else record


def _flatten(record: dict[str, Any], prefix: str = "", depth: int = 1) -> Iterator[tuple[str, Any]]:
    """What lies past the limits is no column, and no fault while nobody asks for it."""
    for key, value in record.items():
        if not isinstance(value, dict):
            yield prefix + key, value
        elif depth < limits.DEEPEST_KEY and len(prefix) + len(key) < limits.LONGEST_KEY:
            yield from _flatten(value, f"{prefix}{key}.", depth + 1)

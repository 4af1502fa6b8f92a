"""JSON Lines, and JSON arrays of objects. A nested key is the column `outer.inner`."""

import json
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from nextbit.lab.input import totals
from nextbit.lab.input.labels import cells_of
from nextbit.lab.input.table import Table, find_column, glimpsed_rows

_START = re.compile(r'\s*((#|//)[^\r\n]*\s+)*(\[\s*)?\{\s*"')
_BETWEEN = re.compile(r"(?:[\s,\[\]\ufeff\x1e\0]+|(?:#|//)[^\r\n]*)*")
_HEAD_RECORDS = 100


def holds_records(text: str) -> bool:
    return bool(_START.match(text))


def header(text: str, name: str) -> list[str]:
    records = islice(_records(text, name), _HEAD_RECORDS)
    return list(dict.fromkeys(key for _, record in records for key in record))


def read_table(text: str, wanted: Sequence[str], name: str) -> Table:
    """Any record may bring new keys, so all columns are gathered before some are chosen."""
    columns: dict[str, list[str]] = {}
    shared: dict[str, str] = {}  # one string for each spelling, not for each cell
    lines: list[int] = []
    for line, record in _records(text, name):
        for key, value in record.items():
            column = columns.setdefault(key, [])
            column += [""] * (len(lines) - len(column))
            column.append(shared.setdefault(value, value))
        lines.append(line)
    for column in columns.values():
        column += [""] * (len(lines) - len(column))
    keys = list(columns)
    positions = [find_column(keys, column, name) for column in wanted]
    cells = [cells_of(columns[keys[position]]) for position in positions]
    glimpse = {i: [column[i] for column in columns.values()] for i in glimpsed_rows(len(lines))}
    names = [keys[position] for position in positions]
    return totals.without_totals(
        Table(names, positions, cells, keys, glimpse, np.array(lines)), name
    )


def _records(text: str, name: str) -> Iterator[tuple[int, dict[str, str]]]:
    """Each object with its line. Numbers stay as they were written."""
    decoder = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=str, strict=False)
    line_end = "\n" if "\n" in text else "\r"
    line, start, end = 1, 0, 0
    while (gap := _BETWEEN.match(text, end)) and gap.end() < len(text):
        line += text.count(line_end, start, gap.end())
        start = gap.end()
        try:
            record, end = decoder.raw_decode(text, start)
            if not isinstance(record, dict):
                raise ValueError(f"{name}, line {line}: expected an object in braces")
            flat = dict(_flatten(record, ""))
        except json.JSONDecodeError as error:
            raise ValueError(f"{name}, line {line}: this is not JSON ({error.msg})") from None
        except RecursionError:
            raise ValueError(f"{name}, line {line}: the JSON is nested too deeply") from None
        yield line, flat


def _flatten(record: dict[str, Any], prefix: str) -> Iterator[tuple[str, str]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{key}.")
        elif isinstance(value, str):
            yield prefix + key, value
        else:
            yield prefix + key, "" if value is None else json.dumps(value)

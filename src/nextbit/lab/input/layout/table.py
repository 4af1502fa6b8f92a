"""The columns that were asked for, in one form whatever kind of table they came from."""

import difflib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from nextbit.lab.columns import Integers
from nextbit.lab.input import limits
from nextbit.lab.input.cells import joined, tidy
from nextbit.lab.wording import count_of, listing

END_ROWS = 8
GLIMPSED_COLUMNS = 40
TIME_NAMES = {"time", "timestamp", "ts", "date", "datetime", "year", "epoch", "created_at"}
_GLIMPSED_ROWS = 100
_GLIMPSED_CHARACTERS = 200


class Block(NamedTuple):
    """Some rows of a table. Only the columns that were asked for outlive it.

    Attributes:
        rows: Gives some rows as text, with all cells that may show a total or a time.
        odd: The rows that may be no events, such as comments.
        blanks: How many blank rows were left out.
    """

    columns: list[Any]
    rows: Callable[[Integers], Iterable[Sequence[str]]]
    lines: Integers | None = None
    odd: Sequence[int] = ()
    blanks: int = 0


class Source(NamedTuple):
    """What each format offers: the names of its columns, and the blocks for some of them."""

    header: list[str]
    blocks: Callable[[list[int]], Iterable[Block]]
    notices: Sequence[str] = ()


@dataclass(frozen=True)
class Table:
    """`positions` and `columns` have an entry for each column that was asked for.

    Attributes:
        glimpse: By their index, rows from both ends and between, and those in `odd` with the one
            above each. They show totals and the direction of time.
        rows: The index that each row had before any were skipped.
    """

    header: list[str]
    positions: list[int]
    columns: list[Any]
    glimpse: dict[int, list[str]]
    odd: list[int]
    rows: Integers
    lines: Integers | None
    notices: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def names(self) -> list[str]:
        return [tidy(self.header[at]) or f"column {at + 1}" for at in self.positions]


def gather(source: Source, wanted: Sequence[str], name: str) -> Table:
    limits.check(len(source.header), limits.MOST_COLUMNS, "columns", name)
    keys = [*map(plain, source.header)]
    positions = [_position_of(column, source, keys, name) for column in wanted]
    parts, lines, glimpse, odd, count, blanks = [], [], {}, [], 0, 0
    for block in source.blocks(positions):
        blanks += block.blanks
        if not (size := len(block.columns[0])):
            continue
        spread = np.linspace(0, size - 1, END_ROWS if count else _GLIMPSED_ROWS).astype(np.int64)
        near = np.r_[:END_ROWS, size - END_ROWS : size, block.odd, np.subtract(block.odd, 1)]
        shown = np.unique(np.r_[spread, near].clip(0, size - 1)).astype(np.int64)
        whole = set(block.odd)
        for index, row in zip(shown.tolist(), block.rows(shown), strict=True):
            cut = row if index in whole else row[:GLIMPSED_COLUMNS]
            glimpse[count + index] = [cell[:_GLIMPSED_CHARACTERS].strip() for cell in cut]
        odd += [count + index for index in block.odd]
        parts.append(block.columns)
        lines += [] if block.lines is None else [block.lines]
        count += size
    columns = [joined([part[index] for part in parts]) for index in range(len(positions))]
    numbers = np.concatenate(lines) if lines else None
    notices = tuple(source.notices)
    if blanks:
        notices += (f"{name}: skipped {count_of(blanks, 'blank row')}",)
    rows = np.arange(count)
    return Table(source.header, positions, columns, glimpse, odd, rows, numbers, notices)


def _position_of(wanted: str, source: Source, keys: list[str], name: str) -> int:
    """By the column's name, whose letter case counts only to break a tie, or its number from 1."""
    header, key = source.header, plain(wanted)
    found = [at for at, each in enumerate(keys) if each == key]
    found = [at for at in found if tidy(header[at]) == tidy(wanted)] or found
    if len(found) == 1:
        return found[0]
    if found:
        raise ValueError(
            f"{name}: column {wanted!r} is ambiguous, since columns "
            f"{' and '.join(str(at + 1) for at in found)} have that name; give the number instead"
        )
    if wanted.isdecimal() and 1 <= int(wanted) <= len(header):
        return int(wanted) - 1
    names = [tidy(cell[:_GLIMPSED_CHARACTERS]) for cell in header if tidy(cell)]
    close = difflib.get_close_matches(wanted, names, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    has = f"its columns are {listing(names, limit=20)}" if names else "it is empty"
    problem = f"{name} has no column {wanted!r}{hint}; {has}"
    raise ValueError(". ".join([problem, *source.notices]))  # what was assumed may be the cause


def plain(name: str) -> str:
    return tidy(name.replace("_", " ")).casefold().lstrip("# ")

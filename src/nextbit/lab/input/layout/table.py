"""What each format's reader returns, and which of its columns a name stands for."""

import difflib
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from nextbit.lab.columns import Integers
from nextbit.lab.input.meaning.spelling import plain, tidy
from nextbit.lab.wording import listing

TIME_NAMES = {"time", "timestamp", "ts", "date", "datetime", "year", "epoch", "created at"}
_LIKE_A_TIME = re.compile(
    r"\d:\d\d|\d[-/.] ?\w+[-/.] ?\d|^\d{4}-?[QW\d]\d?$|[^\W\d]{3}.? ?\d+\W.*\d|^\d{8}"
    r"|^(timestamp\[|date\d|Date(time\(|$))"  # the names of types in Arrow and Polars
)
_LONGEST_LABEL = 100
_MOST_TIMES = 4


class Table(NamedTuple):
    """`columns` has lists, NumPy arrays or Arrow arrays, for the positions that were `needed`."""

    header: list[str]
    columns: dict[int, Any]
    lines: Integers | None = None
    notices: Sequence[str] = ()


def needed(
    header: list[str], wanted: Sequence[str], example: Sequence[str], *, with_leading: bool = True
) -> list[int]:
    """The columns that were asked for, and those that show totals or how the rows run.

    Of the others, none is taken whose cell in the row `example` is long.
    """
    short = [at for at, cell in enumerate(example[: len(header)]) if len(cell) < _LONGEST_LABEL]
    times = [at for at in short if may_be_times(header[at], example[at])][:_MOST_TIMES]
    labels = {*short} & {0, 1, first_named(header)} if with_leading else ()
    return sorted({*asked(header, wanted), *times, *labels})


def asked(header: list[str], wanted: Sequence[str]) -> list[int]:
    keys = {*map(plain, wanted)}
    return [at for at, name in enumerate(header) if plain(name) in keys or str(at + 1) in keys]


def first_named(header: list[str]) -> int:
    """The column in which a row says that it is a total or a comment."""
    return next((at for at, name in enumerate(header) if name.strip()), 0)


def may_be_times(name: str, example: str) -> bool:
    return plain(name) in TIME_NAMES or bool(_LIKE_A_TIME.search(example[:_LONGEST_LABEL]))


def position_of(wanted: str, table: Table, name: str) -> int:
    """By the column's name, whose letter case counts only to break a tie, or its number from 1."""
    header, key = table.header, plain(wanted)
    found = [at for at, each in enumerate(header) if plain(each) == key]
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
    names = [tidy(cell[:_LONGEST_LABEL]) for cell in header if tidy(cell)]
    close = difflib.get_close_matches(wanted, names, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    has = f"its columns are {listing(names, limit=20)}" if names else "it is empty"
    problem = f"{name} has no column {wanted!r}{hint}; {has}"
    raise ValueError(". ".join([problem, *table.notices]))  # what was assumed may be the cause

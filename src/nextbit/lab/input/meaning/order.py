"""The order of the rows in time."""

import re
from contextlib import suppress
from typing import Any

import numpy as np

from nextbit.lab.columns import Integers
from nextbit.lab.input.cells import tidy
from nextbit.lab.input.layout.table import TIME_NAMES, Table
from nextbit.lab.input.meaning.dates import steps_against
from nextbit.lab.input.meaning.times import read_times
from nextbit.lab.wording import count_of

_LIKE_A_TIME = re.compile(
    r"\d:\d\d|\d[-/.] ?\w+[-/.] ?\d|^\d{4}-?[QW\d]\d?$|[^\W\d]{3}.? ?\d.*\d|^\d{8}"
)
_FEWEST_STEPS = 4
_STRAY_STEPS = 10  # rows still run one way if one step in so many goes the other


def in_time_order(instants: Any, name: str) -> tuple[Integers | None, tuple[str, ...]]:
    """The rows from oldest to newest, or None if they are so already; and notices.

    Rows of one time keep their order, read from the older end. A row with no time follows the one
    before it.
    """
    back, forward = steps_against(instants)
    undated = int(np.isnan(instants).sum())
    notices = (f"{name!r} is empty in {count_of(undated, 'row')}, kept in place",) * bool(undated)
    if not back:
        return None, notices
    newest_first = back > _STRAY_STEPS * forward
    rows = np.arange(len(instants))[:: -1 if newest_first else 1]
    known = np.where(np.isnan(instants[rows]), 0, np.arange(len(rows)))
    keys = np.nan_to_num(instants[rows][np.maximum.accumulate(known)], nan=-np.inf)
    state = "run newest first" if newest_first else "are not in order"
    return rows[np.argsort(keys, kind="stable")], (
        *notices,
        f"the rows {state}, so they were sorted by {name!r}",
    )


def backward_column(table: Table, groups: Integers | None) -> str | None:
    """A column of dates by which the rows run newest first, unless another denies it.

    With `groups`, it is the order within each that counts.
    """
    rows = np.array(sorted(table.glimpse), np.int64)
    same_group = np.full(max(len(rows) - 1, 0), True)
    if groups is not None and len(groups) == len(table):
        rows = rows[np.argsort(groups[rows], kind="stable")]
        same_group = groups[rows[1:]] == groups[rows[:-1]]
    backward = []
    for position, cells in enumerate(
        zip(*(table.glimpse[row] for row in rows.tolist()), strict=False)
    ):
        title = tidy("".join(table.header[position : position + 1]))
        if position == table.positions[0] or (instants := _instants(cells, title)) is None:
            continue
        steps = np.diff(instants)[same_group]
        back, forward = (steps < 0).sum(), (steps > 0).sum()
        if forward >= _FEWEST_STEPS and not back:
            return None
        if back >= max(_FEWEST_STEPS, _STRAY_STEPS * forward):
            backward.append(title or str(position + 1))
    return backward[0] if backward else None


def _instants(cells: tuple[str, ...], title: str) -> Any:
    """None unless the column holds times. Where day and month are in doubt, either will do."""
    is_named = title.casefold() in TIME_NAMES
    if is_named or _LIKE_A_TIME.search(next(filter(str.strip, cells), "")[:100]):
        for order in None, "dmy":
            with suppress(ValueError):
                moments = read_times([*cells], title, order)
                return moments.instants if is_named or moments.times.style != "number" else None
    return None

"""The order of the rows in time."""

import numpy as np

from nextbit.lab.columns import Floats, Integers
from nextbit.lab.input.date_shapes import is_date
from nextbit.lab.input.dates import read_times, steps_against
from nextbit.lab.input.labels import cells_of, tidy
from nextbit.lab.input.table import Table
from nextbit.lab.wording import count_of

_TIME_NAMES = {"time", "timestamp", "ts", "date", "datetime", "year", "epoch", "created_at"}
_FEWEST_STEPS = 4
_STRAY_STEPS = 10  # rows still run one way if one step in so many goes the other


def in_time_order(instants: Floats, name: str) -> tuple[Integers | None, tuple[str, ...]]:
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
    for position, title in enumerate(table.header):
        texts = [table.glimpse[row][position] for row in rows.tolist()]
        example = next(filter(str.strip, texts), None)
        if position == table.positions[0] or example is None:
            continue
        if not is_date(example) and tidy(title).casefold() not in _TIME_NAMES:
            continue
        try:
            steps = np.diff(read_times(cells_of(texts), title).instants)[same_group]
        except ValueError:
            continue
        back, forward = (steps < 0).sum(), (steps > 0).sum()
        if forward >= _FEWEST_STEPS and not back:
            return None
        if back >= max(_FEWEST_STEPS, _STRAY_STEPS * forward):
            backward.append(tidy(title) or str(position + 1))
    return backward[0] if backward else None

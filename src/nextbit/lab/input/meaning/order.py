"""The order of the rows in time."""

import math
import re
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nextbit.lab.columns import Integers, combinations
from nextbit.lab.input.cells import tidy
from nextbit.lab.input.layout.table import TIME_NAMES, Table
from nextbit.lab.input.meaning.dates import Moments, steps_against
from nextbit.lab.input.meaning.times import read_times
from nextbit.lab.wording import count_of

_LIKE_A_TIME = re.compile(
    r"\d:\d\d|\d[-/.] ?\w+[-/.] ?\d|^\d{4}-?[QW\d]\d?$|[^\W\d]{3}.? ?\d.*\d|^\d{8}"
)
_FEWEST_STEPS = 4
_STRAY_STEPS = 10  # rows still run one way if one step in so many goes the other
_BEYOND_CHANCE = math.log(1000)  # of the number of orders, of which the sorted one is one
_SEED = 0x6E78_6274


class Clock(NamedTuple):
    name: str  # of the column, or its number
    is_backward: bool
    has_ties: bool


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


def is_sorted_by_outcome(symbols: Integers) -> bool:
    """Whether each outcome has all its rows together, and that is no chance."""
    known = symbols[symbols >= 0]
    runs = np.count_nonzero(known[1:] != known[:-1]) + 1
    if runs > int(known.max(initial=0)) + 1:
        return False
    if runs != np.count_nonzero(counts := np.bincount(known)):
        return False
    return _log_factorials([len(known)]) - _log_factorials([*counts, runs]) > _BEYOND_CHANCE


def unsorted_ties(symbols: Integers, instants: Any) -> Integers | None:
    """If the rows of each time are sorted by outcome, an order in which they are not."""
    blocks = np.r_[0, np.cumsum(instants[1:] != instants[:-1])]
    if blocks[-1] + 1 == len(blocks):
        return None
    known, within = symbols[symbols >= 0].astype(np.int64), blocks[symbols >= 0]
    is_step = (within[1:] == within[:-1]) & (known[1:] != known[:-1])
    # Any order of the outcomes may have been sorted by, so steps are counted for each two of them.
    before, after = known[:-1][is_step], known[1:][is_step]
    pairs = combinations([np.minimum(before, after), np.maximum(before, after)])
    ups = np.bincount(pairs, before < after)
    strays = int(np.minimum(ups, np.bincount(pairs) - ups).sum())
    cells = np.bincount(combinations([within, known]))
    # An outcome that comes back within one time is a stray too.
    strays = max(strays, len(before) - (len(cells) - len(np.unique(within))))
    if _STRAY_STEPS * strays > len(before) or not len(before):
        return None
    orders = _log_factorials(np.bincount(within)) - _log_factorials(cells)
    if orders < _BEYOND_CHANCE + len(ups) * math.log(2) + strays * math.log(len(known)):
        return None
    return shuffled(symbols, blocks)


def shuffled(symbols: Integers, blocks: Integers | None = None) -> Integers:
    """Within each block, and always alike. The rows that have no outcome come last there."""
    draws = np.where(symbols < 0, 1, np.random.default_rng(_SEED).random(len(symbols)))
    return np.lexsort([draws] if blocks is None else [draws, blocks])


def _log_factorials(counts: ArrayLike) -> float:
    """Their sum."""
    values, repeats = np.unique(counts, return_counts=True)
    return float(repeats @ [math.lgamma(value + 1) for value in values.tolist()])


def clock_of(table: Table, groups: Integers | None) -> Clock | None:
    """A column of times by which the rows run: oldest first if there is one, or else newest first.

    With `groups`, it is the order within each that counts.
    """
    rows = np.array(sorted(table.glimpse), np.int64)
    same_group = np.full(max(len(rows) - 1, 0), True)
    if groups is not None and len(groups) == len(table):
        rows = rows[np.argsort(groups[rows], kind="stable")]
        same_group = groups[rows[1:]] == groups[rows[:-1]]
    found: list[Clock] = []
    for position, cells in enumerate(
        zip(*(table.glimpse[row] for row in rows.tolist()), strict=False)
    ):
        title = tidy("".join(table.header[position : position + 1]))
        if position == table.positions[0] or (instants := _instants(cells, title)) is None:
            continue
        steps = np.diff(instants)[same_group]
        back, forward = (steps < 0).sum(), (steps > 0).sum()
        name = title if title and table.header.count(title) == 1 else str(position + 1)
        has_ties = len(np.unique(instants)) < len(instants)
        if forward >= _FEWEST_STEPS and not back:
            return Clock(name, False, has_ties)
        if back >= max(_FEWEST_STEPS, _STRAY_STEPS * forward) or (
            has_ties and back and not forward
        ):
            found.insert(0, Clock(name, True, has_ties))
        elif (has_ties and not back) or forward > _STRAY_STEPS * max(back, 1):
            found.append(Clock(name, False, has_ties))
    return found[0] if found else None


def moments_in(column: Any, name: str) -> Moments:
    """Where day and month are in doubt, it takes the reading under which the rows run one way."""
    with suppress(ValueError):
        return read_times(column, name, None)
    readings = [read_times(column, name, order) for order in ("dmy", "mdy")]
    return min(readings, key=lambda moments: min(steps_against(moments.instants)))


def _instants(cells: tuple[str, ...], title: str) -> Any:
    """None unless the column holds times."""
    is_named = title.casefold() in TIME_NAMES
    if is_named or _LIKE_A_TIME.search(next(filter(str.strip, cells), "")[:100]):
        with suppress(ValueError):
            moments = moments_in([*cells], title)
            return moments.instants if is_named or moments.times.style != "number" else None
    return None

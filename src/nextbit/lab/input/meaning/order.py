"""The order of the rows in time."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nextbit.lab.columns import Integers, combinations
from nextbit.lab.data import Data
from nextbit.lab.input.cells import spell, time_cells_of
from nextbit.lab.input.layout.table import TIME_NAMES, Table, may_be_times
from nextbit.lab.input.meaning.dates import steps_against
from nextbit.lab.input.meaning.spelling import plain, tidy
from nextbit.lab.input.meaning.times import read_times
from nextbit.lab.wording import count_of

_FIRST_ROWS = 500  # which mostly show that no more of a column need be read
_FEWEST_STEPS = 4
_STRAY_STEPS = 10  # rows still run one way if one step in so many goes the other
_BEYOND_CHANCE = math.log(1000)  # of the number of orders, of which the sorted one is one
_SEED = 0x6E78_6274


def by_time(data: Data, instants: Any, name: str, sorts: bool = True) -> Data:
    """From oldest to newest. Rows of one time keep their order, read from the older end.

    A row with no time follows the one before it.
    """
    back, forward = steps_against(instants)
    if sorts and (undated := int(np.isnan(instants).sum())):
        data = data.noting(f"{name!r} is empty in {count_of(undated, 'row')}, kept in place")
    if sorts and back:
        newest_first = back > _STRAY_STEPS * forward
        rows = np.arange(len(instants))[:: -1 if newest_first else 1]
        known = np.where(np.isnan(instants[rows]), 0, np.arange(len(rows)))
        keys = np.nan_to_num(instants[rows][np.maximum.accumulate(known)], nan=-np.inf)
        rows = rows[np.argsort(keys, kind="stable")]
        state = "run newest first" if newest_first else "are not in order"
        notice = f"the rows {state}, so they were sorted by {name!r}"
        data, instants = _reordered(data, rows, notice), instants[rows]
    if not _are_sorted_within(data.symbols, instants):
        return data
    notice = f"the rows of each {name!r} are sorted by outcome, so they were shuffled"
    return _shuffled(data, instants, notice)


def without_time(data: Data, table: Table) -> Data:
    """By a column of `table` that shows how the rows run: oldest first, if any shows that."""
    is_sorted, clocks = _is_sorted_by_outcome(data.symbols), list[tuple[Any, str, bool]]()
    for at, column in table.columns.items():
        name = tidy(table.header[at]) or str(at + 1)
        with suppress(ValueError, TypeError, ArithmeticError):  # it holds no times
            first = data[:_FIRST_ROWS]
            instants = _instants(first, column, name)
            back, forward = steps_against(instants)
            is_plain = not (back or is_sorted or _are_sorted_within(first.symbols, instants))
            if is_plain and forward >= max(_FEWEST_STEPS, len(first) / _STRAY_STEPS):
                return data
            back, forward = _steps(first, instants)
            if _STRAY_STEPS * min(back, forward) > max(back, forward):
                continue
            back, forward = _steps(data, instants := _instants(data, column, name))
            if forward >= _FEWEST_STEPS and not back:
                return by_time(data, instants, name, sorts=is_sorted)
            has_ties = (instants[1:] == instants[:-1]).any()
            if back > _STRAY_STEPS * forward and (back >= _FEWEST_STEPS or has_ties):
                clocks.insert(0, (instants, name, True))
            elif forward >= _STRAY_STEPS * back:
                clocks.append((instants, name, is_sorted))
    if clocks:
        return by_time(data, *clocks[0])
    notice = "the rows are sorted by outcome, so they were shuffled; --time gives a true order"
    return _shuffled(data, np.zeros(len(data)), notice) if is_sorted else data


def _instants(data: Data, column: Any, name: str) -> Any:
    """Where day and month are in doubt, of the reading under which the rows run one way."""
    rows = np.asarray(data.rows)
    cells = time_cells_of(column[: rows[-1] + 1])[rows]
    if not may_be_times(name, next(filter(None, map(spell, cells.values)), "")):
        raise ValueError(name)
    try:
        readings = [read_times(cells, name)]
    except ValueError:
        readings = [read_times(cells, name, order) for order in ("dmy", "mdy")]
    if readings[0].times.style == "number" and plain(name) not in TIME_NAMES:
        raise ValueError(name)
    return min((each.instants for each in readings), key=lambda each: min(steps_against(each)))


def _steps(data: Data, instants: Any) -> tuple[int, int]:
    """Back and forward in time, within each group."""
    groups = np.zeros(len(data)) if data.group is None else data.group.codes
    rows = np.argsort(groups, kind="stable")
    steps = np.diff(instants[rows])[np.diff(groups[rows]) == 0]
    return int((steps < 0).sum()), int((steps > 0).sum())


def _reordered(data: Data, rows: Integers, notice: str) -> Data:
    before = np.arange(len(data)) if data.rows is None else data.rows
    return replace(data, rows=before)[rows].noting(notice)


def _is_sorted_by_outcome(symbols: Integers) -> bool:
    """Whether each outcome has all its rows together, and that is no chance."""
    known = symbols[symbols >= 0]
    runs = np.count_nonzero(known[1:] != known[:-1]) + 1
    if runs > int(known.max(initial=0)) + 1:
        return False
    if runs != np.count_nonzero(counts := np.bincount(known)):
        return False
    return _log_factorials([len(known)]) - _log_factorials([*counts, runs]) > _BEYOND_CHANCE


def _are_sorted_within(symbols: Integers, instants: Any) -> bool:
    """Whether the rows of each time are sorted by outcome, and that is no chance."""
    blocks = np.r_[0, np.cumsum(instants[1:] != instants[:-1])]
    if blocks[-1] + 1 == len(blocks):
        return False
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
        return False
    orders = _log_factorials(np.bincount(within)) - _log_factorials(cells)
    return orders >= _BEYOND_CHANCE + len(ups) * math.log(2) + strays * math.log(len(known))


def _shuffled(data: Data, instants: Any, notice: str) -> Data:
    """Within each time, and always alike. The rows that have no outcome come last there."""
    draws = np.where(data.symbols < 0, 1, np.random.default_rng(_SEED).random(len(data)))
    blocks = np.r_[0, np.cumsum(instants[1:] != instants[:-1])]
    return _reordered(data, np.lexsort([draws, blocks]), notice)


def _log_factorials(counts: ArrayLike) -> float:
    """Their sum."""
    values, repeats = np.unique(counts, return_counts=True)
    return float(repeats @ [math.lgamma(value + 1) for value in values.tolist()])

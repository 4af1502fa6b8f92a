"""From cells to `Data`: the outcomes, with their contexts and group, in the order of time."""

import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from nextbit.lab.columns import Integers
from nextbit.lab.data import Data
from nextbit.lab.input import labels, memory, order
from nextbit.lab.input.contexts import column_of
from nextbit.lab.input.dates import read_times
from nextbit.lab.input.labels import Cells
from nextbit.lab.input.request import ColumnName, Names, Request
from nextbit.lab.input.table import MissingColumnError, Table
from nextbit.lab.wording import count_of

_MOST_NAMES = 256


@dataclass(frozen=True)
class _Extra:
    role: str  # "context", "group" or "time"
    name: str
    cells: Cells


def from_table(
    load: Callable[[Sequence[str]], Table], column: str, name: str | None, request: Request
) -> Data:
    """`load` reads the columns that it is given. `name` is None for a table in memory."""
    listed = request.may_list_names() and len(request.context) <= _MOST_NAMES
    table = None
    if listed and not isinstance(request.context, Names):
        # A list with an item for each row has always been their values, unless all are names.
        try:
            table = load(_wanted(column, request, listed_names=True))
            numbered = not all(isinstance(item, str) for item in request.context)
            repeats = len(set(table.positions)) < len(table.positions)
            listed = len(table) != len(request.context) or not (numbered or repeats)
        except MissingColumnError:
            if len(load([column])) != len(request.context):
                raise
            listed = False
    if table is None or not listed:
        table = load(_wanted(column, request, listed_names=listed))

    extras, found = [], iter(list(zip(table.names, table.cells, table.positions, strict=True))[1:])
    used: set[tuple[str, int]] = set()
    for role, title, given in request.extras(listed_names=listed):
        if not isinstance(given, ColumnName):
            cells = memory.cells(given, f"the {role}")
            if table.rows is not None and len(cells.codes) > table.rows[-1]:
                cells = cells[table.rows]
            extras.append(_Extra(role, title, cells))
            continue
        title, cells, position = next(found)
        if position == table.positions[0]:
            raise ValueError(f"the {role} is the column itself, which would give each outcome away")
        if (role, position) not in used:
            extras.append(_Extra(role, title, cells))
        used.add((role, position))

    title = f"column {table.names[0]!r}".replace("column 'column ", "column '")
    title = title if name is None else f"{name}, {title}"
    data = _outcomes(table.cells[0], title, request, has_rows=True)
    rows = np.arange(len(table)) if table.rows is None else table.rows
    data = replace(data, lines=table.lines, rows=rows, notices=table.notices + data.notices)
    groups = next((extra.cells.codes for extra in extras if extra.role == "group"), None)
    if request.time is None and (backward := order.backward_column(table, groups)):
        caution = (
            f"the rows run newest first by {backward!r}, so this looks back in time; "
            f"add --time {shlex.quote(backward)} to put them in order"
        )
        data = replace(data.noting(caution), caution=caution)
    return _finish(data, extras, request)


def from_cells(
    cells: Cells,
    name: str,
    request: Request,
    lines: Integers | None = None,
    notices: tuple[str, ...] = (),
) -> Data:
    """Outcomes that stand in no table."""
    data = _outcomes(cells, name, request)
    return with_extras(replace(data, lines=lines, notices=notices + data.notices), request)


def with_extras(data: Data, request: Request) -> Data:
    """Add contexts, a group and times that are given as one value for each symbol."""
    extras = []
    for role, title, given in request.extras(listed_names=False):
        if isinstance(given, ColumnName | Names):
            raise ValueError(f"a {role} column needs a table, and --column for the outcomes")
        extras.append(_Extra(role, title, memory.cells(given, f"the {role}")))
    return _finish(data, extras, request)


def without_empty_contexts(data: Data) -> Data:
    """A model that has a state for each value of one context has none for an empty cell."""
    if not data.has_one_context or not (empty := data.columns[0].codes < 0).any():
        return data
    whole = data.with_new_rows
    if whole is not None:
        whole = whole[np.flatnonzero(whole.columns[0].codes >= 0)]
    notice = f"{data.columns[0].name!r}: skipped {labels.empty_cells(int(empty.sum()), ())}"
    return replace(data[np.flatnonzero(~empty)].noting(notice), with_new_rows=whole)


def _wanted(column: str, request: Request, *, listed_names: bool) -> list[str]:
    extras = request.extras(listed_names=listed_names)
    return [column, *(str(given) for *_, given in extras if isinstance(given, ColumnName))]


def _outcomes(cells: Cells, name: str, request: Request, *, has_rows: bool = False) -> Data:
    """With -1 for each empty cell."""
    labels.check_spellings(len(cells.spellings), name)
    found = labels.find_outcomes(cells, name, exact=request.exact)
    symbols, names = found.symbols, found.labels
    known = symbols[symbols >= 0]
    if not len(known):
        raise ValueError(f"{name} holds no values")
    labels.check_outcomes(names, len(known), name, exact=request.exact)
    notices = (*found.notices, *labels.doubts(names, known, name))
    empty = len(symbols) - len(known)
    if empty and has_rows and not found.marks and symbols[: len(known)].min() >= 0:
        notices = (f"{name}: no outcome yet in the last {count_of(empty, 'row')}", *notices)
    elif empty:
        notices = (f"{name}: skipped {labels.empty_cells(empty, found.marks)}", *notices)
    if len(names) == 1:
        names = labels.with_opposite(found.labels[0])
        symbols = np.where(symbols < 0, -1, names.index(found.labels[0]))
    return Data(symbols, names, "outcome", name, notices=notices)


def _finish(data: Data, extras: list[_Extra], request: Request) -> Data:
    rows = None
    for extra in extras:
        if len(extra.cells.codes) != len(data):
            count = len(extra.cells.codes)
            raise ValueError(f"there are {count:,} {extra.role}s for {len(data):,} symbols")
        if extra.role == "time":
            moments = read_times(extra.cells, extra.name, request.dates)
            rows, notices = order.in_time_order(moments.instants, extra.name)
            data = replace(data, times=moments.times).noting(*moments.notices, *notices)
            continue
        column, notices = column_of(extra.cells, extra.name, exact=request.exact)
        if (column.codes[data.symbols >= 0] < 0).all():
            raise ValueError(
                f"the {extra.role} {extra.name!r} is empty wherever there is an outcome"
            )
        is_measure = column.values is not None and extra.role == "context"
        if 2 * len(column.labels) > max(len(data), 40) and not is_measure:
            notices += (
                f"{extra.name!r} seldom repeats a value, so there is little to learn from it",
            )
        if extra.role == "group":
            data = replace(data, group=column).noting(*notices)
        else:
            data = replace(data, columns=(*data.columns, column)).noting(*notices)
    if rows is not None:
        data = replace(data, rows=np.arange(len(data)) if data.rows is None else data.rows)[rows]
    if data.symbols.dtype.kind == "u":  # bytes and bits, of which none is empty
        return data
    known = data if data.symbols.min() >= 0 else data[np.flatnonzero(data.symbols >= 0)]
    has_new_rows = known is not data and (data.rows is not None or data.has_columns)
    return replace(
        known,
        symbols=known.symbols.astype(np.uint8 if data.alphabet <= 256 else np.uint16),
        with_new_rows=data if has_new_rows else None,
    )

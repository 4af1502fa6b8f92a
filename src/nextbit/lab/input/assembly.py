"""Runs the three steps: the outcomes, with their contexts and group, in the order of time."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from nextbit.lab.columns import Column, Integers
from nextbit.lab.data import Data
from nextbit.lab.input.cells import Cells, cells_of, take
from nextbit.lab.input.formats import frames
from nextbit.lab.input.layout.other_rows import without_other_rows
from nextbit.lab.input.layout.table import Source, Table, gather
from nextbit.lab.input.meaning import order
from nextbit.lab.input.meaning.labels import FEW, labelled
from nextbit.lab.input.meaning.outcomes import outcomes_of
from nextbit.lab.input.meaning.times import in_seconds, read_times
from nextbit.lab.input.request import Extra, Request, is_name
from nextbit.lab.wording import listing


def from_values(source: Any, name: str | None, request: Request) -> Data:
    """`name` is that of the file, if there is one."""
    if (columns := frames.columns_of(source, with_index=request.column is not None)) is None:
        if request.column is not None:
            raise ValueError(f"{name or 'the data'} has no named columns")
        title = name or (source.name if isinstance(getattr(source, "name", None), str) else "data")
        return from_column(frames.column_of(source, title), title, request)
    if request.column is None and len(columns) != 1:
        names = listing([key for key, _ in columns], limit=20)
        raise ValueError(f"choose a column of {name or 'the table'}: {names}")
    request = replace(request, column=columns[0][0]) if request.column is None else request
    return from_table(lambda _: frames.source_of(columns), name, request)


def from_table(
    source_of: Callable[[Sequence[str]], Source], name: str | None, request: Request
) -> Data:
    """`source_of` is given the names of the columns. `name` is None for a table in memory."""
    asked = request.extras(in_table=True)
    wanted = [str(request.column), *(str(extra.given) for extra in asked if is_name(extra.given))]
    table = gather(source_of(wanted), wanted, name or "the table")
    title = f"column {table.names[0]!r}".replace("column 'column ", "column '")
    title = title if name is None else f"{name}, {title}"
    table = without_other_rows(table, _cells(table.columns[0], title), name or "the table")

    extras = _extras_in(table, asked)
    data = outcomes_of(table.columns[0], title, exact=request.exact, has_rows=True)
    data = replace(data, lines=table.lines, rows=table.rows, notices=table.notices + data.notices)
    data = _with_contexts(data, extras, request)
    groups = None if data.group is None else data.group.codes
    if clock := order.clock_of(table, groups) if request.time is None else None:
        sorts = clock.is_backward or order.is_sorted_by_outcome(data.symbols)
        if sorts or clock.has_ties:  # times that nobody asked for are read only if they matter
            try:
                again = gather(source_of([*wanted, clock.name]), [*wanted, clock.name], "the table")
                column = take(again.columns[-1], np.searchsorted(again.rows, table.rows))
                instants = order.moments_in(column, clock.name).instants
            except ValueError:  # further down it is no column of times, so only the rows are known
                instants = np.arange(len(data)) * (-1.0 if clock.is_backward else 1.0)
            data = _by_time(data, instants, clock.name, sorts=sorts)
    return _in_order(data, extras, request, may_be_sorted=clock is None)


def _extras_in(table: Table, asked: list[Extra]) -> list[Extra]:
    """Each with its values, and once only, however often its column was named."""
    extras = {}
    found = iter([*zip(table.names, table.columns, table.positions, strict=True)][1:])
    for index, (role, heading, given) in enumerate(asked):
        if is_name(given):
            heading, column, position = next(found)
            if position == table.positions[0]:
                raise ValueError(
                    f"the {role} is the column itself, which would give each outcome away"
                )
        else:
            column, position = frames.column_of(given, f"the {role}"), -1 - index
            if len(table) and len(column) > max(len(table), table.rows[-1]):  # with skipped rows
                column = take(column, table.rows) if table.notices else column
        extras[role, position] = Extra(role, heading, column)
    return [*extras.values()]


def _by_time(data: Data, instants: Any, name: str, *, sorts: bool = True) -> Data:
    if sorts:
        rows, notices = order.in_time_order(instants, name)
        data = _reordered(data.noting(*notices), rows)
        instants = instants if rows is None else instants[rows]
    if (rows := order.unsorted_ties(data.symbols, instants)) is None:
        return data
    notice = f"the rows of each {name!r} are sorted by outcome, so they were shuffled"
    return _reordered(data.noting(notice), rows)


def _reordered(data: Data, rows: Integers | None) -> Data:
    if rows is None:
        return data
    return replace(data, rows=np.arange(len(data)) if data.rows is None else data.rows)[rows]


def from_column(
    column: Any,
    name: str,
    request: Request,
    lines: Integers | None = None,
    notices: tuple[str, ...] = (),
) -> Data:
    """Outcomes that stand in no table."""
    data = outcomes_of(_cells(column, name), name, exact=request.exact, has_rows=False)
    return with_extras(replace(data, lines=lines, notices=notices + data.notices), request)


def with_extras(data: Data, request: Request) -> Data:
    """Add contexts, a group and times that are given as one value for each symbol."""
    extras = []
    for role, heading, given in request.extras(in_table=False):
        if is_name(given):
            raise ValueError(f"a {role} column needs a table, and --column for the outcomes")
        extras.append(Extra(role, heading, frames.column_of(given, f"the {role}")))
    # Outcomes with nothing beside them are a sequence, whose order is all that there is.
    may_be_sorted = bool(extras) and data.unit == "outcome"
    data = _with_contexts(data, extras, request)
    return _in_order(data, extras, request, may_be_sorted=may_be_sorted)


def _cells(column: Any, name: str, *, is_context: bool = False) -> Cells:
    try:
        return cells_of(in_seconds(column) if is_context else column)
    except TypeError as error:
        raise TypeError(f"{name} must hold one value for each step ({error})") from None


def _with_contexts(data: Data, extras: list[Extra], request: Request) -> Data:
    for role, name, given in extras:
        if len(given) != len(data):
            raise ValueError(f"there are {len(given):,} {role}s for {len(data):,} symbols")
        if role == "time":
            continue
        is_context = role == "context"
        cells = _cells(given, f"the {role} {name!r}", is_context=is_context)
        if role == "text":
            data = replace(data, texts=(*data.texts, Column(name, cells.codes, cells.spellings)))
            continue
        column, notices, _ = labelled(
            cells, name, repr(name), exact=request.exact, is_context=is_context
        )
        if (column.codes[data.symbols >= 0] < 0).all():
            raise ValueError(f"the {role} {name!r} is empty wherever there is an outcome")
        is_measure = column.values is not None and is_context
        if len(column.labels) > max(len(data) / 2, FEW) and not is_measure:
            hint = "; if it is prose, use --text" * (" " in column.labels[0].strip())
            notices.append(
                f"{name!r} seldom repeats a value, so there is little to learn from it{hint}"
            )
        data = data.noting(*notices)
        if is_context:
            data = replace(data, columns=(*data.columns, column))
        else:
            data = replace(data, group=column)
    return data


def _in_order(
    data: Data, extras: list[Extra], request: Request, *, may_be_sorted: bool = False
) -> Data:
    """In the order of time, and with the rows that have no outcome set apart."""
    for _, name, given in (extra for extra in extras if extra.role == "time"):
        moments = read_times(given, name, request.dates)
        data = replace(data, times=moments.times).noting(*moments.notices)
        data = _by_time(data, moments.instants, name)
    if may_be_sorted and data.times is None and order.is_sorted_by_outcome(data.symbols):
        notice = "the rows are sorted by outcome, so they were shuffled; --time gives a true order"
        data = _reordered(data.noting(notice), order.shuffled(data.symbols))
    if data.symbols.dtype.kind == "u":  # bytes and bits, of which none is empty
        return data
    known = data if data.symbols.min() >= 0 else data[np.flatnonzero(data.symbols >= 0)]
    has_new_rows = known is not data and (data.rows is not None or data.has_columns)
    return replace(
        known,
        symbols=known.symbols.astype(np.uint8 if data.alphabet <= 256 else np.uint16),
        with_new_rows=data if has_new_rows else None,
    )

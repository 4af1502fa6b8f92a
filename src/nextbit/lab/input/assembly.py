"""Runs the three steps: the outcomes, with their contexts and group, in the order of time."""

from dataclasses import replace
from typing import Any

import numpy as np

from nextbit.lab.columns import Column, Integers
from nextbit.lab.data import Data
from nextbit.lab.input import limits
from nextbit.lab.input.cells import Cells, cells_of, time_cells_of
from nextbit.lab.input.formats import frames
from nextbit.lab.input.layout.other_rows import other_rows
from nextbit.lab.input.layout.table import Table, position_of
from nextbit.lab.input.meaning import order
from nextbit.lab.input.meaning.labels import FEW, labelled
from nextbit.lab.input.meaning.outcomes import outcomes_of
from nextbit.lab.input.meaning.spelling import tidy
from nextbit.lab.input.meaning.times import read_times
from nextbit.lab.input.request import Extra, Request, is_name
from nextbit.lab.wording import listing


def from_values(source: Any, name: str | None, request: Request) -> Data:
    """`name` is that of the file, if there is one."""
    if (columns := frames.columns_of(source, request.wanted)) is None:
        if request.column is not None:
            raise ValueError(f"{name or 'the data'} has no named columns")
        title = name or (source.name if isinstance(getattr(source, "name", None), str) else "data")
        return from_column(frames.column_of(source, title), title, request)
    if request.column is None and len(columns) != 1:
        names = listing([key for key, _ in columns], limit=20)
        raise ValueError(f"choose a column of {name or 'the table'}: {names}")
    request = replace(request, column=columns[0][0]) if request.column is None else request
    return from_table(frames.table_of(columns, request.wanted), name, request)


def from_table(table: Table, name: str | None, request: Request) -> Data:
    """`name` is None for a table in memory."""
    whole = name or "the table"
    limits.check(len(table.header), limits.MOST_COLUMNS, "columns", whole)
    position, *others = [position_of(column, table, whole) for column in request.wanted]
    title = f"column {tidy(table.header[position]) or str(position + 1)!r}"
    title = title if name is None else f"{name}, {title}"
    outcomes = _cells(table.columns[position], title)
    skipped = other_rows(table, outcomes, position, whole)
    rows = np.delete(np.arange(len(outcomes)), [*skipped])

    def kept(cells: Cells) -> Cells:
        return cells[rows] if skipped and len(cells) == len(outcomes) else cells

    extras = {}  # each once, however often its column was named
    for index, (role, heading, given) in enumerate(request.extras(in_table=True)):
        if (at := others.pop(0) if is_name(given) else -1 - index) == position:
            raise ValueError(f"the {role} is the column itself, which would give each outcome away")
        if at >= 0:
            heading, given = tidy(table.header[at]) or f"column {at + 1}", table.columns[at]
        extras[role, at] = Extra(
            role, heading, kept(_cells(given, f"the {role} {heading!r}", role))
        )
    data = outcomes_of(kept(outcomes), title, exact=request.exact, has_rows=True)
    notices = (*table.notices, *dict.fromkeys(skipped.values()), *data.notices)
    lines = None if table.lines is None else table.lines[rows]
    data = replace(data, lines=lines, rows=rows, notices=notices)
    for at in [position] if request.time is None else [*table.columns]:
        del table.columns[at]  # what is left may show how the rows run
    return _completed(data, [*extras.values()], request, table)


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
        extras.append(Extra(role, heading, _cells(given, f"the {role}", role)))
    return _completed(data, extras, request, None)


def _cells(given: Any, name: str, role: str = "") -> Cells:
    column = frames.column_of(given, name)
    try:
        return time_cells_of(column) if role == "time" else cells_of(column)
    except TypeError as error:
        raise TypeError(f"{name} must hold one value for each step ({error})") from None


def _completed(data: Data, extras: list[Extra], request: Request, table: Table | None) -> Data:
    """With the `extras`, in the order of time, and with the rows that have no outcome set apart."""
    for role, name, cells in extras:  # of which the time is the last
        if len(cells) != len(data):
            raise ValueError(f"there are {len(cells):,} {role}s for {len(data):,} symbols")
        if role == "time":
            moments = read_times(cells, name, request.dates)
            data = replace(data, times=moments.times).noting(*moments.notices)
            data = order.by_time(data, moments.instants, name)
        elif role == "text":
            data = replace(data, texts=(*data.texts, Column(name, cells.codes, cells.spellings)))
        else:
            data = _with_labels(data, role, name, cells, exact=request.exact)
    if data.symbols.dtype.kind == "u":  # bytes and bits, of which none is empty
        return data
    # Outcomes with nothing beside them are a sequence, whose order is all that there is.
    if data.times is None and (table or extras):
        data = order.without_time(data, table or Table([], {}))
    known = data if data.symbols.min() >= 0 else data[np.flatnonzero(data.symbols >= 0)]
    has_new_rows = known is not data and (data.rows is not None or data.has_columns)
    return replace(
        known,
        symbols=known.symbols.astype(np.uint8 if data.alphabet <= 256 else np.uint16),
        with_new_rows=data if has_new_rows else None,
    )


def _with_labels(data: Data, role: str, name: str, cells: Cells, *, exact: bool) -> Data:
    is_context = role == "context"
    column, notices, _ = labelled(cells, name, repr(name), exact=exact, is_context=is_context)
    if (column.codes[data.symbols >= 0] < 0).all():
        raise ValueError(f"the {role} {name!r} is empty wherever there is an outcome")
    is_measure = column.values is not None and is_context
    if len(column.labels) > max(len(data) / 2, FEW) and not is_measure:
        hint = "; if it is prose, use --text" * (" " in column.labels[0].strip())
        notices.append(
            f"{name!r} seldom repeats a value, so there is little to learn from it{hint}"
        )
    data = data.noting(*notices)
    return (
        replace(data, columns=(*data.columns, column))
        if is_context
        else replace(data, group=column)
    )

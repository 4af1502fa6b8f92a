"""The one way in for users' data: files, lists, arrays and data frames."""

import io
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from nextbit.lab.data import BYTE_LABELS, Data, Integers
from nextbit.lab.input import labels, memory, tables, text
from nextbit.lab.input.labels import Cells
from nextbit.lab.wording import listing

FORMATS = ("bytes", "bits", "tokens")
_NPY_MAGIC = b"\x93NUMPY"
_TABLE_SUFFIXES = (".csv", ".tsv", ".tab")
_OWN_CONTEXT = "the context is the column itself, which would give each outcome away"
_ColumnName = str | int | np.integer


@dataclass(frozen=True)
class _Options:
    column: Any
    context: Any
    format: str | None
    encoding: str | None
    delimiter: str | None
    exact: bool


def read(
    source: Any,
    *,
    column: str | int | None = None,
    context: Any = None,
    format: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    exact: bool = False,
) -> Data:
    """Read a sequence of symbols, with their labels.

    Args:
        source: A path, an open file, bytes, a list, a NumPy array, a pandas or Arrow column,
            or a data frame, Arrow table or dict of columns.
        column: The name of a column, or in a file its number from 1.
        context: Another column, or one value for each symbol. Each value has its own state.
        format: Read a file as "bytes", as "bits" (highest first) or as "tokens". By default
            .npy files, text of 0s and 1s and lists of tokens are recognised; the rest is bytes.
        encoding: Of a text file. By default it is detected.
        delimiter: Between the cells of a table. By default it is detected.
        exact: Take each spelling as an outcome of its own, also if they look like measurements.

    >>> data = read(["rain", "Sun", None, "sun ", "sun", "rain"])
    >>> data.labels, data.symbols.tolist()
    (('rain', 'Sun'), [0, 1, 1, 1, 0])
    """
    options = _Options(column, context, format, encoding, delimiter, exact)
    if format is not None and format not in FORMATS:
        raise ValueError(f"format must be one of {listing(FORMATS)}, not {format!r}")
    if format is not None and column is not None:
        raise ValueError(f"a column cannot be read as {format}; choose one or the other")
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise ValueError(f"the delimiter must be one character such as ';', not {delimiter!r}")
    if isinstance(source, Data):
        if exact or any(x is not None for x in (column, context, format, encoding, delimiter)):
            raise ValueError("this data has been read already; give its options to read()")
        return source
    if isinstance(source, bytes | bytearray | memoryview):
        as_given = replace(options, format="bytes") if column is None and not format else options
        return _from_file(bytes(source), "data", as_given)
    if isinstance(source, str | os.PathLike):
        return _from_file(Path(source).read_bytes(), Path(source).name, options)
    if callable(getattr(source, "read", None)):  # a pandas label is an attribute too
        content, name = source.read(), Path(str(getattr(source, "name", "data"))).name
        if isinstance(content, str):
            content, options = content.encode(), replace(options, encoding="utf-8")
        return _from_file(content, name.replace("<stdin>", "standard input"), options)
    if format is not None:
        raise ValueError("format applies to files and bytes, not to values in memory")
    return _from_values(source, None, options)


def _from_file(raw: bytes, name: str, options: _Options) -> Data:
    if not raw:
        raise ValueError(f"{name} is empty")
    if options.format in ("bytes", "bits"):
        return _from_bytes(raw, name, options)
    if raw.startswith(_NPY_MAGIC):
        return _from_npy(raw, name, options)
    head = text.peek(raw, options.encoding)
    if options.column is None and options.format is None:
        return _from_bytes(raw, name, options) if head is None else _guess(raw, head, name, options)
    if head is None:
        raise ValueError(f"{name} is not text; unpack it, or save its table as CSV")
    if options.column is None:
        return _from_tokens(raw, name, options)
    return _from_table(raw, name, options)


def _guess(raw: bytes, head: str, name: str, options: _Options) -> Data:
    """Read a text file as what it plainly is, and otherwise as bytes."""
    layout = tables.find_layout(head, delimiter=options.delimiter)
    header = [labels.tidy(cell) for cell in layout.header if labels.tidy(cell)]
    named_as_table = name.lower().endswith(_TABLE_SUFFIXES)
    is_table = len(header) > 1 and layout.regularity > (0.5 if named_as_table else 0.95)
    if is_table and (named_as_table or layout.header_row < 5):
        if all(map(labels.is_number_or_truth, header)):
            header = [str(number + 1) for number in range(len(layout.header))]
        notice = f"{name} is a table; for one column, use --column with one of "
        return _bytes_instead(raw, name, options, notice + listing(header, limit=12))
    if text.is_bit_text(head):
        content, _ = text.decode(raw, name, encoding=options.encoding)
        if text.is_bit_text(content):
            notice = f"{name} was read as text of 0s and 1s (--as bytes reads it as it is)"
            bits = Data(text.bits_of(content), ("0", "1"), "bit", name, notices=(notice,))
            return _with_context(bits, options)
    elif text.looks_like_tokens(head):
        notice = f"{name} was read as a list of outcomes (--as bytes reads it as it is)"
        try:
            return _from_tokens(raw, name, options, (notice,))
        except labels.NotOutcomesError as error:
            return _bytes_instead(raw, name, options, str(error))
    elif named_as_table or text.looks_like_numbers(head):
        doubt = (
            f"{name} looks like measurements or free text, not outcomes that recur; "
            "if it does hold outcomes, use --as tokens"
        )
        return _bytes_instead(raw, name, options, doubt)
    return _from_bytes(raw, name, options)


def _bytes_instead(raw: bytes, name: str, options: _Options, doubt: str) -> Data:
    return _from_bytes(raw, name, options, (doubt, f"{name} was read as bytes"))


def _from_bytes(raw: bytes, name: str, options: _Options, notices: tuple[str, ...] = ()) -> Data:
    symbols = np.frombuffer(raw, np.uint8)
    if options.format == "bits":
        return _with_context(Data(np.unpackbits(symbols), ("0", "1"), "bit", name), options)
    return _with_context(Data(symbols, BYTE_LABELS, "byte", name, notices=notices), options)


def _from_npy(raw: bytes, name: str, options: _Options) -> Data:
    try:
        values = np.load(io.BytesIO(raw), allow_pickle=False)
    except Exception as error:  # NumPy lets its header parser's own errors through
        raise ValueError(f"{name} cannot be read as a .npy file: {error}") from None
    try:
        return _from_values(values, name, options)
    except ValueError as error:
        raise ValueError(f"{error}. For the file as it is, use --as bytes") from None


def _from_tokens(raw: bytes, name: str, options: _Options, notices: tuple[str, ...] = ()) -> Data:
    content, guesses = text.decode(raw, name, encoding=options.encoding)
    tokens, one_on_a_line = text.split_tokens(content)
    notices += tuple(guesses)
    start = 0
    if one_on_a_line:
        start = text.count_preamble(tokens, has_header=name.lower().endswith(_TABLE_SUFFIXES))
        if start:
            notices += (f"{name}: took {listing([*filter(None, tokens[:start])])} as the header",)
        elif tokens[0] and text.count_preamble(tokens, has_header=True):
            notices += (
                f"{name}: took the first line, {listing(tokens[:1])}, as an outcome; "
                "if it is a header, name it with --column",
            )
    lines = np.arange(start, len(tokens)) + 1 if one_on_a_line else None
    cells = labels.cells_of(tokens[start:])
    return _from_cells(cells, _context_cells(options), name, options, lines, notices)


def _from_table(raw: bytes, name: str, options: _Options) -> Data:
    by_name = isinstance(options.context, _ColumnName)
    wanted = [str(options.column), *([str(options.context)] if by_name else [])]
    content, guesses = text.decode(raw, name, encoding=options.encoding, expected=wanted)
    found = tables.read_columns(content, wanted, name, options.delimiter)
    if by_name and found.names[0] == found.names[1]:
        raise ValueError(_OWN_CONTEXT)
    context = (found.cells[1], repr(found.names[1])) if by_name else _context_cells(options)
    notices = (*guesses, *found.notices)
    title = f"{name}, column {found.names[0]!r}".replace("column 'column ", "column '")
    return _from_cells(found.cells[0], context, title, options, found.lines, notices)


def _from_values(source: Any, name: str | None, options: _Options) -> Data:
    context = None
    if (keys := memory.column_keys(source)) is not None:
        header, where = [str(key) for key in keys], name or "the table"
        if options.column is None and len(keys) != 1:
            raise ValueError(f"choose a column of {where}: {listing(header, limit=20)}")
        wanted = header[0] if options.column is None else str(options.column)
        position = tables.find_column(header, wanted, where)
        if isinstance(options.context, _ColumnName):
            other = tables.find_column(header, str(options.context), where)
            if other == position:
                raise ValueError(_OWN_CONTEXT)
            title = repr(keys[other])
            context = memory.cells(memory.column(source, other), title), title
        source, name = memory.column(source, position), f"column {keys[position]!r}"
    elif options.column is not None:
        raise ValueError(f"{name or 'the data'} has no named columns")
    if name is None:
        name = source.name if isinstance(getattr(source, "name", None), str) else "data"
    cells = memory.cells(source, name, outcomes=True)
    return _from_cells(cells, context or _context_cells(options), name, options)


def _context_cells(options: _Options) -> tuple[Cells, str] | None:
    if options.context is None:
        return None
    if isinstance(options.context, _ColumnName):
        raise ValueError("a context column needs a table, and --column for the outcomes")
    return memory.cells(options.context, "the context"), "the context"


def _with_context(data: Data, options: _Options) -> Data:
    if (context := _context_cells(options)) is None:
        return data
    return _join_context(data, context, np.ones(len(data), bool), options)


def _join_context(data: Data, context: tuple[Cells, str], kept: Any, options: _Options) -> Data:
    """Add contexts, one for each cell, to `data`, which holds the `kept` cells."""
    cells, name = context
    if len(cells.codes) != len(kept):
        raise ValueError(f"there are {len(cells.codes):,} contexts for {len(kept):,} symbols")
    found = labels.find_outcomes(cells, name, exact=options.exact)
    contexts = found.symbols[kept]
    notices = data.notices + found.notices
    if 2 * len(found.labels) > max(len(contexts), 40):
        notices += (f"{name} seldom repeats a value, so models learn little in each context",)
    data = replace(data, contexts=contexts, context_labels=found.labels, notices=notices)
    if (contexts < 0).all():
        raise ValueError(f"{name} is empty wherever there is an outcome")
    return data[np.flatnonzero(contexts >= 0)]


def _from_cells(
    cells: Cells,
    context: tuple[Cells, str] | None,
    name: str,
    options: _Options,
    lines: Integers | None = None,
    notices: tuple[str, ...] = (),
) -> Data:
    labels.check_spellings(len(cells.spellings), name)
    found = labels.find_outcomes(cells, name, exact=options.exact)
    kept = found.symbols >= 0
    symbols, names = found.symbols[kept], found.labels
    if not len(symbols):
        raise ValueError(f"{name} holds no values")
    labels.check_outcomes(names, len(symbols), name, exact=options.exact)
    notices += (*found.notices, *labels.doubts(names, symbols, name))
    if len(names) == 1:
        names = labels.with_opposite(found.labels[0])
        symbols = symbols + names.index(found.labels[0])
    symbols = symbols.astype(np.uint8 if len(names) <= 256 else np.uint16)
    lines = None if lines is None else lines[kept]
    data = Data(symbols, names, "outcome", name, lines=lines, notices=notices)
    return data if context is None else _join_context(data, context, kept, options)

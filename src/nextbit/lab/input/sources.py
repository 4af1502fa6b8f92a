"""What kind of thing a file or an object holds, and which reader it goes to."""

import io
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from nextbit.lab.data import BYTE_LABELS, Data
from nextbit.lab.input import (
    archives,
    arrow_files,
    assembly,
    delimited,
    labels,
    memory,
    records,
    text,
    totals,
    workbooks,
)
from nextbit.lab.input.request import Request
from nextbit.lab.input.table import Table
from nextbit.lab.progress import progress
from nextbit.lab.wording import count_of, listing

_NPY_MAGIC = b"\x93NUMPY"
_LONG_FILE = 1 << 20
_TABLE_SUFFIXES = (".csv", ".tsv", ".tab")
_RECORD_SUFFIXES = (".jsonl", ".ndjson")
_FASTA_SUFFIXES = (".fa", ".fasta", ".fna", ".faa", ".fas", ".ffn")


class _NoOutcomesError(Exception):
    """The file is best read as bytes. The message, if any, says what else it might be."""


def from_file(raw: bytes, name: str, request: Request) -> Data:
    if not raw:
        raise ValueError(f"{name} is empty")
    if request.format in ("bytes", "bits"):
        return _from_bytes(raw, name, request)
    try:
        with progress("Reading", wanted=len(raw) > _LONG_FILE):
            content, inner = _unpack(raw, name, request)
            return _from_content(content, name, inner.lower(), request)
    except _NoOutcomesError as doubt:
        notices = (str(doubt), f"{name} was read as bytes") if str(doubt) else ()
        return _from_bytes(raw, name, request, notices)


def from_values(source: Any, name: str | None, request: Request) -> Data:
    if (columns := memory.columns_of(source, with_index=request.column is not None)) is None:
        if request.column is not None:
            raise ValueError(f"{name or 'the data'} has no named columns")
        if name is None:
            name = source.name if isinstance(getattr(source, "name", None), str) else "data"
        return assembly.from_cells(memory.cells(source, name, outcomes=True), name, request)
    where = name or "the table"
    column = columns[0][0] if request.column is None and len(columns) == 1 else request.column
    if column is None:
        raise ValueError(
            f"choose a column of {where}: {listing([k for k, _ in columns], limit=20)}"
        )
    load = partial(memory.read_table, columns, name=where)
    return assembly.from_table(load, str(column), name, request)


def _unpack(raw: bytes, name: str, request: Request) -> tuple[bytes, str]:
    try:
        return archives.unpack(raw, name)
    except (ValueError, ModuleNotFoundError) as error:
        if request.column is None and request.format is None:
            raise _NoOutcomesError from error
        raise


def _from_content(raw: bytes, name: str, inner: str, request: Request) -> Data:
    """`raw` has been unpacked, and `inner` is the name that it then has."""
    if not raw:
        raise ValueError(f"{name} is empty")
    if request.sheet is not None and not workbooks.is_workbook(raw):
        raise ValueError(f"{name} is no workbook, so it has no sheet {request.sheet!r}")
    if raw.startswith(_NPY_MAGIC):
        return _from_npy(raw, name, request)
    if request.column is not None:
        load = partial(_read_table, raw, name, request)
        return assembly.from_table(load, str(request.column), name, request)
    is_binary_table = workbooks.is_workbook(raw) or arrow_files.is_arrow(raw)
    head = None if is_binary_table else text.peek(raw, request.encoding)
    if request.format is not None:
        if head is None:
            raise ValueError(f"{name} is not text, so it cannot be read as tokens")
        return _from_tokens(raw, name, inner, request)
    if is_binary_table:
        return _from_only_column(raw, name, request)
    if head is None:
        raise _NoOutcomesError
    return _guess(raw, head, name, inner, request)


def _read_table(raw: bytes, name: str, request: Request, wanted: Sequence[str]) -> Table:
    if workbooks.is_workbook(raw):
        return workbooks.read_table(raw, wanted, name, request.sheet)
    if arrow_files.is_arrow(raw):
        columns = memory.columns_of(arrow_files.load(raw, name, wanted))
        return memory.read_table(columns or [], wanted, name)
    if text.peek(raw, request.encoding) is None:
        raise ValueError(f"{name} is not text, nor a kind of table that is known; save it as CSV")
    content, guesses = text.decode(raw, name, encoding=request.encoding, expected=wanted)
    if records.holds_records(content) and request.delimiter is None:
        table = records.read_table(content, wanted, name)
    else:
        table = delimited.read_table(content, wanted, name, request.delimiter)
    return replace(table, notices=(*guesses, *table.notices))


def _from_only_column(raw: bytes, name: str, request: Request) -> Data:
    try:
        if workbooks.is_workbook(raw):
            header = [*filter(None, workbooks.header(raw, name, request.sheet))]
        else:
            header = arrow_files.load(raw, name, ()).column_names
        if len(header) == 1:
            load = partial(_read_table, raw, name, request)
            return assembly.from_table(load, header[0], name, request)
    except (ValueError, TypeError, ModuleNotFoundError) as error:
        raise _NoOutcomesError(error) from None
    raise _needs_column(name, header)


def _needs_column(name: str, header: Sequence[str]) -> _NoOutcomesError:
    return _NoOutcomesError(
        f"{name} is a table; for one column, use --column with one of {listing(header, limit=12)}"
    )


def _guess(raw: bytes, head: str, name: str, inner: str, request: Request) -> Data:
    """Read a text file as what it plainly is."""
    if text.fasta_records(head) or inner.endswith(_FASTA_SUFFIXES):
        return _from_fasta(raw, name, request)
    if inner.endswith(_RECORD_SUFFIXES) and records.holds_records(head):
        try:
            raise _needs_column(name, records.header(head, name))
        except ValueError as error:
            raise _NoOutcomesError(error) from None
    layout = delimited.find_layout(head, delimiter=request.delimiter)
    header = [labels.tidy(cell) for cell in layout.header if labels.tidy(cell)]
    named_as_table = inner.endswith(_TABLE_SUFFIXES)
    is_table = len(header) > 1 and layout.regularity > (0.5 if named_as_table else 0.95)
    if is_table and (named_as_table or layout.header_row < 5):
        if all(map(labels.is_number_or_truth, header)):
            header = [str(number + 1) for number in range(len(layout.header))]
        raise _needs_column(name, header)
    if text.is_bit_text(head):
        content, _ = text.decode(raw, name, encoding=request.encoding)
        if text.is_bit_text(content):
            notice = f"{name} was read as text of 0s and 1s (--as bytes reads it as it is)"
            bits = Data(text.bits_of(content), ("0", "1"), "bit", name, notices=(notice,))
            return assembly.with_extras(bits, request)
    elif text.looks_like_tokens(head):
        notice = f"{name} was read as a list of outcomes (--as bytes reads it as it is)"
        try:
            return _from_tokens(raw, name, inner, request, (notice,))
        except labels.NotOutcomesError as error:
            raise _NoOutcomesError(error) from None
    elif named_as_table or text.looks_like_numbers(head):
        raise _NoOutcomesError(
            f"{name} looks like measurements or free text, not outcomes that recur; "
            "if it does hold outcomes, use --as tokens"
        )
    raise _NoOutcomesError


def _from_bytes(raw: bytes, name: str, request: Request, notices: tuple[str, ...] = ()) -> Data:
    symbols = np.frombuffer(raw, np.uint8)
    if request.format == "bits":
        return assembly.with_extras(Data(np.unpackbits(symbols), ("0", "1"), "bit", name), request)
    return assembly.with_extras(Data(symbols, BYTE_LABELS, "byte", name, notices=notices), request)


def _from_npy(raw: bytes, name: str, request: Request) -> Data:
    try:
        values = np.load(io.BytesIO(raw), allow_pickle=False)
    except Exception as error:  # NumPy lets its header parser's own errors through
        raise ValueError(f"{name} cannot be read as a .npy file: {error}") from None
    try:
        return from_values(values, name, request)
    except ValueError as error:
        raise ValueError(f"{error}. For the file as it is, use --as bytes") from None


def _from_fasta(raw: bytes, name: str, request: Request) -> Data:
    content, _ = text.decode(raw, name, encoding=request.encoding)
    if not (count := text.fasta_records(content)):
        raise _NoOutcomesError(f"{name} is not FASTA: lines that begin with '>', and letters")
    letters = text.fasta_letters(content)
    present = np.bincount(letters) > 0
    names = tuple(map(chr, np.flatnonzero(present).tolist()))
    symbols = (np.cumsum(present) - 1).astype(np.uint8)[letters]
    notice = (
        f"{name} was read as FASTA: the letters of {count_of(count, 'sequence')}, "
        "without headers or line ends (--as bytes reads it as it is)"
    )
    names += ("(other)",) * (len(names) == 1)
    return assembly.with_extras(Data(symbols, names, name=name, notices=(notice,)), request)


def _from_tokens(
    raw: bytes, name: str, inner: str, request: Request, notices: tuple[str, ...] = ()
) -> Data:
    content, guesses = text.decode(raw, name, encoding=request.encoding)
    tokens, one_on_a_line = text.split_tokens(content)
    notices += tuple(guesses)
    start = 0
    if one_on_a_line:
        if totals.is_total(tokens[-1]) and tokens.count(tokens[-1]) == 1:
            notices += (f"{name}: skipped the total in its last line ({tokens.pop()!r})",)
        start = text.count_preamble(tokens, has_header=inner.endswith(_TABLE_SUFFIXES))
        if start:
            notices += (f"{name}: took {listing([*filter(None, tokens[:start])])} as the header",)
        elif tokens[0] and text.count_preamble(tokens, has_header=True):
            notices += (
                f"{name}: took the first line, {listing(tokens[:1])}, as an outcome; "
                "if it is a header, name it with --column",
            )
    lines = np.arange(start, len(tokens)) + 1 if one_on_a_line else None
    return assembly.from_cells(labels.cells_of(tokens[start:]), name, request, lines, notices)

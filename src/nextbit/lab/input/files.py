"""What kind of file it is, and which reader it goes to."""

import io
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import IO

import numpy as np

from nextbit.lab.data import BYTE_LABELS, Data
from nextbit.lab.input import assembly, limits
from nextbit.lab.input.formats import arrow_files, delimited, records, sequences, workbooks
from nextbit.lab.input.formats.decoding import NotTextError, Text, text_of
from nextbit.lab.input.formats.unpacking import explained, head_of, is_workbook, size_of, unpack
from nextbit.lab.input.layout.table import Table
from nextbit.lab.input.meaning.outcomes import NotOutcomesError
from nextbit.lab.input.meaning.spelling import is_number_or_truth, tidy
from nextbit.lab.input.request import Request
from nextbit.lab.progress import progress
from nextbit.lab.wording import listing

_LONG_FILE = 1 << 20
_TABLE_SUFFIXES = (".csv", ".tsv", ".tab")
_FASTA_SUFFIXES = (".fa", ".fasta", ".fna", ".faa", ".fas", ".ffn")


def from_file(file: IO[bytes], name: str, request: Request, cleanup: ExitStack) -> Data:
    """`file` can seek. `cleanup` closes what is unpacked from it."""
    with progress("Reading", wanted=size_of(file) > _LONG_FILE):
        if not (as_it_is := request.format in ("bytes", "bits")):
            one_file = request.column is not None or request.format is not None
            file, inner = unpack(file, name, cleanup, one_file=one_file)
        if not head_of(file):
            raise ValueError(f"{name} is empty")
        notices: tuple[str, ...] = ()
        try:
            if not as_it_is and (data := _recognised(file, name, inner.lower(), request)):
                return data
        except NotOutcomesError as error:
            if request.column is not None or request.format is not None:
                raise
            notices = str(error), f"{name} was read as bytes"
        file.seek(0)
        symbols = np.frombuffer(file.read(), np.uint8)
        data = Data(symbols, BYTE_LABELS, "byte", name, notices=notices)
        if request.format == "bits":
            data = Data(np.unpackbits(symbols), ("0", "1"), "bit", name)
        return assembly.with_extras(data, request)


def _recognised(file: IO[bytes], name: str, inner: str, request: Request) -> Data | None:
    """None for a file of no known kind. A NotOutcomesError says why one is best read as bytes."""
    if request.sheet is not None and not is_workbook(file):
        raise ValueError(f"{name} is no workbook, so it has no sheet {request.sheet!r}")
    if head_of(file).startswith(b"\x93NUMPY"):
        with explained(f"{name} cannot be read as .npy", ". For the file as it is, use --as bytes"):
            values = np.load(io.BytesIO(file.read()), allow_pickle=False)
            limits.check(values.size, file.tell(), "items", "it")  # each takes a byte at least
            return assembly.from_values(values, name, request)
    if request.column is not None:
        return assembly.from_table(_table_of(file, name, request), name, request)
    if request.format is not None:
        return _from_tokens(text_of(file, name, request.encoding), inner, request)
    if not is_workbook(file) and not arrow_files.MAGIC.match(head_of(file)):
        with suppress(NotTextError):
            return _from_text(text_of(file, name, request.encoding), inner, request)
        return None
    try:
        if len(header := [*filter(None, _table_of(file, name, request).header)]) == 1:
            return _recognised(file, name, inner, replace(request, column=header[0]))
    except (ValueError, TypeError, ModuleNotFoundError) as error:
        raise NotOutcomesError(error) from None
    raise _needs_column(name, header)


def _table_of(file: IO[bytes], name: str, request: Request) -> Table:
    if is_workbook(file):
        return workbooks.table_of(file, request.wanted, name, request.sheet)
    if arrow_files.MAGIC.match(head_of(file)):
        return arrow_files.table_of(file, request.wanted, name)
    text = text_of(file, name, request.encoding)
    if request.delimiter is None and records.START.match(text.head()):
        return records.table_of(text, request.wanted)
    return delimited.table_of(text, request.wanted, request.delimiter, request.quoting)


def _from_text(text: Text, inner: str, request: Request) -> Data | None:
    name, head, names = text.name, text.head(), []
    if inner.endswith(_FASTA_SUFFIXES) or sequences.fasta_of(head, name):
        if data := sequences.fasta_of("".join(text.pieces()), name):
            return assembly.with_extras(data, request)
        raise NotOutcomesError(f"{name} is not FASTA: lines that begin with '>', and letters")
    is_records = inner.endswith((".jsonl", ".ndjson")) and records.START.match(head)
    with suppress(ValueError):  # broken, or past a limit
        if is_records:
            names = records.table_of(text, ()).header
        else:
            header, _ = delimited.header_of(text, (), request.delimiter, request.quoting)
            is_regular = header.regularity > 0.95 and header.start < 6
            if is_regular or (inner.endswith(_TABLE_SUFFIXES) and header.regularity > 0.5):
                names = [*filter(None, map(tidy, header.names))]
    if len(names) > 1 or (names and is_records):
        numbers = [str(number + 1) for number in range(len(names))]
        raise _needs_column(name, numbers if all(map(is_number_or_truth, names)) else names)
    if sequences.bits_of(head, name):
        data = sequences.bits_of("".join(text.pieces()), name)
        return data and assembly.with_extras(data, request)
    if sequences.looks_like_tokens(head):
        notice = f"{name} was read as a list of outcomes {sequences.AS_IT_IS}"
        return _from_tokens(text, inner, request, notice)
    if inner.endswith(_TABLE_SUFFIXES) or sequences.looks_like_numbers(head):
        raise NotOutcomesError(
            f"{name} looks like measurements or free text, not outcomes that recur; "
            "if it does hold outcomes, use --as tokens"
        )
    return None


def _needs_column(name: str, header: list[str]) -> NotOutcomesError:
    names = listing(header, limit=12)
    return NotOutcomesError(f"{name} is a table; for one column, use --column with one of {names}")


def _from_tokens(text: Text, inner: str, request: Request, *notices: str) -> Data:
    whole, has_header = "".join(text.pieces()), inner.endswith(_TABLE_SUFFIXES)
    tokens, lines, more = sequences.tokens_of(whole, text.name, has_header=has_header)
    return assembly.from_column(tokens, text.name, request, lines, (*notices, *text.notices, *more))

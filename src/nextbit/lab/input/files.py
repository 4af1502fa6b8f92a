"""What kind of file it is, and which reader it goes to."""

import io
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from typing import IO

import numpy as np

from nextbit.lab.data import BYTE_LABELS, Data
from nextbit.lab.input import assembly, limits
from nextbit.lab.input.cells import tidy
from nextbit.lab.input.formats import arrow_files, delimited, records, sequences, workbooks
from nextbit.lab.input.formats.decoding import NotTextError, Text, text_of
from nextbit.lab.input.formats.unpacking import explained, head_of, is_workbook, size_of, unpack
from nextbit.lab.input.layout.table import Source
from nextbit.lab.input.meaning.outcomes import NotOutcomesError
from nextbit.lab.input.meaning.spelling import is_number_or_truth
from nextbit.lab.input.request import Request
from nextbit.lab.progress import progress
from nextbit.lab.wording import listing

_NPY_MAGIC = b"\x93NUMPY"
_LONG_FILE = 1 << 20
_TABLE_SUFFIXES = (".csv", ".tsv", ".tab")
_RECORD_SUFFIXES = (".jsonl", ".ndjson")
_FASTA_SUFFIXES = (".fa", ".fasta", ".fna", ".faa", ".fas", ".ffn")


def from_file(file: IO[bytes], name: str, request: Request, cleanup: ExitStack) -> Data:
    """`file` can seek. `cleanup` closes what is unpacked from it."""
    with progress("Reading", wanted=size_of(file) > _LONG_FILE):
        inner = name
        if request.format not in ("bytes", "bits"):
            one_file = request.column is not None or request.format is not None
            file, inner = unpack(file, name, cleanup, one_file=one_file)
        if not (head := head_of(file)):
            raise ValueError(f"{name} is empty")
        if request.format in ("bytes", "bits"):
            return _from_bytes(file, name, request)
        if request.sheet is not None and not is_workbook(file):
            raise ValueError(f"{name} is no workbook, so it has no sheet {request.sheet!r}")
        if head.startswith(_NPY_MAGIC):
            return _from_npy(file, name, request)
        if request.column is not None:
            return assembly.from_table(partial(_source_of, file, name, request), name, request)
        if request.format is not None:
            return _from_tokens(text_of(file, name, request.encoding), inner.lower(), request)
        found: Data | str = ""
        if is_workbook(file) or arrow_files.MAGIC.match(head):
            found = _from_only_column(file, name, request)
        else:
            with suppress(NotTextError):
                found = _guess(text_of(file, name, request.encoding), inner.lower(), request)
        if isinstance(found, Data):
            return found
        data = _from_bytes(file, name, request)
        return data.noting(found, f"{name} was read as bytes") if found else data


def _source_of(file: IO[bytes], name: str, request: Request, wanted: Sequence[str]) -> Source:
    if is_workbook(file):
        return workbooks.source_of(file, wanted, name, request.sheet)
    if arrow_files.MAGIC.match(head_of(file)):
        return arrow_files.source_of(file, name)
    text = text_of(file, name, request.encoding)
    if request.delimiter is None and records.holds_records(text.head()):
        source = records.source_of(text, wanted)
    else:
        source = delimited.read(text, wanted, request.delimiter, request.quoting).source()
    return source._replace(notices=[*text.notices, *source.notices])


# Given no column, the next three return the data, or else why the file is best read as bytes.


def _from_only_column(file: IO[bytes], name: str, request: Request) -> Data | str:
    try:
        header = [*filter(None, _source_of(file, name, request, ()).header)]
        if len(header) == 1:
            request = replace(request, column=header[0])
            return assembly.from_table(partial(_source_of, file, name, request), name, request)
    except (ValueError, TypeError, ModuleNotFoundError) as error:
        return str(error)
    return _needs_column(name, header)


def _needs_column(name: str, header: Sequence[str]) -> str:
    names = listing(header, limit=12)
    return f"{name} is a table; for one column, use --column with one of {names}"


def _guess(text: Text, inner: str, request: Request) -> Data | str:
    name, head = text.name, text.head()
    if inner.endswith(_FASTA_SUFFIXES) or sequences.fasta_of(head, name):
        data = sequences.fasta_of("".join(text.pieces()), name)
        if data is None:
            return f"{name} is not FASTA: lines that begin with '>', and letters"
        return assembly.with_extras(data, request)
    named_as_table = inner.endswith(_TABLE_SUFFIXES)
    with suppress(ValueError):  # broken, or past a limit
        if inner.endswith(_RECORD_SUFFIXES) and records.holds_records(head):
            return _needs_column(name, records.source_of(text, ()).header)
        header = delimited.read(text, (), request.delimiter, request.quoting).header
        names = [*filter(None, map(tidy, header.names))]
        is_regular = header.regularity > 0.95 and header.start < 6
        if len(names) > 1 and (is_regular or (named_as_table and header.regularity > 0.5)):
            numbers = [str(number + 1) for number in range(len(header.names))]
            return _needs_column(name, numbers if all(map(is_number_or_truth, names)) else names)
    if sequences.bits_of(head, name):
        data = sequences.bits_of("".join(text.pieces()), name)
        return "" if data is None else assembly.with_extras(data, request)
    if sequences.looks_like_tokens(head):
        try:
            notice = f"{name} was read as a list of outcomes {sequences.AS_IT_IS}"
            return _from_tokens(text, inner, request, notice)
        except NotOutcomesError as error:
            return str(error)
    if named_as_table or sequences.looks_like_numbers(head):
        return (
            f"{name} looks like measurements or free text, not outcomes that recur; "
            "if it does hold outcomes, use --as tokens"
        )
    return ""


def _from_bytes(file: IO[bytes], name: str, request: Request) -> Data:
    file.seek(0)
    symbols = np.frombuffer(file.read(), np.uint8)
    if request.format == "bits":
        return assembly.with_extras(Data(np.unpackbits(symbols), ("0", "1"), "bit", name), request)
    return assembly.with_extras(Data(symbols, BYTE_LABELS, "byte", name), request)


def _from_npy(file: IO[bytes], name: str, request: Request) -> Data:
    with explained(f"{name} cannot be read as a .npy file"):
        values = np.load(io.BytesIO(file.read()), allow_pickle=False)
        limits.check(values.size, file.tell(), "items", "it")  # each takes a byte at least
    try:
        return assembly.from_values(values, name, request)
    except ValueError as error:
        raise ValueError(f"{error}. For the file as it is, use --as bytes") from None


def _from_tokens(text: Text, inner: str, request: Request, *notices: str) -> Data:
    has_header = inner.endswith(_TABLE_SUFFIXES)
    whole = "".join(text.pieces())
    tokens, lines, more = sequences.tokens_of(whole, text.name, has_header=has_header)
    return assembly.from_column(tokens, text.name, request, lines, (*notices, *text.notices, *more))

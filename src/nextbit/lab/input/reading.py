"""The one way in for users' data: files, lists, arrays and data frames."""

import io
import os
from contextlib import ExitStack
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any

from nextbit._access import Access, access_of
from nextbit.lab.data import Data
from nextbit.lab.input import assembly, files
from nextbit.lab.input.formats import arrow_files
from nextbit.lab.input.formats.unpacking import spooled
from nextbit.lab.input.request import Request


def read(
    source: Any,
    *,
    column: str | int | None = None,
    context: Any = None,
    group: Any = None,
    time: Any = None,
    format: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    exact: bool = False,
    dates: str | None = None,
    sheet: str | None = None,
    quoting: str | None = None,
    text: Any = None,
) -> Data:
    """Read a sequence of symbols, with their labels.

    Args:
        source: A path, an open file, bytes, a list, a NumPy array, or a column or a table of
            pandas, Polars or Arrow; a dict of columns and a list of dicts are tables too.
        column: The name of a column, or in a file its number from 1.
        context: Another column or a list of them; or an array with one value for each row, or a
            table of such values. Without a table, a list holds the values too.
        group: The column, or the values, by which history is kept apart: a session or a user.
        time: The column, or the values, by which the rows are put in order.
        text: A column of prose or a list of them, or the values.
        format: Read a file as "bytes", as "bits" (highest first) or as "tokens". By default
            .npy, FASTA, text of 0s and 1s and lists of tokens are recognised; the rest is bytes.
        encoding: Of a text file. By default it is detected.
        delimiter: Between the cells of a table. By default it is detected.
        exact: Take each spelling as an outcome of its own, also if they look like measurements.
        dates: "dmy", "mdy" or "ymd", for dates such as 01/02/03. By default the rows decide.
        sheet: The sheet of a workbook. By default it is the one that has the columns.
        quoting: How a CSV file writes a quote within quotes: "double" (the default) or
            "backslash"; or "none" if quotes are text like any other.

    >>> data = read(["rain", "Sun", None, "sun ", "sun", "rain"])
    >>> data.labels, data.symbols.tolist()
    (('rain', 'Sun'), [0, 1, 1, 1, 0])
    """
    options = format, encoding, delimiter, exact, dates, sheet, quoting, text
    return load(source, Request(column, context, group, time, *options))


def load(source: Any, request: Request) -> Data:
    if isinstance(source, Data):
        if not request.is_blank:
            raise ValueError("this data has been read already; give its options to read()")
        return source
    if isinstance(source, bytes | bytearray | memoryview):
        if request.column is None and not request.format:
            request = replace(request, format="bytes")
        source = io.BytesIO(source)
    if isinstance(source, str | os.PathLike):
        if request.column is not None and os.path.isdir(source):
            return _from_folder(Path(source), request)
        with open(source, "rb") as file:
            return load(file, request)
    if callable(getattr(source, "read", None)):  # a pandas label is an attribute too
        return replace(_from_open_file(source, request), access=_access_behind(source))
    if request.format is not None:
        raise ValueError("format applies to files and bytes, not to values in memory")
    return assembly.from_values(source, None, request)


def _from_open_file(file: Any, request: Request) -> Data:
    name = Path(str(getattr(file, "name", "data"))).name.replace("<stdin>", "standard input")
    with ExitStack() as cleanup:
        if not (
            type(file) in (io.BufferedReader, io.BytesIO) and file.seekable() and not file.tell()
        ):
            request = replace(request, encoding="utf-8") if file.read(0) == "" else request
            file = spooled(file, cleanup)
        return files.from_file(file, name, request, cleanup)


def _from_folder(folder: Path, request: Request) -> Data:
    table = arrow_files.table_of(folder, request.wanted, folder.name)
    accesses = filter(None, map(access_of, [folder, *arrow_files.files_in(folder)]))
    return replace(
        assembly.from_table(table, folder.name, request), access=reduce(Access.within, accesses)
    )


def _access_behind(file: Any) -> Access | None:
    try:
        return access_of(file.fileno())
    except (AttributeError, OSError):  # a file in memory, or one that unpacks another
        name = getattr(file, "name", None)
        return access_of(name) if isinstance(name, str) and os.path.isfile(name) else None

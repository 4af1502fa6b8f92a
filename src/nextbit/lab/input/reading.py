"""The one way in for users' data: files, lists, arrays and data frames."""

import os
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from nextbit._access import Access, access_of
from nextbit._float_mode import in_default_float_mode
from nextbit.lab.data import Data
from nextbit.lab.input import sources
from nextbit.lab.input.assembly import without_empty_contexts
from nextbit.lab.input.request import Request


@in_default_float_mode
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
) -> Data:
    """Read a sequence of symbols, with their labels.

    Args:
        source: A path, an open file, bytes, a list, a NumPy array, or a column or a table of
            pandas, Polars or Arrow; a dict of columns and a list of dicts are tables too.
        column: The name of a column, or in a file its number from 1.
        context: Another column or a list of them; or one value for each symbol, or a table of
            such values. Rows are skipped where a lone context, given without a list, is empty.
        group: The column, or the values, by which history is kept apart: a session or a user.
        time: The column, or the values, by which the rows are put in order.
        format: Read a file as "bytes", as "bits" (highest first) or as "tokens". By default
            .npy, FASTA, text of 0s and 1s and lists of tokens are recognised; the rest is bytes.
        encoding: Of a text file. By default it is detected.
        delimiter: Between the cells of a table. By default it is detected.
        exact: Take each spelling as an outcome of its own, also if they look like measurements.
        dates: "dmy", "mdy" or "ymd", for dates such as 01/02/03. By default the rows decide.
        sheet: The sheet of a workbook. By default it is the one that has the columns.

    >>> data = read(["rain", "Sun", None, "sun ", "sun", "rain"])
    >>> data.labels, data.symbols.tolist()
    (('rain', 'Sun'), [0, 1, 1, 1, 0])
    """
    request = Request(
        column, context, group, time, format, encoding, delimiter, exact, dates, sheet
    )
    data = load(source, request)
    listed = request.may_list_names() and len(context) == 1
    return data if listed or source is data else without_empty_contexts(data)


def load_and_warn(source: Any, request: Request) -> Data:
    """For `compare`, `tune` and `predict`, whose callers may never look at the notices."""
    data = load(source, request)
    if data is not source and data.caution:
        warnings.warn(data.caution.replace("--time ", "time="), stacklevel=3)
    return data


def load(source: Any, request: Request) -> Data:
    """As `read`, keeping the rows whose context is empty."""
    if isinstance(source, Data):
        if not request.is_blank:
            raise ValueError("this data has been read already; give its options to read()")
        return source
    if isinstance(source, bytes | bytearray | memoryview):
        if request.column is None and not request.format:
            request = replace(request, format="bytes")
        return sources.from_file(bytes(source), "data", request)
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            return load(file, request)
    if callable(getattr(source, "read", None)):  # a pandas label is an attribute too
        content, name = source.read(), Path(str(getattr(source, "name", "data"))).name
        if isinstance(content, str):
            content, request = content.encode(), replace(request, encoding="utf-8")
        data = sources.from_file(content, name.replace("<stdin>", "standard input"), request)
        return replace(data, access=_access_behind(source))
    if request.format is not None:
        raise ValueError("format applies to files and bytes, not to values in memory")
    return sources.from_values(source, None, request)


def _access_behind(file: Any) -> Access | None:
    try:
        return access_of(file.fileno())
    except (AttributeError, OSError):  # a file in memory, or one that unpacks another
        name = getattr(file, "name", None)
        return access_of(name) if isinstance(name, str) and os.path.isfile(name) else None

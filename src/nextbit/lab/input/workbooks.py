"""Spreadsheets: .xlsx, .xls and .ods. A sheet is read as the CSV that it would be saved as."""

import csv
import io
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from nextbit._extras import require
from nextbit.lab.input import archives, delimited
from nextbit.lab.input.table import MissingColumnError, Table, find_column
from nextbit.lab.wording import listing

_XLS_MAGIC = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"


def is_workbook(raw: bytes) -> bool:
    """For a file that has been unpacked, so that a zip file can be nothing else."""
    return archives.is_zip(raw) or raw.startswith(_XLS_MAGIC)


def read_table(raw: bytes, wanted: Sequence[str], name: str, sheet: str | None) -> Table:
    """From `sheet`, or else from the one sheet that has the columns."""
    sheets = _sheets(raw, name, sheet)
    having, faults = [], []
    for title, text in sheets.items():
        try:
            header = delimited.find_layout(text, wanted[0], ",").header
            for column in wanted:
                find_column(header, column, f"{name}, sheet {title!r},")
            having.append(title)
        except MissingColumnError as error:
            faults.append(error)
    if not having:
        raise faults[0]
    if len(having) > 1:
        raise ValueError(
            f"{name} has column {wanted[0]!r} on the sheets {listing(having)}; "
            "choose one with --sheet"
        )
    table = delimited.read_table(sheets[having[0]], wanted, name, ",")
    chosen = (f"{name}: read the sheet {having[0]!r}",) * (len(sheets) > 1)
    return replace(table, notices=chosen + table.notices)


def header(raw: bytes, name: str, sheet: str | None) -> list[str]:
    return delimited.find_layout(next(iter(_sheets(raw, name, sheet).values())), None, ",").header


def _sheets(raw: bytes, name: str, only: str | None) -> dict[str, str]:
    """The CSV text of each visible sheet that is not empty, or of the one that is named."""
    calamine = require("python_calamine", "tables")
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(raw))
        titles = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.typ == calamine.SheetTypeEnum.WorkSheet
            and (
                sheet.visible == calamine.SheetVisibleEnum.Visible
                if only is None
                else sheet.name.casefold() == only.casefold()
            )
        ]
        sheets = {title: _as_csv(book.get_sheet_by_name(title)) for title in titles}
    except calamine.CalamineError as error:
        raise ValueError(f"{name} cannot be read as a workbook: {error}") from None
    if only is not None and not sheets:
        raise ValueError(f"{name} has no sheet {only!r}; it has {listing(book.sheet_names)}")
    if not any(sheets.values()):
        raise ValueError(f"{name} is empty")
    return {title: text for title, text in sheets.items() if text}


def _as_csv(sheet: Any) -> str:
    rows = sheet.to_python(skip_empty_area=False)
    # A value in cells that are merged down a column belongs to each of those rows.
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row):
                row[left] = rows[top][left]
    text = io.StringIO()
    csv.writer(text).writerows(map(_spell, row) for row in rows)
    return text.getvalue()


def _spell(value: object) -> str:
    """On one line, so that the line of a row is its number in the sheet."""
    if isinstance(value, float):
        return f"{value:.15g}"  # the digits that a spreadsheet keeps
    return " ".join(str(value).splitlines())

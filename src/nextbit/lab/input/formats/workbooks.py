"""Spreadsheets, read by calamine: .xlsx, .xls, .xlsb and .ods."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import IO, Any

import numpy as np

from nextbit._extras import require
from nextbit.lab.input.formats.sheet_xml import UNCOMPUTED, prepared
from nextbit.lab.input.formats.unpacking import ZIP_MAGIC, explained, head_of
from nextbit.lab.input.layout.header import HEAD_ROWS, find_header
from nextbit.lab.input.layout.other_rows import ODD_START, names_pattern
from nextbit.lab.input.layout.table import Block, Source, plain
from nextbit.lab.wording import listing

_DIGITS = 15  # that a spreadsheet keeps; beyond them 0.1 + 0.2 would differ from 0.3
_DRIFT = timedelta(milliseconds=50)  # of a time, when a sheet adds up fractions of a day


def source_of(file: IO[bytes], wanted: Sequence[str], name: str, only: str | None) -> Source:
    """From the sheet `only`, or else from the one visible sheet that has the columns."""
    calamine = require("python_calamine", "tables")
    visible = calamine.SheetVisibleEnum.Visible
    with explained(f"{name} cannot be read as a workbook"):
        is_zip = head_of(file).startswith(ZIP_MAGIC)
        file, lines, has_merges = prepared(file, "it") if is_zip else (file, None, True)
        file.seek(0)
        book = calamine.CalamineWorkbook.from_filelike(file)
        sheets = [
            book.get_sheet_by_name(each.name, load_merged_cells=has_merges)
            for each in book.sheets_metadata
            if each.typ == calamine.SheetTypeEnum.WorkSheet
            and (each.name.casefold() == only.casefold() if only else each.visible == visible)
        ]
    if only and not sheets:
        raise ValueError(f"{name} has no sheet {only!r}; it has {listing(book.sheet_names)}")
    grids = [_Grid(sheet, lines, has_merges, wanted, name) for sheet in sheets if sheet.height]
    if not grids:
        raise ValueError(f"{name} is empty")
    having = [grid for grid in grids if wanted and grid.has(wanted)]
    if len(having) > 1:
        titles = listing([grid.sheet.name for grid in having])
        raise ValueError(
            f"{name} has column {wanted[0]!r} on the sheets {titles}; choose one with --sheet"
        )
    grid = having[0] if having else max(grids, key=lambda grid: grid.header.found)
    chosen = [f"{name}: read the sheet {grid.sheet.name!r}"] * (len(grids) > 1)
    return Source(grid.header.names, grid.blocks, chosen + grid.header.notices)


class _Grid:
    def __init__(
        self, sheet: Any, lines: Any, has_merges: bool, wanted: Sequence[str], name: str
    ) -> None:
        self.sheet, self._name = sheet, name
        self._lines = np.arange(sheet.end[0] + 1) + 1 if lines is None else lines
        self._merges = (has_merges and sheet.merged_cell_ranges) or []
        head = [[*map(_spell, row)] for row in self._rows(HEAD_ROWS)]
        self.header = find_header(head, wanted, name)

    def has(self, wanted: Sequence[str]) -> bool:
        keys = [*map(plain, self.header.names)]
        return all(
            plain(each) in keys or (each.isdecimal() and int(each) <= len(keys)) for each in wanted
        )

    def blocks(self, positions: list[int]) -> Iterator[Block]:
        rows = self._rows(None)[self.header.start :]
        firsts = [next((cell for cell in row if str(cell).strip()), "") for row in rows]
        kept = [at for at, cell in enumerate(firsts) if cell != ""]
        rows, lines = [rows[at] for at in kept], self._lines[self.header.start :][kept]
        columns = [_as_shown([row[position] for row in rows]) for position in positions]
        for column in columns:
            if UNCOMPUTED in column:
                raise ValueError(
                    f"{self._name}, line {lines[column.index(UNCOMPUTED)]}: a formula was saved "
                    "without its result; open the workbook in a spreadsheet, and save it again"
                )
        odd = re.compile(f"{ODD_START}|{names_pattern(self.header.names)}")
        found = [n for n, at in enumerate(kept) if odd.search(str(firsts[at]))]

        def texts(chosen: Any) -> list[list[str]]:
            return [[*map(_spell, rows[at])] for at in chosen]

        yield Block(columns, texts, lines, found, len(firsts) - len(kept))

    def _rows(self, count: int | None) -> list[list[Any]]:
        rows: list[list[Any]] = self.sheet.to_python(skip_empty_area=False, nrows=count)
        # A value in cells that are merged down a column belongs to each of those rows.
        for (top, left), (bottom, _) in self._merges:
            first, stop = np.searchsorted(self._lines, [top + 1, bottom + 2])
            for row in rows[first + 1 : stop]:
                if left < len(row):
                    row[left] = rows[first][left]
        return rows


def _spell(cell: Any) -> str:
    return f"{cell:.{_DIGITS}g}" if isinstance(cell, float) else str(cell)


def _as_shown(column: list[Any]) -> list[Any]:
    """Without the errors of rounding that a sheet hides."""
    times = {cell for cell in column if isinstance(cell, datetime)}
    whole = {time: (time + _DRIFT).replace(microsecond=0) for time in times}
    has_drifted = all(abs(time - whole[time]) <= _DRIFT for time in times)
    whole = whole if has_drifted and len({*whole.values()}) == len(times) else {}

    def shown(cell: Any) -> Any:
        if isinstance(cell, float):
            return int(cell) if cell.is_integer() else float(_spell(cell))
        return None if cell == "" else whole.get(cell, cell)

    return [*map(shown, column)]

"""Spreadsheets: .xlsx, .xls, .xlsb and .ods."""

import io
import pickle
import re
import subprocess
import sys
import zipfile
from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import IO, Any

import numpy as np

from nextbit._extras import require
from nextbit.lab.columns import Integers
from nextbit.lab.input import limits
from nextbit.lab.input.formats.unpacking import ZIP_MAGIC, explained
from nextbit.lab.input.layout.header import HEAD_ROWS, find_header
from nextbit.lab.input.layout.table import Table, asked, needed
from nextbit.lab.wording import count_of, listing

_DIGITS = 15  # that a spreadsheet keeps; beyond them 0.1 + 0.2 would differ from 0.3
_DRIFT = timedelta(milliseconds=50)  # of a time, when a sheet adds up fractions of a day
_UNCOMPUTED = "=(formula with no result)"
_FORMULA = (
    rb'(<c r="\w+")(?![^<>]*t="str")[^<>/]*><f\b[^<>]*?(?:/>|>[^<]*</f>)(?:<v ?/>|<v>%b</v>)?</c>'
)
_FILLED_CELL = re.compile(rb'(<c r="[A-Z]+)(\d+)(?="[^<>/]*>)')
_MOST_EMPTY_ROWS = 10_000  # more are taken out, since each costs as much as a full one


def table_of(file: IO[bytes], wanted: Sequence[str], name: str, only: str | None) -> Table:
    """From the sheet `only`, or else from the one visible sheet that has the columns."""
    require("python_calamine", "tables")
    with explained(f"{name} cannot be read as a workbook"):
        titles, sheets, lines = _sheets(file, only)
    if only and not sheets:
        raise ValueError(f"{name} has no sheet {only!r}; it has {listing(titles)}")
    headers = {}
    for title, (rows, merges) in sheets.items():
        numbers = np.arange(len(rows)) + 1 if lines is None else lines
        for (top, left), (bottom, _) in merges:  # the value belongs to each of those rows
            first, stop = np.searchsorted(numbers, [top + 1, bottom + 2])
            for row in rows[first + 1 : stop]:
                row[left : left + 1] = rows[first][left : left + 1]
        if rows:
            head = [[str(_shown(cell)) for cell in row] for row in rows[:HEAD_ROWS]]
            headers[title] = find_header(head, wanted, name)
    if not headers:
        raise ValueError(f"{name} is empty")
    found = {t: sum(bool(asked(h.names, [each])) for each in wanted) for t, h in headers.items()}
    if len(having := [title for title in found if 0 < found[title] == len(wanted)]) > 1:
        raise ValueError(
            f"{name} has column {wanted[0]!r} on the sheets {listing(having)}; "
            "choose one with --sheet"
        )
    header, (rows, merges) = headers[title := max(found, key=found.__getitem__)], sheets[title]
    start, outcomes = header.start, asked(header.names, wanted[:1])
    for (top, left), (bottom, _) in merges:  # a name that is merged down the header's other rows
        start = max(start, bottom + 1) if top < header.start and left in outcomes else start
    kept = [at for at in range(start, len(rows)) if any(str(c).strip() for c in rows[at])]
    lines = np.array(kept, np.int64) + 1 if lines is None else lines[kept]
    positions = needed(header.names, wanted, header.example)
    columns = {at: _steadied([_shown(rows[row][at]) for row in kept]) for at in positions}
    for column in (columns[at] for at in asked(header.names, wanted)):
        if _UNCOMPUTED in column:
            raise ValueError(
                f"{name}, line {lines[column.index(_UNCOMPUTED)]}: a formula was saved without "
                "its result; open the workbook in a spreadsheet, and save it again"
            )
    notices = [f"{name}: read the sheet {title!r}"] * (len(headers) > 1) + header.notices
    if blanks := max(len(rows) - start, 0) - len(kept):
        notices.append(f"{name}: skipped {count_of(blanks, 'blank row')}")
    return Table(header.names, columns, lines, notices)


def _sheets(file: IO[bytes], only: str | None) -> tuple[list[str], dict[str, Any], Integers | None]:
    """All titles; the rows and merged cells by title; and the rows' lines if some were left out."""
    file.seek(0)
    content, parts, lines = file.read(), {}, None
    if content.startswith(ZIP_MAGIC):
        archive = zipfile.ZipFile(file)
        limits.check_unpacked(sum(part.file_size for part in archive.infolist()), len(content))
        parts = {part: archive.read(part) for part in archive.namelist()}
        content, lines = _mended(parts)
    memory = limits.SHEET_MEMORY + limits.SHEET_GROWTH * len(content)
    order = pickle.dumps((sys.path, content, only, "content.xml" not in parts, memory))
    program = [sys.executable, "-BIS", str(Path(__file__).with_name("calamine_program.py"))]
    done = subprocess.run(program, input=order, capture_output=True)
    if done.returncode < 0 or b"MemoryError" in done.stderr:
        raise ValueError(f"its cells need more memory than the limit of {memory // 10**6:,} MB")
    if done.returncode:
        raise ValueError(done.stderr.decode(errors="replace").splitlines()[-1].split(": ", 1)[-1])
    titles, sheets = pickle.loads(done.stdout)
    return titles, sheets, lines


def _mended(parts: dict[str, bytes]) -> tuple[bytes, Integers | None]:
    """Without long gaps, and with a mark for each formula that calamine would take for empty."""
    sheets = {part: xml for part, xml in parts.items() if b"sheetData" in xml}
    used = sorted({int(row) for xml in sheets.values() for _, row in _FILLED_CELL.findall(xml)})
    is_sparse = bool(used) and used[-1] > 2 * len(used) + _MOST_EMPTY_ROWS
    moved = {line: b"%d" % row for row, line in enumerate(used, 1)}
    # XlsxWriter gives each formula the result 0, and asks for them to be worked out on opening.
    is_stale = any(b'fullCalcOnLoad="1"' in parts[part] for part in parts if "workbook" in part)
    with zipfile.ZipFile(mended := io.BytesIO(), "w") as archive:
        for part, xml in parts.items():
            if part in sheets and b"</f>" in xml:
                zero = b"0?" if is_stale and not re.search(rb"</f><v>(?!0?<)", xml) else b""
                xml = re.sub(
                    _FORMULA % zero, rb'\1 t="str"><v>%b</v></c>' % _UNCOMPUTED.encode(), xml
                )
            if part in sheets and is_sparse:
                xml = _FILLED_CELL.sub(lambda cell: cell[1] + moved[int(cell[2])], xml)
            archive.writestr(part, xml)
    return mended.getvalue(), np.array(used) if is_sparse else None


def _shown(cell: Any) -> Any:
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() else float(f"{cell:.{_DIGITS}g}")
    return cell


def _steadied(column: list[Any]) -> list[Any]:
    """With whole seconds, if they differ from them only by errors of rounding."""
    times = {cell for cell in column if isinstance(cell, datetime)}
    whole = {time: (time + _DRIFT).replace(microsecond=0) for time in times}
    has_drifted = all(abs(time - whole[time]) <= _DRIFT for time in times)
    is_safe = has_drifted and len({*whole.values()}) == len(times)
    return [whole.get(cell, cell) for cell in column] if is_safe else column

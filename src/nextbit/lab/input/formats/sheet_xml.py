"""What calamine cannot show or bear in an .xlsx or .ods file, seen to before it reads the file.

It takes a formula with no result for an empty cell, and it holds the whole area of a sheet in
memory, however few cells are filled.
"""

import io
import re
import zipfile
from typing import IO

import numpy as np

from nextbit.lab.columns import Integers
from nextbit.lab.input import limits
from nextbit.lab.input.formats.unpacking import size_of

UNCOMPUTED = "=(formula with no result)"
_FORMULA = (
    rb'(<c r="\w+")(?![^<>]*t="str")[^<>/]*><f\b[^<>]*?(?:/>|>[^<]*</f>)(?:<v ?/>|<v>%b</v>)?</c>'
)
_CELL = rb""" r=["']%b(?=["'][^<>/]*>)"""  # with the place of one that is filled


def prepared(file: IO[bytes], name: str) -> tuple[IO[bytes], Integers | None, bool]:
    """The workbook, each row's line if empty rows were taken out, and whether merges show."""
    archive = zipfile.ZipFile(file)
    limits.check_unpacked(sum(part.file_size for part in archive.infolist()), size_of(file), name)
    parts = {part: archive.read(part) for part in archive.namelist()}
    if ods := parts.get("content.xml"):
        for table in ods.split(b"<table:table ")[1:]:
            empty = _ods_area(table) - len(table)
            limits.check(empty, limits.MOST_EMPTY_CELLS, "empty or repeated cells", name)
        return file, None, False
    sheets = {part: xml for part, xml in parts.items() if b"sheetData" in xml}
    # XlsxWriter gives each formula the result 0, and asks for them to be worked out on opening.
    is_stale = any(b'fullCalcOnLoad="1"' in parts[part] for part in parts if "workbook" in part)
    used, widest, is_sparse = set[int](), 0, False
    for part, xml in sheets.items():
        zero = b"0?" if is_stale and not re.search(rb"</f><v>(?!0?<)", xml) else b""
        if b"</f>" in xml:
            parts[part] = re.sub(
                _FORMULA % zero, rb'\1 t="str"><v>%b</v></c>' % UNCOMPUTED.encode(), xml
            )
        rows = {*map(int, {*re.findall(_CELL % rb"[A-Z]+(\d+)", xml)})}
        width = max(map(_column_number, {*re.findall(_CELL % rb"([A-Z]+)\d+", xml)}), default=0)
        is_sparse |= max(rows, default=0) * width > max(len(xml), limits.MOST_EMPTY_CELLS)
        used, widest = used | rows, max(widest, width)
    lines = None
    if is_sparse:
        filled = sum(map(len, sheets.values()))
        limits.check(len(used) * widest - filled, limits.MOST_EMPTY_CELLS, "empty cells", name)
        lines = np.array(sorted(used))
        moved = {line: b"%d" % row for row, line in enumerate(lines.tolist(), 1)}
        for part in sheets:
            parts[part] = re.sub(
                _CELL % rb"([A-Z]+)(\d+)",
                lambda cell: cell[0][: -len(cell[2])] + moved[int(cell[2])],
                parts[part],
            )
    if all(parts[part] is xml for part, xml in sheets.items()):
        return file, lines, True
    with zipfile.ZipFile(mended := io.BytesIO(), "w") as archive:
        for part, content in parts.items():
            archive.writestr(part, content)
    return mended, lines, True


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**at for at, letter in enumerate(letters[:7][::-1]))


def _ods_area(table: bytes) -> int:
    """Up to the last row and column that are filled. Few bytes can repeat either many times."""

    def times(xml: bytes, what: bytes) -> int:
        return sum(int(n) - 1 for n in re.findall(rb'number-%b-repeated="(\d{1,12})"' % what, xml))

    top = height = width = 0
    for row in table.split(b"<table:table-row")[1:]:
        top += 1 + times(row, b"rows")
        if (last := row.rfind(b"office:value-type")) >= 0:
            filled = row[: row.find(b">", last)]
            height, width = top, max(width, filled.count(b"<table:") + times(filled, b"columns"))
    return height * width

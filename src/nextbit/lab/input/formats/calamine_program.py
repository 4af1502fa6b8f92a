"""Reads a workbook with calamine, as a program whose input and output are pickles.

calamine holds the whole area of a sheet, however few cells are filled, and aborts when memory runs
out. In a process of its own it can be given a limit, whatever the workbook's format.
"""

import pickle
import resource
import sys

if __name__ == "__main__":
    sys.path, content, only, has_merges, memory = pickle.load(sys.stdin.buffer)
    from io import BytesIO

    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    for kind, most in (resource.RLIMIT_DATA, memory), (resource.RLIMIT_CORE, 0):
        if not 0 <= resource.getrlimit(kind)[0] <= most:
            resource.setrlimit(kind, (most, most))
    book, sheets = CalamineWorkbook.from_filelike(BytesIO(content)), {}
    for each in book.sheets_metadata:
        is_visible = each.visible == SheetVisibleEnum.Visible
        is_wanted = each.name.casefold() == only.casefold() if only else is_visible
        if is_wanted and each.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(each.name, load_merged_cells=has_merges)
            merges = sheet.merged_cell_ranges if has_merges else []
            sheets[each.name] = sheet.to_python(skip_empty_area=False), merges
    pickle.dump((book.sheet_names, sheets), sys.stdout.buffer)

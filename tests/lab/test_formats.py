"""Every kind of table reads as the clean CSV does."""

import bz2
import csv
import datetime
import gzip
import io
import json
import lzma
import sys
import tarfile
import zipfile

import numpy as np
import openpyxl
import pandas
import polars
import pyarrow.feather
import pyarrow.parquet
import pytest
import xlwt

import nextbit as nb
from nextbit.lab import read

HEADER = ["when", "user", "shop", "price", "sold"]
ROWS = [
    [
        datetime.datetime(2024, 1, 1) + datetime.timedelta(hours=17 * n),
        1000 + n % 4,
        None if n == 7 else ["north", "Süd", "east, upper"][n % 3],
        None if n == 9 else (n * 37 % 23) / 10,
        None if n == 29 else n * n % 7 < 3,
    ]
    for n in range(30)
]
COLUMNS = {name: [row[index] for row in ROWS] for index, name in enumerate(HEADER)}
OPTIONS = {"column": "sold", "context": ["shop", "price"], "group": "user", "time": "when"}


def as_csv(rows=(HEADER, *ROWS)):
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue().encode()


def as_records(separator="\n"):
    records = [{k: v for k, v in zip(HEADER, row, strict=True) if v is not None} for row in ROWS]
    return separator.join(json.dumps(record, default=str) for record in records).encode()


def as_arrow(writer):
    writer(pyarrow.table(COLUMNS), file := io.BytesIO())
    return file.getvalue()


def arrow_stream(table, file):
    with pyarrow.ipc.new_stream(file, table.schema) as writer:
        writer.write(table)


def arrow_file(table, file):
    with pyarrow.ipc.new_file(file, table.schema) as writer:
        writer.write(table)


parquet = pyarrow.parquet.write_table


def as_xls():
    sheet = (book := xlwt.Workbook()).add_sheet("Sales")
    for top, row in enumerate([HEADER, *ROWS]):
        for left, value in enumerate(row):
            style = "yyyy-mm-dd hh:mm" if left == 0 else "General"
            sheet.write(top, left, value, xlwt.easyxf(num_format_str=style))
    book.save(file := io.BytesIO())
    return file.getvalue()


def as_ods():
    def cell(value):
        kinds = {
            bool: ("boolean", "boolean-"),
            datetime.datetime: ("date", "date-"),
            str: ("string", "string-"),
        }
        kind, prefix = kinds.get(type(value), ("float", ""))
        text = (
            value.isoformat()
            if kind == "date"
            else json.dumps(value, ensure_ascii=False).strip('"')
        )
        filled = f' office:value-type="{kind}" office:{prefix}value="{text}"'
        return f"<table:table-cell{filled * (value is not None)}/>"

    rows = "".join(
        f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in [HEADER, *ROWS]
    )
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": "<office:document-content><office:body><office:spreadsheet>"
        f'<table:table table:name="Sales">{rows}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>",
    }
    return as_zip(**parts)


def as_npy():
    kinds = zip(HEADER, ["M8[s]", "i4", "U20", "f8", "f4"], strict=True)
    np.save(
        file := io.BytesIO(),
        np.array([(*row[:2], row[2] or "", *row[3:]) for row in ROWS], [*kinds]),
    )
    return file.getvalue()


def as_workbook(merged=(), **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(file := io.BytesIO())
    return file.getvalue()


def as_zip(**members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def as_tar():
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:gz") as tar:
        entry = tarfile.TarInfo("./sales.csv")
        entry.size = len(as_csv())
        tar.addfile(entry, io.BytesIO(as_csv()))
    return file.getvalue()


def zstd(content):
    return pyarrow.compress(content, "zstd", asbytes=True)


FILES = {
    "gz": lambda: gzip.compress(as_csv()),
    "bz2": lambda: bz2.compress(as_csv()),
    "xz": lambda: lzma.compress(as_csv()),
    "zst in two frames": lambda: zstd(as_csv()[:99]) + zstd(as_csv()[99:]),
    "nxb": lambda: nb.compress(as_csv(), level=1),
    "zip from a Mac": lambda: as_zip(**{"a.csv": as_csv(), "__MACOSX/._a.csv": "x", "README": "x"}),
    "tar.gz": as_tar,
    "jsonl": as_records,
    "jsonl from Windows": lambda: as_records("\r\n\r\n").decode().encode("utf-16"),
    "json array": lambda: b"[\n" + as_records(",\n") + b"\n]",
    "jsonl.gz": lambda: gzip.compress(as_records()),
    "parquet": lambda: as_arrow(parquet),
    "arrow file": lambda: as_arrow(arrow_file),
    "arrow stream": lambda: as_arrow(arrow_stream),
    "arrow stream from Polars": lambda: polars.DataFrame(COLUMNS).write_ipc_stream(None).getvalue(),
    "feather, compressed": lambda: as_arrow(pyarrow.feather.write_feather),
    "npy": as_npy,
    "xls": as_xls,
    "ods": as_ods,
    "xlsx": lambda: as_workbook(Sales=[HEADER, *ROWS]),
    "xlsx with a cover, a title and a total": lambda: as_workbook(
        About=[["Made by the shop"]],
        Sales=[["Sales"], [], *([None, *row] for row in (HEADER, *ROWS, ["Total", None, 0, 0, 9]))],
    ),
}
FRAMES = {
    "dict": lambda: COLUMNS,
    "list of dicts": lambda: [dict(zip(HEADER, row, strict=True)) for row in ROWS],
    "pandas": lambda: pandas.DataFrame(COLUMNS),
    "pandas, nullable": lambda: FRAMES["pandas"]().convert_dtypes(),
    "pandas, indexed by time": lambda: FRAMES["pandas"]().set_index("when"),
    "pandas, categories": lambda: FRAMES["pandas"]().astype({"shop": "category"}),
    "polars": lambda: polars.DataFrame(COLUMNS),
    "polars, lazy": lambda: FRAMES["polars"]().lazy(),
    "arrow": lambda: pyarrow.table(COLUMNS),
}


def assert_is_the_table(data):
    whole = data.with_new_rows
    shop, price = whole.columns
    assert whole.symbols.tolist() == [-1 if sold is None else sold for sold in COLUMNS["sold"]]
    assert [shop.label(n) for n in range(30)] == [name or "(empty)" for name in COLUMNS["shop"]]
    assert [None if c < 0 else price.values[c] for c in price.codes] == COLUMNS["price"]
    assert [whole.group.label(n) for n in range(30)] == [*map(str, COLUMNS["user"])]
    assert whole.times.values.tolist() == COLUMNS["when"]


@pytest.mark.parametrize("kind", ["csv", *FILES])
def test_a_file_is_known_by_its_content(kind):
    assert_is_the_table(read(io.BytesIO(FILES.get(kind, as_csv)()), **OPTIONS))


@pytest.mark.parametrize("kind", FRAMES)
def test_a_table_in_memory_reads_the_same(kind):
    assert_is_the_table(read(FRAMES[kind](), **OPTIONS))


@pytest.mark.parametrize(
    "kind", [kind for kind in FILES if kind not in ("jsonl from Windows", "xls")]
)
def test_a_file_that_is_cut_short_is_refused(kind):
    with pytest.raises(ValueError, match="data"):
        read(io.BytesIO(FILES[kind]()[:-30]), **OPTIONS)


def test_a_missing_extra_is_named_with_its_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(ModuleNotFoundError, match=r"calamine.*pip install.*\[tables\]"):
        read(FILES["xlsx"](), **OPTIONS)


def test_of_several_tables_none_is_picked_silently():
    with pytest.raises(ValueError, match=r"several files \('a', 'b'\)"):
        read(io.BytesIO(as_zip(a=as_csv(), b=as_csv())), column="sold")
    book = as_workbook(May=[HEADER, *ROWS[:5]], June=[HEADER, *ROWS])
    with pytest.raises(ValueError, match=r"'May', 'June'.*--sheet"):
        read(io.BytesIO(book), column="sold")
    assert_is_the_table(read(io.BytesIO(book), sheet="june", **OPTIONS))


def test_merged_cells_belong_to_each_of_their_rows():
    rows = [["shop", "sold"], ["a", 1], [None, 0], [None, 1], ["b", 0]]
    data = read(io.BytesIO(as_workbook(["A2:A4"], Sales=rows)), column="sold", context="shop")
    assert (data.contexts.tolist(), data.lines.tolist()) == ([0, 0, 0, 1], [2, 3, 4, 5])


def test_nested_keys_are_columns_and_long_numbers_stay_whole():
    lines = [f'{{"user": {{"id": {2**62 + n % 25}}}, "ok": {n % 2}}}' for n in range(75)]
    data = read(io.StringIO("\n".join(lines)), column="ok", context="user.id")
    assert data.columns[0].labels == tuple(str(2**62 + n) for n in range(25))


def test_a_broken_record_is_named_by_its_line():
    with pytest.raises(ValueError, match="line 3: this is not JSON"):
        read(io.StringIO('{"a": 1}\n\n{"a": 0,\n{"a": 1}'), column="a")


@pytest.mark.parametrize("kind", ["gz", "parquet", "xlsx"])
def test_without_a_column_a_table_is_bytes_and_lists_its_columns(kind):
    data = read(io.BytesIO(content := FILES[kind]()))
    assert data.symbols.tobytes() == (as_csv() if kind == "gz" else content)
    assert "'when', 'user'" in data.notices[0]


@pytest.mark.parametrize(
    "content",
    [
        b">one example\nGATT\nACA\n",
        b"\xef\xbb\xbf>one\r\ngatt\r\n\r\n>two, masked\r\nAcA",
        b";an old comment\n>one\nGATTACA\n",
        gzip.compress(b">one\nGATTACA\n"),
    ],
)
def test_fasta_is_read_as_its_bases(content):
    data = read(io.BytesIO(content))
    assert "".join(data.labels[symbol] for symbol in data.symbols) == "GATTACA"


def test_a_quoted_message_is_not_fasta():
    assert read(io.BytesIO(b"> shall we meet\nyes at the usual place\n")).unit == "byte"


def test_a_packed_file_that_is_no_table_is_read_as_its_content():
    content = bytes(range(256)) * 3
    assert read(io.BytesIO(bz2.compress(content))).symbols.tobytes() == content
    assert read(io.BytesIO(packed := lzma.compress(content)), format="bytes").symbols.size == len(
        packed
    )


@pytest.mark.parametrize("compress", [bz2.compress, lzma.compress, gzip.compress, zstd])
def test_every_stream_is_read_and_a_damaged_one_is_refused(compress):
    first, later = compress(b"y\n" + b"a\nb\n" * 50), compress(b"a\nb\n" * 50)
    assert len(read(first + later + later, column="y")) == 300
    with pytest.raises(ValueError, match="cannot be unpacked"):
        read(first + b"?" + later[1:] + later, column="y")


def test_one_json_object_is_refused_with_the_layout_that_is_wanted():
    with pytest.raises(ValueError, match="JSON Lines"):
        read(json.dumps({"floor": [1, 2], "busy": ["yes", "no"]}).encode(), column="busy")


def test_a_lone_record_may_have_nested_values():
    assert read(b'{"y": "a", "tags": [1], "user": {"id": 2}}', column="y").labels[0] == "a"


def test_an_array_that_is_cut_between_two_records_is_refused():
    with pytest.raises(ValueError, match="not JSON"):
        read(b'[{"y": 1}, {"y": 0},', column="y")


def test_a_query_works_out_only_what_is_asked_for():
    query = polars.LazyFrame({"y": [0, 1], "z": ["a", "b"]}).cast({"z": polars.Int64})
    assert len(read(query, column="y")) == 2


def test_a_key_may_first_appear_late():
    lines = [json.dumps({"y": n % 2} | ({"Shop": "a"} if n > 500 else {})) for n in range(600)]
    assert (
        read("\n".join(lines).encode(), column="y", context="shop").columns[0].codes == 0
    ).sum() == 99


@pytest.mark.parametrize("writer", [parquet, arrow_file, arrow_stream])
def test_nested_fields_are_columns(writer):
    rows = [{"user": {"id": n, "plan": "ab"[n % 2]}, "left": n % 3 == 0} for n in range(6)]
    writer(pyarrow.Table.from_pylist(rows), file := io.BytesIO())
    data = read(file.getvalue(), column="left", context="user.plan")
    assert data.contexts.tolist() == [0, 1] * 3


def test_a_folder_of_parquet_files_is_one_table_in_the_order_of_its_parts(tmp_path):
    table = pyarrow.table({"month": [9, 9, 10, 10], "late": [True, False, False, False]})
    pyarrow.parquet.write_to_dataset(table, tmp_path, partition_cols=["month"])
    (tmp_path / "_SUCCESS").touch()
    data = read(tmp_path, column="late", context="month")
    assert (data.symbols.tolist(), data.contexts.tolist()) == ([1, 0, 0, 0], [0, 0, 1, 1])


def test_a_column_that_nobody_asked_for_raises_no_error():
    forever = pyarrow.array([253_402_300_799_000] * 4, pyarrow.timestamp("ms", "Europe/Berlin"))
    table = pyarrow.table({"lists": [[1]] * 4, "valid_to": forever, "y": [*"abab"]})
    parquet(table, file := io.BytesIO())
    assert len(read(file.getvalue(), column="y")) == len(read(table, column="y")) == 4


def test_the_parts_of_a_workbook_may_lie_anywhere():
    with zipfile.ZipFile(io.BytesIO(FILES["xlsx"]())) as book:
        parts = {n.replace("xl/", ""): book.read(n).replace(b"xl/", b"") for n in book.namelist()}
    assert_is_the_table(read(as_zip(**parts), **OPTIONS))


def test_the_names_under_a_merged_heading_are_columns():
    rows = [["sold", "size"], [None, "width", "height"], *([n % 2, 1, n % 3] for n in range(9))]
    data = read(as_workbook(["A1:A2", "B1:C1"], Sales=rows), column="sold", context="height")
    assert (len(data.whole), data.contexts.tolist()) == (9, [0, 1, 2] * 3)


def test_a_name_that_is_merged_down_the_header_is_no_outcome():
    rows = [["sold", "size"], [None, "of box"], [None, "cm"], *([n % 2, "big"] for n in range(4))]
    assert read(as_workbook(["A1:A3"], Sales=rows), column="sold").lines.tolist() == [4, 5, 6, 7]


def test_a_formula_without_its_result_is_refused_only_where_it_is_asked_for():
    book = as_workbook(Sales=[["km", "late"], [1, "no"], [2, '=IF(A3>1,"yes","no")']])
    assert len(read(book, column="km")) == 2
    with pytest.raises(ValueError, match="line 3: a formula"):
        read(book, column="late")


def test_a_sheets_errors_of_rounding_do_not_show():
    start = datetime.datetime(2024, 1, 1, 0, 59, 59, 997_000)
    book = as_workbook(Sales=[["y", "t"], [0.3, start], [0.1 + 0.2, start.replace(hour=1)]])
    data = read(book, column="y", time="t")
    assert data.labels[0] == "0.3" and data.symbols.tolist() == [0, 0]
    assert data.times.labels() == ["2024-01-01 01:00", "2024-01-01 02:00"]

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
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

import nextbit as nb
from nextbit.lab import read
from nextbit.lab.input import arrow_csv, delimited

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
    arrow = pytest.importorskip("pyarrow")
    writer(arrow, arrow.table(COLUMNS), file := io.BytesIO())
    return file.getvalue()


def arrow_stream(arrow, table, file):
    with arrow.ipc.new_stream(file, table.schema) as writer:
        writer.write(table)


def arrow_file(arrow, table, file):
    with arrow.ipc.new_file(file, table.schema) as writer:
        writer.write(table)


def parquet(_, table, file):
    pytest.importorskip("pyarrow.parquet").write_table(table, file)


def as_workbook(merged=(), **sheets):
    pytest.importorskip("python_calamine")
    book = pytest.importorskip("openpyxl").Workbook()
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
    return pytest.importorskip("pyarrow").compress(content, "zstd", asbytes=True)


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
    "xlsx": lambda: as_workbook(Sales=[HEADER, *ROWS]),
    "xlsx with a cover, a title and a total": lambda: as_workbook(
        About=[["Made by the shop"]],
        Sales=[["Sales"], [], *([None, *row] for row in (HEADER, *ROWS, ["Total", None, 0, 0, 9]))],
    ),
}
FRAMES = {
    "dict": lambda: COLUMNS,
    "list of dicts": lambda: [dict(zip(HEADER, row, strict=True)) for row in ROWS],
    "pandas": lambda: pytest.importorskip("pandas").DataFrame(COLUMNS),
    "pandas, nullable": lambda: FRAMES["pandas"]().convert_dtypes(),
    "pandas, indexed by time": lambda: FRAMES["pandas"]().set_index("when"),
    "pandas, categories": lambda: FRAMES["pandas"]().astype({"shop": "category"}),
    "polars": lambda: pytest.importorskip("polars").DataFrame(COLUMNS),
    "polars, lazy": lambda: FRAMES["polars"]().lazy(),
    "arrow": lambda: pytest.importorskip("pyarrow").table(COLUMNS),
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


@pytest.mark.parametrize("kind", [kind for kind in FILES if kind != "jsonl from Windows"])
def test_a_file_that_is_cut_short_is_refused(kind):
    with pytest.raises(ValueError, match="data"):
        read(io.BytesIO(FILES[kind]()[:-30]), **OPTIONS)


@pytest.mark.parametrize(
    ("kind", "module"),
    [("parquet", "pyarrow"), ("zst in two frames", "pyarrow"), ("xlsx", "python_calamine")],
)
def test_a_missing_extra_is_named_with_its_command(kind, module, monkeypatch):
    content = FILES[kind]()
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ModuleNotFoundError, match=rf"{module}.*pip install.*\[tables\]"):
        read(io.BytesIO(content), **OPTIONS)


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
    assert data.context_labels == tuple(str(2**62 + n) for n in range(25))


def test_a_broken_record_is_named_by_its_line():
    with pytest.raises(ValueError, match="line 3: this is not JSON"):
        read(io.StringIO('{"a": 1}\n\n{"a": 0,\n{"a": 1}'), column="a")


@pytest.mark.parametrize("kind", ["gz", "parquet", "xlsx"])
def test_without_a_column_a_table_is_bytes_and_lists_its_columns(kind):
    data = read(io.BytesIO(content := FILES[kind]()))
    assert data.symbols.tobytes() == content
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


def test_lines_and_quotes_are_followed_across_batches():
    rows = [["note", "sold"], *([f"a\n{n}" if n % 400 == 0 else n, n % 2] for n in range(1300))]
    data = read(io.BytesIO(as_csv(rows)), column="sold")
    assert data.lines.tolist() == [n + 2 + (n + 399) // 400 for n in range(1300)]
    with pytest.raises(ValueError, match="line 1306: a quote is never closed"):
        read(io.BytesIO(as_csv(rows) + b'"a,1\nb,0\n'), column="sold")


CELLS = ["a", "b", "1", "", '"a"', '"a,b"', 'a"b', " a", ' "a"', '"a\nb"', '"a', "y", "Total", "é"]
LINES = st.lists(st.sampled_from(CELLS[:6]), min_size=3, max_size=3).map(",".join)
ODD_LINES = st.lists(st.sampled_from(CELLS), max_size=4).map(",".join)


@given(
    st.lists(LINES, min_size=1, max_size=8),
    st.lists(st.tuples(st.integers(0, 8), ODD_LINES), max_size=1),
    st.sampled_from(["", "A title\n\n", '"A\ntitle"\n']),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_arrows_parser_for_long_files_changes_nothing(lines, odd, title, line_end):
    pytest.importorskip("pyarrow")
    for place, line in odd:
        lines.insert(place, line)
    text = (title + "\n".join(["x,y,z", *lines, ""])).replace("\n", line_end)

    def outcome(long_text):
        with mock.patch.object(delimited, "_LONG_TEXT", long_text):
            try:
                table = delimited.read_table(text, ["y", "z"], "t", ",")
            except ValueError as error:
                return str(error)
        columns = [[cells.spellings[code] for code in cells.codes] for cells in table.cells]
        return columns, table.lines.tolist(), table.glimpse, table.notices

    assert outcome(0) == outcome(len(text))


@pytest.mark.parametrize("long_text", [0, 1 << 30])
def test_a_subtotal_is_found_anywhere_in_a_long_file(long_text, monkeypatch):
    monkeypatch.setattr(delimited, "_LONG_TEXT", long_text)
    rows = [["day", "sold"], *([n, n % 2] for n in range(3000))]
    rows.insert(1234, ["Subtotal", 616])
    assert read(io.BytesIO(as_csv(rows)), column="sold").symbols.tolist() == [0, 1] * 1500


def test_arrow_takes_a_regular_table():
    pytest.importorskip("pyarrow")
    body = arrow_csv.read_body(as_csv().decode(), ",", HEADER, 1, [4, 2])
    assert body.cells[1].spellings == ["north", "Süd", "east, upper", ""]

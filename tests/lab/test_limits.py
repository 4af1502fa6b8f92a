"""Small files cannot ask for much, and columns that nobody asked for cost nothing."""

import gzip
import io
import json
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pyarrow.parquet
import pytest
import xlwt

from nextbit.lab import read
from nextbit.lab.input import limits

ZEROS = gzip.compress(gzip.compress(bytes(1 << 20)) * 600)


def workbook(*far_cells):
    book = openpyxl.Workbook()
    for row in [["y", "c"], *([n % 2, n % 3] for n in range(100))]:
        book.active.append(row)
    for place, value in far_cells:
        book.active[place] = value
    book.save(file := io.BytesIO())
    return file.getvalue()


def repeated_cells():
    cell = '<table:table-cell office:value="1" table:number-columns-repeated="999"/>'
    row = f'<table:table-row table:number-rows-repeated="99999">{cell}</table:table-row>'
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="S">{row}</table:table>')
    return file.getvalue()


def far_corners():
    sheet = (book := xlwt.Workbook()).add_sheet("S")
    sheet.write(0, 0, "y")
    sheet.write(65_535, 255, 1)
    book.save(file := io.BytesIO())
    return file.getvalue()


def empty_items():
    header = {"descr": "|V0", "fortran_order": False, "shape": (10**12,)}
    np.lib.format.write_array_header_1_0(file := io.BytesIO(), header)
    return file.getvalue()


PAST_A_LIMIT = {
    "unpacked size": lambda: ZEROS,
    "columns": lambda: b"y" + b",c" * 100_000 + b"\n",
    "short rows": lambda: b"y" + b",c" * 2000 + b"\n" * 20_000 + b"1\n",
    "line": lambda: b"y\n1\n" + b"x" * 6_000_000,
    "nesting": lambda: b'{"y":' * 100_000,
    "repeats": repeated_cells,
    "area of an .xls": far_corners,
    "items": empty_items,
    "sheet": lambda: workbook(("XFD1", 1), *((f"A{row}", 1) for row in range(200, 2500))),
}


@pytest.mark.parametrize("kind", PAST_A_LIMIT)
def test_what_is_past_a_limit_is_refused(kind, monkeypatch):
    monkeypatch.setattr(limits, "LONGEST_ROW", 1_000_000)
    with pytest.raises(ValueError, match="limit"):
        read(PAST_A_LIMIT[kind](), column="y")


def test_a_row_far_down_a_sheet_keeps_its_line():
    assert read(workbook(("A1048576", 1), ("Z7", "x")), column="y").lines[-2:].tolist() == [
        101,
        2**20,
    ]


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak of memory from /proc")
def test_small_files_take_little_memory_and_no_pandas(tmp_path):
    terms = pyarrow.DictionaryArray.from_arrays(np.zeros(50_000, np.int32), ["terms " * 2000])
    stamps = pyarrow.array(np.arange(50_000), pyarrow.timestamp("ns"))
    table = pyarrow.table({"terms": terms, "y": np.arange(50_000) % 2, "at": stamps})
    pyarrow.parquet.write_table(table, tmp_path / "text", store_schema=False)
    (tmp_path / "sparse").write_bytes(workbook(("Z1048576", " ")))
    keys = (json.dumps({"y": n % 2, "items": {f"sku{n}": 1}}) for n in range(8000))
    (tmp_path / "keys").write_text("\n".join(keys))
    nested = {"y": 1, "k" * 100_000: dict.fromkeys(range(10_000), 0)}
    (tmp_path / "long keys").write_text(json.dumps([nested, {"y": 0}]))
    script = """if True:
        import pathlib, re, sys
        class WithoutPandas:
            def find_spec(self, name, *_):
                if name == "pandas":
                    raise ModuleNotFoundError(name)
        sys.meta_path.insert(0, WithoutPandas())
        from nextbit.lab import read
        print(*(len(read(path, column="y")) for path in sorted(pathlib.Path().iterdir())))
        print(len(read("text", column="y", time="at")))
        print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
    """
    output = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path)
    *counts, kilobytes = map(int, output.split())
    assert counts == [8000, 2, 100, 50_000, 50_000]
    assert kilobytes < 250_000


def test_a_csv_file_is_read_without_the_time_that_pandas_takes_to_load():
    script = (
        "import sys; from nextbit.lab import read;"
        r"read(b'Title\n\nt,x,y\n2024-01-02,1.5,a\n2024-01-01,,b\n\n', column='y', context='x',"
        "time='t'); sys.exit('pandas' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)

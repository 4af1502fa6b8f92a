"""What reaches a CSV file or the terminal, and what a failed write leaves."""

import csv
import io
import os
import resource
import sys
from pathlib import Path

import pytest

from nextbit.cli.main import main
from nextbit.lab import predict, read


def written(labels):
    predict(read(labels * 2, exact=True), model="KT()").write_csv(file := io.StringIO())
    return file.getvalue()


def test_labels_reach_the_csv_unchanged():
    labels = ["\u0645\u06cc\u200c\u0631", "\U0001f469\u200d\U0001f4bb", "a\nb", "a\xa0b", "-1.5e3"]
    labels += ['say "a", b', "a-b; c", "a\x07", "x" + "1" * 100_000]
    rows = csv.DictReader(io.StringIO(written(labels), newline=""))
    assert [row["outcome"] for row in rows][: len(labels)] == labels


@pytest.mark.parametrize("delimiter", ",;\t")
def test_no_cell_is_a_formula_whichever_delimiter_a_spreadsheet_takes(delimiter):
    text = written(["a;=1+1;", "a\t@b", "a\n+b", ';"=b', " =b", "-" + "1" * 100_000 + "x"])
    rows = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
    assert not [cell for row in rows for cell in row if cell.lstrip().startswith((*"=+-@",))]


def test_a_pipe_gets_the_labels_whatever_the_locale(tmp_path, monkeypatch):
    (path := tmp_path / "a.csv").write_text("y\n" + "é\nb\n" * 5, "utf-8")
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(piped := io.BytesIO(), "ascii"))
    assert main(["predict", str(path), "--column", "y"]) == 0
    assert ",é," in piped.getvalue().decode()


def test_no_escape_code_reaches_the_terminal(tmp_path, capsys):
    (path := tmp_path / "a\x1b[2J.csv").write_text("y\n" + "a\x1b[2J\nb\x9b2J\n" * 5)
    assert main(["predict", str(path), "--column", "y"]) == 0
    with pytest.raises(SystemExit):
        main(["predict", "a.csv", str(path)])
    shown = "".join(capsys.readouterr())
    assert "\\x1b[2J" in shown
    assert not {"\x1b", "\x9b"} & {*shown}


@pytest.mark.parametrize(
    "arguments", ["predict -o a.csv", "predict --plot a.svg", "compare --report a.html"]
)
def test_a_failed_write_leaves_the_earlier_file(arguments, tmp_path, monkeypatch, capsys):
    import matplotlib.font_manager  # noqa: F401  It makes its cache before the limit is set.

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    command, option, name = arguments.split()
    Path("t").write_text("y\n" + "0\n1\n1\n" * 100)
    Path(name).write_text("earlier")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, before[1]))
    try:
        status = main([command, "t", "--column", "y", "--model", "KT()", option, name])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert (status, Path(name).read_text(), sorted(os.listdir())) == (1, "earlier", [name, "t"])
    assert "too large" in capsys.readouterr().err

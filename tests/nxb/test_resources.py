"""The disk and the memory that nxb takes."""

import os
from itertools import repeat
from pathlib import Path

import pytest
from compressor.frames import coded_blocks, prose

import nextbit as nb
from nextbit.cli.nxb import memory, transfer
from nextbit.cli.nxb.memory import Budget, Choice
from nextbit.cli.nxb.options import parse
from nextbit.compressor.options import WriteOptions

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX files")
# Zeros that begin and end off a page, span blocks, are too few for a hole, and end the file.
PARTS = [
    bytes(50_000) + b"a" + bytes(70_001),
    bytes(99_999) + b"b",
    bytes(100) + b"c" + bytes(80_000),
]
CONTENT = b"".join(PARTS)


def usual(level):
    return Choice(level, WriteOptions(level=level).window)


def allocated(name):
    return os.stat(name).st_blocks * 512


@pytest.fixture
def holey():
    Path("holey.nxb").write_bytes(b"".join(coded_blocks(PARTS, level=1)))
    Path("probe").touch()
    os.truncate("probe", len(CONTENT))
    if allocated("probe"):
        pytest.skip("the file system has no holes")


def test_zeros_come_back_as_holes_unless_that_is_declined(nxb, holey):
    assert nxb("-d", "holey.nxb")[0] == nxb("-d", "--no-sparse", "holey.nxb", "-o", "full")[0] == 0
    assert Path("holey").read_bytes() == Path("full").read_bytes() == CONTENT
    assert allocated("holey") < len(CONTENT) / 8


@pytest.mark.parametrize("length", [4095, 4096, 8192])
def test_a_file_that_ends_in_a_hole_keeps_its_length(nxb, length):
    Path("zeros.nxb").write_bytes(nb.compress(bytes(length)))
    nxb("-d", "zeros.nxb")
    assert Path("zeros").read_bytes() == bytes(length)


@pytest.mark.parametrize(
    ("mode", "before", "after"),
    [("wb", b"", b""), ("ab", b"x" * 9, b""), ("r+b", b"", b"x" * 9)],
    ids=["new", "appended", "overwritten"],
)
def test_a_redirected_output_gets_holes_only_where_they_are_zeros(nxb, holey, mode, before, after):
    Path("out").write_bytes(before or b"x" * len(CONTENT) + after)
    with open("out", mode) as out:
        assert nxb("-d", "holey.nxb", "-o", f"/dev/fd/{out.fileno()}")[0] == 0
    assert Path("out").read_bytes() == before + CONTENT + after
    assert mode != "wb" or allocated("out") < len(CONTENT) / 8


def test_a_percentage_is_of_the_machines_memory(monkeypatch):
    monkeypatch.setattr(os, "sysconf", {"SC_PHYS_PAGES": 1000, "SC_PAGE_SIZE": 4096}.get)
    assert parse(["-M", "25%"]).memory_limit == 1_024_000


@pytest.mark.parametrize("dictionary", [[], ["-D", "sample"]])
def test_what_a_limit_lets_through_it_also_reads(nxb, text, dictionary):
    text.write_bytes(prose(20_000))
    Path("sample").write_bytes(prose(2000))
    outcomes = set()
    for limit in (f"{1 << bits}" for bits in range(17, 30, 2)):
        status, _, messages = nxb("-9f", "-M", limit, "text", *dictionary)
        outcomes.add("refused" if status else "lowered" if "not -9" in messages else "kept")
        if not status:
            assert nxb("-dc", "-M", limit, "text.nxb", *dictionary) == (0, text.read_bytes(), "")
    assert outcomes == {"refused", "lowered", "kept"}


def test_threads_are_lowered_before_the_level(nxb, text, monkeypatch):
    asked, pipeline = [], transfer.Pipeline
    monkeypatch.setattr(transfer, "Pipeline", lambda n=1, _=None: asked.append(n) or pipeline(n))
    limit = Budget(0, 0).needed(usual(6), 3, None) - 1
    status, output, messages = nxb("-c", "-T8", f"-M{limit}", "text")
    assert (status, output, asked[-1]) == (0, nb.compress(text.read_bytes()), 2)
    assert messages == "nxb: using -T2, not -T8, to fit the memory limit\n"


def test_an_endless_input_is_read_only_until_its_level_is_known():
    limit = Budget(0, 0).needed(Choice(3, 32 << 20), 1, None)
    choice, taken = Budget(limit, 0).fit(usual(9), iter(lambda: bytes(1 << 20), None))
    assert choice == Choice(3, 32 << 20)
    assert sum(map(len, taken)) < limit / 4


def test_the_window_is_lowered_before_the_level():
    limit = Budget(0, 0).needed(usual(6), 1, None) - 1
    choice, _ = Budget(limit, 0).fit(usual(6), repeat(bytes(1 << 20)))
    assert choice == Choice(6, usual(6).window // 2)


@pytest.mark.parametrize(("flags", "threads"), [([], 3), (["-T8"], 8), (["-Mmax"], 16)])
def test_all_cores_are_used_within_a_quarter_of_the_memory(nxb, text, monkeypatch, flags, threads):
    made, pipeline = [], transfer.Pipeline
    quarter = Budget(0, 0).needed(usual(1), 3, None)
    monkeypatch.setattr(memory, "machine_memory", lambda: 4 * quarter)
    monkeypatch.setattr(transfer, "core_count", lambda: 16)
    monkeypatch.setattr(transfer, "Pipeline", lambda *a: made.append(pipeline(*a)) or made[-1])
    text.write_bytes(bytes(3 << 20))
    assert nxb("-1c", "text", *flags) == (0, nb.compress(bytes(3 << 20), level=1), "")
    assert made[-1].threads == threads


@pytest.mark.parametrize(("flag", "window"), [("--window=0", 0), ("--window=1M", 1 << 20)])
def test_the_window_can_be_chosen(nxb, text, flag, window):
    text.write_bytes(bytes(20 << 20))
    assert nxb("-1c", flag, "text")[1] == nb.compress(bytes(20 << 20), level=1, window=window)

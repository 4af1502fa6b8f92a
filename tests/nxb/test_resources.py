"""The disk and the memory that nxb takes."""

import os
from pathlib import Path

import pytest
from compressor.frames import coded_blocks, prose

import nextbit as nb
from nextbit.cli.nxb import transfer
from nextbit.cli.nxb.memory import Budget
from nextbit.cli.nxb.options import parse

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX files")
# Zeros that begin and end off a page, span blocks, are too few for a hole, and end the file.
PARTS = [
    bytes(50_000) + b"a" + bytes(70_001),
    bytes(99_999) + b"b",
    bytes(100) + b"c" + bytes(80_000),
]
CONTENT = b"".join(PARTS)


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
    monkeypatch.setattr(transfer, "Pipeline", lambda n=1: asked.append(n) or pipeline(n))
    limit = Budget(0, 0).needed(6, 3, None) - 1
    status, output, messages = nxb("-c", "-T8", f"-M{limit}", "text")
    assert (status, output, asked[-1]) == (0, nb.compress(text.read_bytes()), 2)
    assert messages == "nxb: using -T2, not -T8, to fit the memory limit\n"


def test_an_endless_input_is_read_only_until_its_level_is_known():
    limit = Budget(0, 0).needed(3, 1, None)
    budget = Budget(limit, 0)
    level, taken = budget.level(9, iter(lambda: bytes(1 << 16), None))
    assert budget.needed(level, 1, None) <= limit < budget.needed(level + 1, 1, None)
    assert sum(map(len, taken)) < limit / 4

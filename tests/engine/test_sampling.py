"""The encoder judges long data by samples. What a sample leaves out must cost time at most."""

import random

import pytest
from engine.samples import SAMPLES, prose
from hypothesis import given
from hypothesis import strategies as st

import nextbit as nb
from nextbit import _engine
from nextbit.compressor.cancel import Cancel
from nextbit.compressor.planning.levels import EFFORTS, effort_for
from nextbit.compressor.planning.planner import plan_block
from nextbit.compressor.planning.sampling import excerpts
from nextbit.compressor.planning.texts import text_track
from nextbit.compressor.planning.tracks import Kind


def plan_of(data, level=1):
    return plan_block(memoryview(data), effort_for(level), memoryview(b""), None, Cancel())


def test_excerpts_are_spread_evenly():
    parts = [memoryview(b"abcd"), memoryview(b"e"), memoryview(b"fghijkl")]
    assert excerpts(parts, count=4, length=3) == [b"abc", b"def", b"ghi", b"jkl"]
    assert excerpts(parts, count=2, length=2) == [b"ab", b"gh"]


@given(st.lists(st.binary(max_size=20), min_size=1), st.integers(1, 9), st.integers(1, 30))
def test_excerpts_do_not_depend_on_where_the_parts_meet(parts, count, length):
    whole = [memoryview(b"".join(parts))]
    assert excerpts(list(map(memoryview, parts)), count, length) == excerpts(whole, count, length)


@given(st.binary())
def test_bytes_are_counted(data):
    assert list(_engine.byte_counts(data)) == [data.count(byte) for byte in range(256)]


def test_a_tree_from_samples_codes_the_bytes_that_they_missed(monkeypatch):
    lines = prose(2000).splitlines(keepends=True)
    text = bytearray(b"".join(random.Random(0).choices(lines, k=100_000)))
    monkeypatch.setitem(EFFORTS, 1, EFFORTS[1]._replace(word_kinds=()))
    assert len(text) > EFFORTS[1].longest_scan
    for byte in range(256):
        text[20_000 + 100 * byte] = byte
    (track,) = plan_of(text).tracks
    assert track.tree
    assert nb.decompress(nb.compress(text, level=1)) == text


@pytest.mark.parametrize("shift", range(0, 40_000, 8_192))
def test_noise_within_text_is_stored_wherever_it_starts(shift):
    text, noise = prose(2000), random.Random(0).randbytes(100_000)
    plan = plan_of(text[shift:] + noise + text)
    stored = sum(length for at, length in plan.segments if plan.tracks[at].kind is Kind.STORED)
    assert 0.8 * len(noise) < stored < 1.05 * len(noise)


def test_a_long_archive_of_programs_is_not_judged_by_a_few_of_its_licences():
    licence, program = prose(200)[:8192], (SAMPLES["source"]() * 999)[: 1 << 20]
    assert text_track(memoryview(licence)).kind is Kind.PROSE
    assert text_track(memoryview((licence + program) * 4)).kind is Kind.SOURCE


def test_text_with_much_markup_is_modelled_as_source():
    marked = prose(200).replace(b"\n", b" <br/>\n")
    assert text_track(memoryview(marked)).kind is Kind.SOURCE

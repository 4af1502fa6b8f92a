"""Integers that are packed end to end reach the model as whole bytes."""

import io
import random

import numpy as np
import pytest
from engine.arrays import bit_runs, categories, heights, in_feet
from engine.codec import BlockCodec
from engine.samples import prose

import nextbit as nb
from nextbit import _engine
from nextbit.compressor.cancel import Cancel
from nextbit.compressor.planning.levels import profile_for_level
from nextbit.compressor.planning.tracks import Kind, Plan, Track

CODEC = BlockCodec(profile_for_level(1))


def plan_of(data):
    return CODEC.plan(memoryview(data), Cancel())


def test_symbols_are_the_openings_and_the_integers():
    # The example of Parquet's specification, and then a repeat with a long opening.
    runs = bytes([3, 0b10001000, 0b11000110, 0b11111010, 0x90, 0x03, 5])
    assert _engine.unpack_bit_runs(runs, 3) == bytes([3, *range(8), 0x90, 0x03, 5])
    assert _engine.unpack_bit_runs(b"\x10\x34\x12", 13) == b"\0\x10\x12\x34"
    with pytest.raises(ValueError, match="cut short"):
        _engine.unpack_bit_runs(runs[:3], 3)


@pytest.mark.parametrize("bits", range(5, 25))
def test_runs_of_any_size_are_found_among_other_bytes(bits):
    runs = bit_runs(categories(70_000, bits), bits)
    data = b"a heading" + runs + bytes(len(runs))
    spread = len(_engine.unpack_bit_runs(runs, bits))
    assert _engine.find_bit_runs(data) == [(9, 9 + len(runs), bits, spread)]
    assert CODEC.decode(CODEC.encode(data), len(data)) == data


@pytest.mark.parametrize(
    "data",
    [random.Random(0).randbytes(10**6), b"\x7f" * 10**5, b"\x7f\0\0\1" * 10**5],
    ids=["noise", "openings alone", "an opening in each sample"],
)
def test_other_data_has_none(data):
    assert _engine.find_bit_runs(data) == []


@pytest.mark.parametrize("compression", ["none", "snappy"])
def test_a_parquet_file_comes_near_the_entropy_of_its_columns(compression):
    arrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    rng = np.random.default_rng(0)
    columns = {str(mean): rng.geometric(1 / mean, 100_000) for mean in (9, 70, 200)}
    parquet.write_table(arrow.table(columns), file := io.BytesIO(), compression=compression)
    counts = [np.unique(column, return_counts=True)[1] for column in columns.values()]
    entropy = sum(-(each * np.log2(each / 100_000)).sum() for each in counts) / 8
    frame = nb.compress(file.getvalue(), level=5)
    assert len(frame) < 1.07 * entropy
    assert nb.decompress(frame) == file.getvalue()


def test_runs_survive_a_dictionary_and_flushes_and_have_their_costs():
    pages = [bit_runs(categories(30_000, 9, seed), 9) for seed in range(4)]
    data, dictionary = b"".join(pages), prose(100)
    assert [track.bits for track in plan_of(data).tracks][-2:] == [9, 9]  # or one would be too long
    frame = nb.compress(data, level=1, dictionary=dictionary)
    assert nb.decompress(frame, dictionary=dictionary) == data
    assert nb.surprisal(data, 1, dictionary).sum() / 8 == pytest.approx(len(frame), rel=0.01)
    with nb.open(stream := io.BytesIO(), "wb", level=1) as file:
        for start in range(0, len(data), 7000):
            file.write(data[start : start + 7000])
            file.flush()
    assert nb.decompress(stream.getvalue()) == data


def test_arrays_that_abut_at_odd_places_each_get_their_own_reading():
    feet, cents = in_feet(heights(200, 250)), heights(100, 250) * 37 / 100
    plan = plan_of(feet.tobytes() + b"odd" + cents.tobytes() + b"." + feet[::-1].tobytes())
    readings = [plan.tracks[index].numbers for index, _ in plan.segments]
    assert [(each.width, each.offset) for each in readings] == [(4, 0), (8, 3), (4, 0)]
    assert readings[1].divisor == 100


def test_any_symbols_make_the_right_length_or_are_refused():
    rng = random.Random(0)
    for _ in range(200):
        symbols, bits = rng.randbytes(rng.randint(1, 300)), rng.randint(1, 24)
        plan = Plan([Track(Kind.BINARY)], [(0, len(symbols))])
        body = CODEC.encode_as(plan, symbols, Cancel())[1:]
        size = bytes([len(symbols) % 128 | 128, len(symbols) // 128])
        payload = Track(Kind.BINARY, recoded=True, bits=bits).header() + size + body
        length = rng.choice([len(symbols), rng.randint(1, 300)])
        try:
            assert len(CODEC.decode(payload, length)) == length
        except nb.NextbitError as error:
            assert "symbols" in str(error)

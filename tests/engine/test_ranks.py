"""Samples that take few of their possible values are coded as ranks among those."""

import numpy as np
import pytest
from engine.arrays import heights, in_feet, weights
from engine.codec import BlockCodec

import nextbit as nb
from nextbit.compressor.cancel import Cancel
from nextbit.compressor.planning.levels import profile_for_level
from nextbit.compressor.planning.ranks import ranked
from nextbit.compressor.planning.tracks import Kind, NumberLayout, NumberType, Plan, Track

CODEC = BlockCodec(profile_for_level(1))
METRES = heights(300, 250)


def series(code, **fields):
    kind = {"u": NumberType.UNSIGNED, "i": NumberType.SIGNED, "f": NumberType.FLOAT}[code[1]]
    layout = NumberLayout(int(code[2]), kind, big_endian=code[0] == ">", **fields)
    return Track(Kind.SERIES, numbers=layout, recoded=True)


@pytest.mark.parametrize("code", ["<f4", ">f8", "<f2", ">i2", "<i8", "<u4"])
def test_values_and_ranks_are_those_of_numpy(code):
    samples = in_feet(METRES[:40] + 200 * (code[1] == "u"), code).ravel()
    values, ranks = np.unique(samples, return_inverse=True)
    fill = int.from_bytes(samples[:1].tobytes(), "big" if code[0] == ">" else "little")
    found = ranked(series(code, offset=1, fill=fill), b"<" + samples.tobytes() + b">")
    assert found.values == values.astype(code).tobytes()
    assert found.ranks == b"<" + ranks.astype("<u" + code[2]).tobytes() + b">"
    assert found.ranks_track.fill == ranks[0]


@pytest.mark.parametrize("level", [1, 6])
def test_a_change_of_unit_costs_little_more_than_the_list_of_values(level):
    feet = in_feet(METRES).tobytes()
    frame = nb.compress(feet, level=level)
    plain = nb.compress(METRES.astype("<i4").tobytes(), level=level)
    assert len(frame) < 1.02 * len(plain) + 3 * len(np.unique(METRES))
    assert nb.decompress(frame) == feet
    assert nb.surprisal(feet, level).sum() / 8 == pytest.approx(len(frame), rel=0.01)


@pytest.mark.parametrize(
    "samples",
    [
        METRES.astype("<i2"),
        in_feet(METRES)
        + np.frombuffer(weights("f32", 75_000), "<f4")[:250] * np.arange(300, dtype="<f4")[:, None],
    ],
    ids=["all values occur", "few return"],
)
def test_other_samples_are_not_ranked(samples):
    (track,) = CODEC.plan(memoryview(samples.tobytes()), Cancel()).tracks
    assert track.numbers
    assert not track.recoded


def test_a_track_with_more_values_than_a_list_holds_is_left_unranked():
    track, data = series("<u4"), np.arange(2**21 + 1, dtype="<u4").tobytes()
    assert CODEC.prepare(track, data, Cancel()).header == track._replace(recoded=False).header()


def test_a_rank_beyond_the_list_stands_for_the_last_value():
    track = series("<u1")
    plain = track._replace(recoded=False)
    opening = len(plain.header()) + 1

    def body(data):
        return CODEC.encode_as(Plan([plain], [(0, len(data))]), data, Cancel())[opening:]

    payload = track.header() + bytes([0, 2, len(body(b"ab"))]) + body(b"ab") + body(b"\1\0\xff")
    assert CODEC.decode(payload, 3) == b"bab"


@pytest.mark.parametrize(
    ("fields", "cause"),
    [("00", "count of values"), ("05", "count of values"), ("01 05", "list of values")],
)
def test_an_impossible_list_is_named(fields, cause):
    with pytest.raises(nb.NextbitError, match=cause):
        CODEC.decode(series("<u2").header() + b"\0" + bytes.fromhex(fields), 9)

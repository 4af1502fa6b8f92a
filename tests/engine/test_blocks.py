import math
import random
import struct
import subprocess
import sys
import threading
import zlib
from itertools import accumulate

import pytest
from engine.codec import BlockCodec, backend
from engine.samples import KINDS, SAMPLES, json_lines, prose, tar_of
from hypothesis import given, settings
from hypothesis import strategies as st

from nextbit import _engine
from nextbit._engine import PROFILES
from nextbit.compressor.cancel import Cancel, CancelledError
from nextbit.compressor.planning.levels import effort_for, profile_for_level
from nextbit.compressor.planning.planner import plan_block
from nextbit.compressor.planning.tracks import (
    FLOAT_PRECISIONS,
    PACKED,
    Kind,
    NumberLayout,
    NumberType,
    Plan,
    Track,
)
from nextbit.compressor.planning.trees import FAMILIES, design_tree
from nextbit.errors import NextbitError


def codec(level=6, **options):
    return BlockCodec(profile_for_level(level), **options)


def tracks_of(data, item_size=None):
    return plan_block(memoryview(data), effort_for(6), memoryview(b""), item_size, Cancel()).tracks


def assert_survives(track, data, level=3):
    payload = codec(level).encode_as(Plan([track], [(0, len(data))]), memoryview(data), Cancel())
    assert codec(level).decode(payload, len(data)) == data


@pytest.mark.parametrize("profile", PROFILES, ids=lambda profile: str(profile.number))
def test_every_sample_shrinks_and_comes_back(profile):
    for make in SAMPLES.values():
        data = make()
        payload = BlockCodec(profile).encode(data)
        assert len(payload) < (len(zlib.compress(data, 9)) if profile.level > 3 else len(data))
        assert BlockCodec(profile).decode(payload, len(data)) == data


@pytest.mark.parametrize("name", SAMPLES)
def test_content_is_recognised(name):
    assert {track.kind for track in tracks_of(SAMPLES[name]())} == KINDS[name]


@pytest.mark.parametrize(
    ("name", "row", "form"),
    [
        ("sound", 0, (2, NumberType.SIGNED, False, 0, 1)),
        ("stereo_24_bit", 0, (3, NumberType.SIGNED, True, 1, 2)),
        ("doubles", 0, (8, NumberType.FLOAT, False, 0, 1)),
        ("float_grid", 48, (4, NumberType.FLOAT, True, 0, 1)),
        ("decimal_grid", 48, (4, NumberType.RATIO, False, 0, 1)),
    ],
)
def test_the_layout_of_numbers_is_found(name, row, form):
    (track,) = tracks_of(SAMPLES[name]())
    assert (track.stride, track.numbers[:5]) == (row, form)


def test_an_item_size_finds_records_too_long_to_be_guessed():
    generator = random.Random(0)
    record = bytearray(generator.choices(range(40), k=700))
    data = b""
    for _ in range(12):
        for place in range(0, len(record), 3):
            record[place] += 1
        data += record
    assert len(codec(item_size=700).encode(data)) < 0.7 * len(codec().encode(data))


@pytest.mark.parametrize("name", SAMPLES)
def test_the_portable_back_end_writes_the_same_bytes(name):
    data = SAMPLES[name]()
    level = 1 + list(SAMPLES).index(name) % 9
    fastest = codec(level).encode(data)
    with backend("portable"):
        assert codec(level).encode(data) == fastest


def test_an_unknown_back_end_in_the_environment_is_refused(monkeypatch):
    monkeypatch.setenv("NEXTBIT_BACKEND", "abacus")
    script = "import nextbit; nextbit.compress(bytes(99))"
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, check=False)
    assert b"ValueError: this processor has no back end named abacus" in result.stderr


def test_the_size_is_near_the_entropy_of_a_known_source():
    data = bytes(random.Random(0).choices(b"abcd", [4, 2, 1, 1], k=40000))  # 1.75 bits each
    assert 0.99 < len(codec().encode(data)) / (1.75 * len(data) / 8) < 1.04


def test_noisy_samples_cost_little_more_than_their_noise():
    generator, level, values = random.Random(0), 0.0, []
    for _ in range(20000):
        level = 0.95 * level + generator.gauss(0, 64)  # 8.05 bits of entropy each
        values.append(round(level))
    payload = codec().encode(struct.pack(f">{len(values)}h", *values))
    assert 0.99 < len(payload) / (8.05 * len(values) / 8) < 1.025


@pytest.mark.parametrize("code", "fd")
@pytest.mark.parametrize("divisor", [1, 64, 100, 10**5])
def test_decimal_floats_cost_what_their_integers_do(code, divisor):
    integers = list(accumulate(random.Random(0).choices(range(-99, 100), k=4000)))
    floats = struct.pack(f"<4000{code}", *(integer / divisor for integer in integers))
    payload = codec().encode(floats)
    assert len(payload) < len(codec().encode(struct.pack("<4000i", *integers))) + 16
    assert codec().decode(payload, len(floats)) == floats


def test_random_data_is_left_to_be_stored():
    assert codec().encode(random.Random(0).randbytes(100_000)) is None


def test_a_gzip_file_of_uneven_bytes_shrinks_at_any_level():
    generator = random.Random(0)
    uneven = bytes(generator.choices(range(256), [3] * 32 + [1] * 224, k=200_000))
    assert Kind.STORED not in {track.kind for track in tracks_of(uneven)}
    header = b"\x1f\x8b\x08" + bytes(7)
    assert codec(1).plan(memoryview(header + uneven), Cancel()).tracks == [PACKED]
    assert len(codec(1).encode(header + uneven)) < 0.99 * len(uneven)
    assert tracks_of(header + uneven)[0].kind is Kind.BINARY
    assert len(codec().encode(header + uneven[:900] * 200)) < 2000


def loud_sound():
    generator = random.Random(0)
    waves = (12000 * math.sin(0.05 * t) + 6000 * math.sin(0.131 * t) for t in range(60000))
    return struct.pack("<60000h", *(round(wave + generator.gauss(0, 8)) for wave in waves))


def noisy_floats():
    generator = random.Random(0)
    return struct.pack("<15000d", *(generator.gauss(0, 1) for _ in range(15000)))


@pytest.mark.parametrize("make", [loud_sound, noisy_floats])
def test_numbers_that_follow_compressed_data_are_still_modelled(make):
    noise, numbers = random.Random(1).randbytes(1 << 16), make()
    assert len(codec().encode(noise + numbers)) < len(noise) + 1.02 * len(codec().encode(numbers))


def test_a_copy_of_random_data_costs_almost_nothing():
    noise = random.Random(0).randbytes(100_000)
    assert len(codec().encode(noise + b"gap" + noise)) < len(noise) + 32


def test_keys_that_recur_are_not_taken_for_random_data():
    generator = random.Random(0)
    data = b"".join(generator.choices([generator.randbytes(16) for _ in range(500)], k=10000))
    assert len(codec(3).encode(data)) < len(data) / 3


def test_many_small_members_share_the_tracks_of_the_first_few():
    sound = SAMPLES["sound"]()
    data = tar_of([sound[2 * n :] for n in range(40)])
    assert Kind.BINARY not in {track.kind for track in tracks_of(data)}


def test_an_archive_costs_no_more_than_its_members():
    members = [SAMPLES[name]() * 12 for name in ("prose", "x86", "float_grid", "table", "records")]
    apart = sum(len(codec().encode(member)) for member in members)
    assert len(codec().encode(tar_of(members))) < 1.03 * apart


# Runs and rare bytes make operands, special floats and matches common.
awkward_bytes = st.lists(
    st.one_of(
        st.binary(max_size=9),
        st.lists(
            st.sampled_from(b'\0\0\0\xff\xff\x7f\x80\x01\xe8\x8b\x05\x94\n,"'), max_size=24
        ).map(bytes),
        st.builds(bytes.__mul__, st.binary(min_size=1, max_size=8), st.integers(1, 30)),
    ),
    max_size=30,
).map(lambda pieces: b"".join(pieces) or b"x")


@st.composite
def numeric_tracks(draw):
    width = draw(st.integers(1, 8))
    number_type = NumberType(draw(st.integers(0, 3 if width in FLOAT_PRECISIONS else 1)))
    bits = FLOAT_PRECISIONS[width] if number_type >= NumberType.FLOAT else 8 * width
    samples = NumberLayout(
        width,
        number_type,
        big_endian=draw(st.booleans()),
        offset=draw(st.integers(0, 7)),
        channels=draw(st.integers(1, 8)),
        padding=draw(st.just(0) | st.integers(0, bits - 1)),
        ceiling=draw(st.sampled_from([0, 20, 40, 140, 256, 1030, 2050]) | st.integers(0, 4095)),
        divisor=draw(st.sampled_from([1, 10, 256, 10**9, 1 << 30])),
        depth=draw(st.integers(1, 16)),
        fill=draw(st.sampled_from([None, 0, 255])),
    )
    row = draw(st.integers(0, 20))
    return Track(Kind.GRID if row else Kind.SERIES, stride=row, numbers=samples)


@settings(max_examples=300)
@given(numeric_tracks(), awkward_bytes, st.sampled_from([1, 6, 9]))
def test_any_bytes_survive_any_reading_as_numbers(track, data, level):
    assert_survives(track, data, level)


@pytest.mark.parametrize(("code", "ceiling"), [("e", 31), ("f", 140), ("d", 1040)])
@pytest.mark.parametrize("padding", [0, 3])
def test_floats_of_every_size_survive(code, ceiling, padding):
    generator, width = random.Random(0), struct.calcsize(code)
    values = [generator.gauss(0, 1) * 2.0 ** generator.randint(-60, 12) for _ in range(2000)]
    data = bytearray(struct.pack(f"<2000{code}", *values))
    data[::width] = bytes(byte >> padding << padding for byte in data[::width])
    samples = NumberLayout(width, NumberType.FLOAT, padding=padding, ceiling=ceiling)
    assert_survives(Track(Kind.SERIES, numbers=samples), bytes(data))


@settings(max_examples=200)
@given(
    st.sampled_from([kind for kind in Kind if not kind.is_numeric]),
    awkward_bytes,
    st.integers(1, 40),
    st.sampled_from([None, (), FAMILIES]),
    st.sampled_from([1, 6, 9]),
)
def test_any_bytes_survive_any_model_and_filter(kind, data, stride, families, level):
    track = Track(
        kind,
        stride=stride if kind in (Kind.RECORDS, Kind.BITMAP) else 0,
        separator=ord(",") if kind is Kind.TABLE else 0,
    )
    if families is not None and kind not in (Kind.X86, Kind.ARM64, Kind.STORED):
        track = track._replace(tree=design_tree(_engine.mixer_load(data), families)[0])
    assert_survives(track, data, level)


@pytest.mark.parametrize("name", ["x86", "arm64"])
def test_long_machine_code_survives_the_fastest_level(name):
    # A filter makes bytes that the input lacks, and a tree must be able to spell them.
    data = SAMPLES[name]() * 20
    assert codec(1).decode(codec(1).encode(data), len(data)) == data


@settings(max_examples=100)
@given(awkward_bytes, st.integers(1, 60), st.none() | st.integers(1, 50))
def test_whatever_the_encoder_chooses_comes_back(data, times, item_size):
    data *= times
    payload = codec(2, item_size=item_size).encode(data)
    assert payload is None or codec(2).decode(payload, len(data)) == data


@pytest.mark.parametrize("name", [name for name in SAMPLES if name != "prose_with_tree"])
def test_a_damaged_payload_is_refused_or_gives_the_right_length(name):
    generator, data = random.Random(name), SAMPLES[name]()
    payload = codec(2).encode(data)
    for _ in range(30):
        damaged = bytearray(payload[: generator.choice([None, generator.randrange(1, 40)])])
        damaged[generator.randrange(min(len(damaged), 12))] = generator.randrange(256)
        try:
            assert len(codec(2).decode(damaged, len(data))) == len(data)
        except NextbitError as error:
            assert "damaged" in str(error)


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        (b"", "too short"),
        (b"\x0f", "unknown kind"),
        (b"\x46\x19", "impossible size of integers"),
        (b"\x0b\x41\x00", "impossible sample type"),
        (b"\x0b\x53\x00\x00", "impossible sample precision"),
        (b"\x09\x00", "impossible stride"),
        (b"\x00\x01\x00\x01\x40", "impossible repeat"),
        (b"\x00\x00abc", "wrong length"),
        (b"\x7f\x02\x02\x00\x01\x01\x01", "do not add up"),
        (b"\x11" + b"\x00\x10" * 3, "impossible symbol tree"),
        (b"\x0b\x12\x00\x00\x01\x00", "impossible sample precision"),
    ],
)
def test_an_impossible_header_is_named(payload, cause):
    with pytest.raises(NextbitError, match=cause):
        codec().decode(payload, 1000)


def test_another_thread_can_stop_a_call():
    data, cancel = json_lines(40000), Cancel()
    timer = threading.Timer(0.01, cancel.set)
    timer.start()
    with pytest.raises(CancelledError):
        codec(9).encode(data, cancel)
    timer.join()
    assert cancel.done < len(data)


def test_python_exits_cleanly_with_a_daemon_thread_in_the_engine():
    script = """
import threading, time, nextbit
def work():
    while True:
        nextbit.compress(bytes(range(200)) * 9, level=1)
threading.Thread(target=work, daemon=True).start()
time.sleep(0.2)
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, check=False)
    assert (result.returncode, result.stderr) == (0, b"")


def test_progress_reaches_the_length_of_the_block():
    cancel = Cancel()
    codec().encode(prose(), cancel)
    assert cancel.done == len(prose())

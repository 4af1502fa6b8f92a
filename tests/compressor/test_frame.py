"""The frame's bytes, against a writer that knows only the specification."""

import io
import struct
import zlib

import pytest
from compressor import frames
from compressor.frames import LONG, MORE, VERSION_1, VERSION_2, noise, prose
from engine.codec import profile_by_number

import nextbit as nb
from nextbit._engine import read_header
from nextbit.compressor.planning.levels import profile_for_level


def test_a_short_frame_is_these_bytes_for_ever():
    fields = bytes([0x9E, 0x4E, 0x40, 6, 1, 0])
    frame = fields + struct.pack("<I", zlib.crc32(fields + b"a")) + b"b"
    assert nb.decompress(frame) == b"a"


@pytest.mark.parametrize("size", [0, 1, 127, 128, 1000, 65535])
def test_one_small_block_takes_the_short_form(size):
    assert nb.compress(noise(size)) == frames.short_frame(noise(size), flags=VERSION_2)


def test_optional_fields_are_as_specified():
    from nextbit.compressor.counter import counter_rates

    dictionary = nb.Dictionary(prose(500))
    options = struct.pack("<17H", dictionary.id % 65536, *counter_rates("KT()"))
    options += frames.varint(300)
    frame = nb.compress(noise(100), dictionary=dictionary, counter="KT()", item_size=300)
    assert frame == frames.short_frame(noise(100), flags=VERSION_2 | 0x1C, options=options)


@pytest.mark.parametrize("size", [0, 30, 200, 1023])
def test_the_frame_adds_at_most_12_bytes_below_a_kilobyte(size):
    for data in prose(size), noise(size):
        frame = nb.compress(data)
        assert len(frame) - read_header(io.BytesIO(frame).read).body_size <= 12


@pytest.mark.parametrize("size", [1, 5000, 65535, 65536, 300_000])
def test_random_data_grows_by_little(size):
    assert len(nb.compress(noise(size), level=1)) <= size * 1.0001 + 32


@pytest.mark.parametrize("level", range(1, 10))
def test_full_blocks_are_large_enough_to_pay_for_their_headers(level):
    size = profile_for_level(level).block_size
    assert len(frames.long_header(size, position=1 << 62)) <= size * 0.0001


def test_the_default_level_has_blocks_of_8_mib_or_more():
    assert profile_for_level(6).block_size >= 8 << 20


def test_positions_pass_four_gibibytes():
    header = frames.long_header(10, position=(1 << 40) + 5)
    assert read_header(io.BytesIO(header).read).end == (1 << 40) + 15


@pytest.mark.parametrize(
    ("flags", "cause"),
    [(0xC0, "version 3"), (0x00, "version 0"), (0x60, "flags 0x60"), (0x40 | MORE, "flags 0x42")],
)
def test_unknown_versions_and_flags_are_refused(flags, cause):
    with pytest.raises(nb.NextbitError, match=f"unknown.* {cause}.*newer"):
        nb.decompress(frames.short_frame(b"abc", flags=flags))


def test_an_unknown_profile_is_refused():
    unused = next(number for number in range(255, 0, -1) if profile_by_number(number) is None)
    start = frames.MAGIC + bytes([VERSION_1 | LONG, unused])
    with pytest.raises(nb.NextbitError, match=f"unknown profile {unused}"):
        nb.decompress(frames.long_header(0, start=start))


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        (frames.long_header(1 << 50, packed=1), "a block of"),
        (frames.opening(VERSION_1) + frames.varint(65536) + bytes(5), "a block of"),
        (frames.long_header(5, packed=5), "no smaller"),
        (frames.long_header(0, last=False), "empty block"),
        (frames.opening(VERSION_1) + b"\xff" * 20, "without end"),
        (frames.short_frame(b"a", flags=VERSION_1 | 0x08, options=b"\xff" * 32), "rate"),
        (frames.short_frame(b"a", flags=VERSION_1 | 0x10, options=b"\x00"), "item size"),
    ],
)
def test_fields_out_of_range_are_refused_despite_a_good_checksum(header, cause):
    with pytest.raises(nb.NextbitError, match=cause):
        nb.decompress(header)

"""The contract of nxb.h, through the copy of libnxb that the package holds."""

import ctypes
import random
import re
import zlib
from ctypes import c_char_p, c_int, c_size_t, c_uint64, c_void_p
from pathlib import Path

import pytest
from compressor import frames
from compressor.frames import echoes, flipped, flushed_blocks, noise, prose

import nextbit as nb
from nextbit import _engine

HEADER = (Path(__file__).parents[2] / "libnxb/include/nxb.h").read_text()
STATUS = {int(n): name for name, n in re.findall(r"NXB_(?:ERROR_)?(\w+) = (-?\d+)", HEADER)}


class Buffer(ctypes.Structure):
    _fields_ = (("data", c_void_p), ("size", c_size_t), ("used", c_size_t))


nxb = ctypes.CDLL(_engine.__file__)
nxb.nxb_open.restype, nxb.nxb_error.restype, nxb.nxb_version.restype = c_void_p, c_char_p, c_char_p
nxb.nxb_set_dictionary.argtypes = c_void_p, c_char_p, c_size_t
nxb.nxb_set_memory_limit.argtypes = nxb.nxb_set_output_limit.argtypes = c_void_p, c_uint64
nxb.nxb_decode.argtypes = c_void_p, ctypes.POINTER(Buffer), ctypes.POINTER(Buffer), c_int


@pytest.fixture
def decoder():
    opened = c_void_p(nxb.nxb_open())
    yield opened
    nxb.nxb_close(opened)


def call(decoder, data, room, finish):
    """The status, the input that is left, and the output."""
    target = ctypes.create_string_buffer(room)
    source = Buffer(ctypes.cast(data, c_void_p), len(data), 0)
    output = Buffer(ctypes.addressof(target), room, 0)
    status = STATUS[nxb.nxb_decode(decoder, source, output, finish)]
    return status, data[source.used :], target[: output.used]


def decode(decoder, stream, step=1 << 20, room=1 << 16):
    nxb.nxb_reset(decoder)
    status, content, at = "OK", [], 0
    while status == "OK":
        given = stream[at : at + step]
        status, left, piece = call(decoder, given, room, at + step >= len(stream))
        content.append(piece)
        at += len(given) - len(left)
    return status, b"".join(content)


@pytest.mark.parametrize(("step", "room"), [(1, 1 << 10), (7, 13), (1 << 20, 1 << 21)])
def test_any_cutting_of_the_buffers_gives_the_content(decoder, step, room):
    pieces = [prose(300), noise(40), echoes(70_000, new=0.05), b"end"]
    run, old = b"".join(flushed_blocks(pieces, level=1)), frames.stored_blocks([b"v", b"1"])
    stream = run + bytes(9) + b"".join(old) + nb.compress(b"") + bytes(2)
    assert decode(decoder, stream, step, room) == ("DONE", b"".join(pieces) + b"v1")
    assert nxb.nxb_error(decoder) == b""


def test_damage_is_met_as_python_meets_it(decoder):
    pieces = [prose(90), noise(9), prose(50), prose(99)]
    stream = b"".join(flushed_blocks(pieces[:3], level=1)) + nb.compress(pieces[3], level=1)
    for place in range(len(stream)):
        for damaged in flipped(stream, place, 1 << place % 8), stream[:place]:
            status, content = decode(decoder, damaged, step=1 + place % 40, room=500)
            try:
                assert (nb.decompress(damaged), "DONE") == (content, status)
            except nb.NextbitError:
                assert status not in ("DONE", "USAGE")
                assert b"".join(pieces).startswith(content)


@pytest.mark.parametrize(
    ("stream", "status"),
    [
        (b"", "TRUNCATED"),
        (nb.compress(prose(99))[:-1], "TRUNCATED"),
        (flipped(nb.compress(prose(99)), -9), "DAMAGED"),
        (nb.compress(b"") + b"rest", "DAMAGED"),
        (frames.short_frame(b"abc", flags=0xC0), "UNSUPPORTED"),
        (nb.compress(b"abc", dictionary=b"samples"), "MISSING_DICTIONARY"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_has_its_code_and_pythons_message_until_a_reset(decoder, stream, status):
    assert decode(decoder, stream)[0] == status
    with pytest.raises(nb.NextbitError, match=re.escape(nxb.nxb_error(decoder).decode())):
        nb.decompress(stream)
    assert call(decoder, nb.compress(b"abc"), 9, True)[0] == status
    assert decode(decoder, nb.compress(b"abc")) == ("DONE", b"abc")


def test_a_dictionary_can_be_changed(decoder):
    frame, samples = nb.compress(prose(200), dictionary=prose(999)), bytearray(prose(999))
    nxb.nxb_set_dictionary(decoder, (ctypes.c_char * 999).from_buffer(samples), 999)
    assert decode(decoder, frame * 2) == ("DONE", prose(200) * 2)
    for other, status in (b"other", "WRONG_DICTIONARY"), (None, "MISSING_DICTIONARY"):
        nxb.nxb_reset(decoder)
        nxb.nxb_set_dictionary(decoder, other, len(other or b""))
        assert decode(decoder, frame)[0] == status


@pytest.mark.parametrize("limit", ["memory", "output"])
def test_a_claim_is_refused_from_its_header_alone(decoder, limit):
    getattr(nxb, f"nxb_set_{limit}_limit")(decoder, 1 << 20)
    header = frames.long_header(8 << 20, packed=9)
    assert call(decoder, header, 9, False)[0] == f"{limit.upper()}_LIMIT"


def test_misuse_is_an_error_and_no_crash(decoder):
    assert call(decoder, b"\x9e", 0, False)[0] == "OK"
    assert STATUS[nxb.nxb_set_memory_limit(decoder, 1)] == "USAGE"
    for bad in None, Buffer(None, 1, 0), Buffer(1, 1, 2):
        nxb.nxb_reset(decoder)
        assert STATUS[nxb.nxb_decode(decoder, bad, Buffer(), False)] == "USAGE"
    assert STATUS[nxb.nxb_decode(None, Buffer(), Buffer(), False)] == "USAGE"
    nxb.nxb_close(None)


def test_the_version_is_the_packages():
    assert nxb.nxb_version().decode() == nb.__version__


def test_the_checksum_is_zlibs_at_every_length_and_alignment():
    data = memoryview(random.Random(0).randbytes(70_000))
    for length in *range(400), 69_000:
        piece, before = data[length % 17 :][:length], length * 2654435761 % 2**32
        assert _engine.crc32(piece, before) == zlib.crc32(piece, before)

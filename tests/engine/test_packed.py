"""Floats that are noise get a Huffman code for their top bits, and no model."""

import io
import random

import numpy as np
import pytest
from engine.arrays import WEIGHT_FORMS, heights, in_feet, weights
from engine.codec import BlockCodec

import nextbit as nb
from nextbit import _engine
from nextbit.compressor.cancel import Cancel
from nextbit.compressor.planning.levels import profile_for_level
from nextbit.compressor.planning.number_layouts import number_layouts
from nextbit.compressor.planning.tracks import PACKED, Plan

CODEC = BlockCodec(profile_for_level(1))
OPENING = PACKED.header() + b"\0"  # and no repeats


def packed(data):
    return bytes(_engine.pack(data, Cancel()))


def read_by_the_manual(body):
    stream, content = io.BytesIO(body), bytearray()

    def number():
        byte = stream.read(1)[0]
        return byte if byte < 128 else byte - 128 + (number() << 7)

    def codes(symbols):
        lengths = []
        while len(lengths) < symbols:
            lengths += [0] * number()
            count = number()
            pairs = stream.read((count + 1) // 2)
            lengths += [half for byte in pairs for half in (byte & 15, byte >> 4)][:count]
        found, start = {}, 0
        for length, symbol in sorted((n, s) for s, n in enumerate(lengths) if n):
            found[f"{start:012b}"[:length]] = symbol
            start += 4096 >> length
        return found

    def sample(lane, lift):
        def field(size):
            return sum(int(next(lane)) << place for place in range(size))

        plain, code = field(plain_bits), ""
        while code not in symbols:
            code += next(lane)
        head, low = symbols[code], 0
        if head == 1 << head_bits:
            low, head = field(padding), field(head_bits)
        value = ((head << plain_bits | plain) << padding | low) - (lift << step)
        return (value % 256**width).to_bytes(width, "little")

    while stream.tell() < len(body):
        length, width = number(), number()
        if width:
            step, count = number(), length // width
            lifts = int.from_bytes(stream.read(-(-count // 256) if step else 0), "little")
            head_bits, padding = number(), number()
            plain_bits, symbols = 8 * width - head_bits - padding, codes(2**head_bits + 1)
            lanes = [stream.read(size) for size in [number() for _ in range(4)]]
            bits = [iter("".join(f"{byte:08b}"[::-1] for byte in lane)) for lane in lanes]
            content += b"".join(sample(bits[n % 4], lifts >> n // 64 * 2 & 3) for n in range(count))
        content += stream.read(length % width if width else length)
    return content


def medley(rng, pieces):
    """Weights of every form and alignment, among strays, runs, noise and uneven bytes."""
    data = bytearray()
    for _ in range(pieces):
        size = rng.choice([rng.randrange(9), rng.randrange(6000)])
        data += rng.choice(
            [
                *(weights(form, size, size) for form in WEIGHT_FORMS),
                bytes([rng.choice([0, 0x3C])]) * 3 * size,
                rng.randbytes(size),
                bytes(int(rng.expovariate(0.1)) % 256 for _ in range(size)),
            ]
        )
    for _ in range(len(data) // 2000):
        data[rng.randrange(len(data))] = rng.randrange(256)
    return bytes(data) + b"."


@pytest.mark.parametrize("seed", range(12))
def test_any_bytes_are_packed_as_the_manual_says(seed):
    data = medley(random.Random(seed), seed)
    assert read_by_the_manual(packed(data)) == data
    assert CODEC.decode(OPENING + packed(data), len(data)) == data
    with_repeats = CODEC.encode_as(Plan([PACKED], [(0, 2 * len(data))]), data * 2, Cancel())
    assert CODEC.decode(with_repeats, 2 * len(data)) == data * 2


@pytest.mark.parametrize("level", [1, 6])
@pytest.mark.parametrize("form", WEIGHT_FORMS)
def test_weights_come_near_their_entropy_at_any_alignment(form, level):
    data = weights(form, 150_000)
    code, plain_bits, padding = {
        "f32": ("<u4", 20, 0),
        "f16": ("<u2", 7, 0),
        "bf16": ("<u2", 4, 0),
        "f16 in f32": ("<u4", 7, 13),
    }[form]
    _, counts = np.unique(np.frombuffer(data, code) >> plain_bits + padding, return_counts=True)
    least = (counts * (plain_bits - np.log2(counts / counts.sum()))).sum() / 8
    content = b"x" + data[:200_000] + b"yz." + data[200_000:]
    assert CODEC.plan(memoryview(content), Cancel()).tracks == [PACKED]
    frame = nb.compress(content, level=level)
    assert least < len(frame) < 1.015 * least
    assert nb.decompress(frame) == content
    assert nb.surprisal(content, level).sum() / 8 == pytest.approx(len(frame), rel=0.003)


@pytest.mark.parametrize("form", ["f16", "f32"])
def test_rows_of_different_scales_cost_little_more_than_even_ones(form):
    even = np.frombuffer(weights(form, 25_600), f"<f{int(form[1:]) // 8}").reshape(-1, 256)
    uneven = even * np.resize([1, 2, 0.5], (100, 1)).astype(even.dtype)
    body = packed(uneven.tobytes() + b"?")
    assert 8 * len(body) < 8 * len(packed(even.tobytes())) + 0.1 * even.size
    assert read_by_the_manual(body) == uneven.tobytes() + b"?"
    assert CODEC.decode(OPENING + body, uneven.nbytes + 1) == uneven.tobytes() + b"?"


@pytest.mark.parametrize("columns", [50, 301])
def test_a_matrix_whose_columns_have_means_is_modelled_at_the_fastest_level(columns):
    noise = np.frombuffer(weights("f32", 600 * columns), "<f4").reshape(-1, columns)
    assert _engine.like_rows(noise.tobytes())[1] < 55
    (track,) = CODEC.plan(memoryview((noise[1:] + 3 * noise[0]).tobytes()), Cancel()).tracks
    assert track.stride == columns


def test_kernels_whose_neighbours_agree_do_not_cut_weights_to_pieces():
    noise = np.frombuffer(weights("f32", 40_002), "<f4")
    kernels = (noise[2:] + noise[1:-1] + noise[:-2]).tobytes()
    assert not _engine.is_float_noise(kernels, False)
    assert CODEC.plan(memoryview(noise.tobytes() + kernels), Cancel()).tracks == [PACKED]


@pytest.mark.parametrize(
    "floats",
    [
        in_feet(heights(10, 300)),
        np.sin(np.arange(3000) / 9).astype("<f4"),
        np.sin(np.arange(3000) * 3).astype("<f2"),
        np.frombuffer(weights("f32", 3000), "<f4").round(2),
        np.frombuffer(random.Random(0).randbytes(8000), "<f4"),
    ],
    ids=["a grid", "a slow wave", "a quick wave", "few values", "random bytes"],
)
def test_floats_that_a_model_could_foresee_are_not_noise(floats):
    assert not _engine.is_float_noise(floats.tobytes(), True)


@pytest.mark.parametrize(("form", "precision"), [("f16", 11), ("bf16", 8)])
def test_the_two_floats_of_two_bytes_are_told_apart(form, precision):
    layouts = number_layouts(memoryview(weights(form, 9000)), 2)
    assert [each.precision for each in layouts if each.ceiling] == [precision]


def test_a_damaged_body_is_refused_or_gives_the_right_length():
    rng = random.Random(0)
    for form in WEIGHT_FORMS:
        data = weights(form, 1500)
        for _ in range(200):
            body = bytearray(packed(data)[: rng.choice([None, rng.randrange(1, 200)])])
            body[rng.randrange(min(len(body), 80))] = rng.randrange(256)
            try:
                assert len(CODEC.decode(OPENING + body, len(data))) == len(data)
            except nb.NextbitError as error:
                assert "damaged" in str(error)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("09 00", "impossible stretch"),
        ("08 03", "impossible sample width"),
        ("08 01 00 09", "impossible head"),
        ("08 01 00 01 08", "impossible padding"),
        ("08 01 08", "impossible lift"),
        ("08 01 00 01 00 0003 1101", "impossible Huffman code"),
        ("08 01 00 01 00 0003 2100", "impossible Huffman code"),
        ("08 01 00 01 00 0003 110d", "impossible Huffman code"),
        ("08 01 00 01 00 0003 1100 02020201 00000000000000", "lane of the wrong length"),
        ("08 00 0000000000000000 00", "after its last stretch"),
    ],
)
def test_an_impossible_stretch_is_named(body, cause):
    with pytest.raises(nb.NextbitError, match=cause):
        CODEC.decode(OPENING + bytes.fromhex(body), 8)

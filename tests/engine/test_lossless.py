"""Any bytes come back under any valid plan, however badly it suits them."""

import math
import random
import struct
from concurrent.futures import ThreadPoolExecutor
from itertools import accumulate, pairwise

import pytest
from engine.codec import BlockCodec, backend, own_models

from nextbit._engine import MAX_CHANNELS, MAX_DEPTH, MAX_STRIDE, PROFILES
from nextbit.compressor.cancel import Cancel
from nextbit.compressor.dictionary import Dictionary
from nextbit.compressor.planning.levels import profile_for_level
from nextbit.compressor.planning.tracks import (
    FLOAT_PRECISIONS,
    Kind,
    Links,
    NumberLayout,
    NumberType,
    Plan,
    Track,
)
from nextbit.compressor.planning.trees import FAMILIES, design_tree

FLOAT_CODES = {2: ">e", 4: ">f", 8: ">d"}
BYTEWISE = [kind for kind in Kind if kind.is_bytewise]
TELLING_BYTES = b'\0\0\xff\xff\x01\x7f\x80\xe8\xe9\x8b\x05\x94\x97\x0f\xc4\n,"({})a0 '


def seeds(quick):
    """Runs `quick` seeds, and ten times as many more in the slow set."""
    slow = pytest.param(range(quick, 11 * quick), marks=pytest.mark.slow, id="slow")
    return pytest.mark.parametrize("seeds", [pytest.param(range(quick), id="quick"), slow])


def any_stride(rng):
    return rng.choice([1, 2, rng.randint(1, 40), rng.randint(1, 700), MAX_STRIDE])


def any_rates(rng):
    mixed = [rng.choice([0, 1, 32767, rng.randrange(32768)]) for _ in range(16)]
    return rng.choice([None, None, [0] * 16, [32767] * 16, mixed])


def numeric_track(rng):
    width = rng.choice([2, 4, 8, rng.randint(1, 8)])
    number_type = NumberType(rng.randrange(4 if width in FLOAT_PRECISIONS else 2))
    bits = FLOAT_PRECISIONS[width] if number_type >= NumberType.FLOAT else 8 * width
    exponents = 1 << 8 * width - FLOAT_PRECISIONS.get(width, 8 * width)
    samples = NumberLayout(
        width,
        number_type,
        big_endian=rng.random() < 0.5,
        offset=rng.randrange(8),
        channels=rng.choice([1, rng.randint(1, MAX_CHANNELS)]),
        padding=rng.choice([0, 0, bits - 1, rng.randrange(bits)]),
        depth=rng.choice([1, 2, rng.randint(1, MAX_DEPTH)]),
        fill=rng.choice([None, 0, (1 << 8 * width) - 1]),
    )
    if width == 2 and number_type is NumberType.FLOAT and rng.random() < 0.5:
        samples, exponents = samples._replace(bfloat=True, padding=samples.padding % 8), 256
    if number_type is NumberType.FLOAT:
        samples = samples._replace(ceiling=rng.choice([exponents, rng.randrange(exponents + 48)]))
    if number_type is NumberType.RATIO:
        divisors = [1, 100, 255, 1 << 30 - 1, 1 << 30, rng.randint(1, 1 << 30)]
        samples = samples._replace(divisor=rng.choice(divisors))
    track = Track(Kind.SERIES, numbers=samples, recoded=rng.random() < 0.25)
    return track if rng.random() < 0.5 else track._replace(kind=Kind.GRID, stride=any_stride(rng))


def integers(rng, count):
    """Stretches that a forecast learns and that then betray it, at every scale up to its limit."""
    values = []
    while len(values) < count:
        size, steps = 1 << rng.choice([48, rng.randint(0, 49)]), range(rng.randint(1, 150))
        level, grain = rng.choice([0, rng.randint(-size, size)]), rng.choice([0, rng.randrange(40)])
        shape = rng.randrange(6)
        if shape == 0:
            stretch = [level for _ in steps]
        elif shape == 1:
            stretch = [rng.choice([size - 1, size, -size, -size - 1]) for _ in steps]
        elif shape == 2:
            stretch = [rng.randint(-size, size) for _ in steps]
        elif shape == 3:
            stretch = [level + walk for walk in accumulate(rng.randint(-3, 3) for _ in steps)]
        elif shape == 4:
            stretch = [int(size * math.sin(step / 5)) for step in steps]
        else:
            stretch = [(-3) ** (step % 32) for step in steps]
        values += [value >> grain << grain for value in stretch]
    return values[:count]


def pattern_of(rng, value, samples):
    """The bits of a sample that stands for about `value` under this reading."""
    width = samples.width
    if samples.type < NumberType.FLOAT:
        return value << samples.padding
    if samples.type is NumberType.RATIO:
        try:
            bits = int.from_bytes(struct.pack(FLOAT_CODES[width], value / samples.divisor), "big")
        except OverflowError:
            return -1
    else:
        fraction, length = samples.precision - 1, abs(value).bit_length()
        significand = (abs(value) << 64 | rng.getrandbits(64)) >> 63 + length - fraction
        exponent = max(samples.ceiling - 49 + length, 0)
        bits = (value < 0) << 8 * width - 1 | exponent << fraction | significand % (1 << fraction)
    return bits >> samples.padding << samples.padding


def numbers_for(rng, samples, count):
    """Samples that mostly fit the reading, among special values, with a ragged end."""
    bits = 8 * samples.width
    sign = 1 << bits - 1
    infinity = sign - (1 << (samples.precision or 1) - 1)
    specials = [0, 1, -1, sign, sign - 1, sign + 1, infinity, infinity | sign, infinity + 1]
    strays = rng.choice([0, 0.02, 0.5])
    out = bytearray(rng.randbytes(samples.offset))
    for value in integers(rng, count):
        pattern = pattern_of(rng, value, samples)
        if rng.random() < strays:
            pattern = rng.choice([*specials, pattern ^ 1, rng.getrandbits(bits)])
        out += (pattern % (1 << bits)).to_bytes(
            samples.width, "big" if samples.big_endian else "little"
        )
    return bytes(out) + rng.randbytes(rng.randrange(samples.width))


def any_bytes(rng, length, earlier=b""):
    """Noise, runs, opcodes, punctuation and copies, also of `earlier`."""
    out = bytearray(earlier)
    while len(out) < len(earlier) + length:
        size, start = rng.randint(1, rng.choice([8, 300, length])), rng.randint(0, len(out))
        out += rng.choice(
            [
                rng.randbytes(size),
                bytes(rng.choices(TELLING_BYTES, k=size)),
                (bytes(rng.choices(TELLING_BYTES, k=rng.randint(1, 6))) * size)[:size],
                out[start : start + size],
            ]
        )
    return bytes(out[len(earlier) :][:length])


def any_links(rng):
    """The first names are those of narrow tables, and of the values that open a line."""
    return tuple(
        Links(name, guess, rng.randrange(12) * (guess == 2), partners)
        for name in sorted(rng.sample(range(12), rng.randrange(12)))
        for guess in [rng.randrange(3)]
        for partners in [tuple((rng.randrange(12), rng.randrange(5)) for _ in range(4))]
    )


def byte_track(rng, met):
    """A track of any kind that can spell the bytes in `met`."""
    kind = rng.choice(BYTEWISE)
    track = Track(
        kind,
        stride=any_stride(rng) if kind in (Kind.RECORDS, Kind.BITMAP) else 0,
        separator=rng.choice(b',\n"\xff') if kind is Kind.TABLE else 0,
        links=any_links(rng) if kind in (Kind.TABLE, Kind.LOG) else (),
    )
    if rng.random() < 0.5:
        return track
    present = range(256) if kind.is_filtered else set(met)
    counts = [1 << rng.randrange(30) if byte in present else 0 for byte in range(256)]
    return track._replace(tree=design_tree(counts, rng.choice([(), FAMILIES]))[0])


def encode(codec, track, data):
    return codec.encode_as(Plan([track], [(0, len(data))]), memoryview(data), Cancel())


def assert_survives(codec, plan, data, seed):
    """The fastest back end writes the payload, and the portable one reads it."""
    payload = codec().encode_as(plan, memoryview(data), Cancel())
    with backend("portable"):
        assert codec().decode(payload, len(data)) == data, f"seed {seed}"


def any_profile(rng):
    """Even a short track gets the profile's own models."""
    return own_models(rng.choice(PROFILES))


def any_codec(rng, dictionary=None):
    profile, rates = any_profile(rng), any_rates(rng)
    return lambda: BlockCodec(profile, dictionary=dictionary, rates=rates)


@seeds(300)
def test_extreme_numbers_survive_every_reading(seeds):
    for seed in seeds:
        rng = random.Random(seed)
        track = numeric_track(rng)
        data = numbers_for(rng, track.numbers, rng.choice([1, 9, 300, 900]))
        assert_survives(any_codec(rng), Plan([track], [(0, len(data))]), data, seed)


@seeds(150)
def test_any_bytes_survive_every_model_tree_and_dictionary(seeds):
    for seed in seeds:
        rng = random.Random(seed)
        dictionary = any_bytes(rng, rng.choice([0, 0, 1, 700]))
        data = any_bytes(rng, rng.choice([rng.randint(1, 12), 1500]), dictionary)
        plan = Plan([byte_track(rng, dictionary + data)], [(0, len(data))])
        assert_survives(any_codec(rng, dictionary), plan, data, seed)


@pytest.mark.parametrize("level", [1, 2, 3, 4, 6])
@pytest.mark.parametrize("kind", BYTEWISE, ids=lambda kind: kind.name)
def test_any_bytes_survive_the_contexts_of_a_long_track(level, kind):
    rng = random.Random(level)
    data, profile = any_bytes(rng, 3000), profile_for_level(level).with_edges(0, 0)
    track = Track(kind, stride=7 * (kind >= Kind.RECORDS), separator=44 * (kind is Kind.TABLE))
    plan = Plan([track], [(0, len(data))])
    assert_survives(lambda: BlockCodec(profile), plan, data, level)


@pytest.mark.parametrize("level", [1, 3, 6])
def test_a_byte_that_the_tree_lacks_is_refused(level):
    codec = BlockCodec(own_models(profile_for_level(level)))
    with pytest.raises(ValueError, match="lacks a byte"):
        encode(codec, Track(Kind.PROSE, tree=(tuple(b"ab"),)), b"abba" * 50 + b"c")


@seeds(20)
def test_any_bytes_survive_any_split_into_tracks(seeds):
    for seed in seeds:
        rng = random.Random(seed)
        dictionary = any_bytes(rng, rng.choice([0, 3000]))
        data = any_bytes(rng, 8000, dictionary)
        tracks = [
            rng.choice([Track(Kind.STORED), numeric_track(rng), byte_track(rng, dictionary + data)])
            for _ in range(rng.randint(2, 5))
        ]
        owners = [*range(len(tracks)), *rng.choices(range(len(tracks)), k=rng.choice([0, 40]))]
        rng.shuffle(owners)
        edges = [0, *sorted(rng.sample(range(1, len(data)), len(owners) - 1)), len(data)]
        segments = [(owner, b - a) for owner, (a, b) in zip(owners, pairwise(edges), strict=True)]
        assert_survives(any_codec(rng, dictionary), Plan(tracks, segments), data, seed)


@seeds(20)
def test_numbers_that_are_wholly_in_the_dictionary_survive(seeds):
    for seed in seeds:
        rng = random.Random(seed)
        track = numeric_track(rng)
        dictionary = rng.randbytes(2100 * track.numbers.width * track.numbers.channels)
        data = dictionary * rng.randint(1, 3)
        plan = Plan([track], [(0, len(data))])
        assert_survives(any_codec(rng, dictionary), plan, data, seed)


@seeds(10)
def test_a_dictionary_shared_by_threads_writes_what_a_fresh_one_does(seeds):
    for seed in seeds:
        rng = random.Random(seed)
        samples, profile = any_bytes(rng, 1500), any_profile(rng)
        tracks = [byte_track(rng, range(256)) for _ in range(rng.randint(1, 3))]
        jobs = [(rng.choice(tracks), any_bytes(rng, 500, samples)) for _ in range(10)]
        shared = BlockCodec(profile, dictionary=Dictionary(samples))
        with ThreadPoolExecutor(3) as pool:
            reused = [pool.submit(encode, shared, *job) for job in jobs]
        fresh = [encode(BlockCodec(profile, dictionary=samples), *job) for job in jobs]
        assert [future.result() for future in reused] == fresh, f"seed {seed}"


@seeds(200)
def test_any_body_decodes_alike_on_every_back_end(seeds):
    for seed in seeds:
        rng = random.Random(seed)
        track = rng.choice([numeric_track(rng), byte_track(rng, rng.randbytes(40))])
        no_repeats = b"\0" if track.numbers else b""
        nine_values = b"\x09\x03abc" if track.recoded else b""
        body = rng.choice([b"", b"\xff" * 2000, rng.randbytes(2000), any_bytes(rng, 2000)])
        codec, payload = any_codec(rng)(), track.header() + no_repeats + nine_values + body
        fastest = codec.decode(payload, 1000)
        with backend("portable"):
            assert (len(fastest), fastest) == (1000, codec.decode(payload, 1000)), f"seed {seed}"

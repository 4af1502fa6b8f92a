"""Guesses what some bytes are. Only the encoder runs this, and a wrong guess costs only size."""

import struct
from collections import Counter
from collections.abc import Iterator

from nextbit import _engine
from nextbit.compressor.tracks import (
    FLOAT_PRECISIONS,
    MAX_CHANNELS,
    MAX_STRIDE,
    Kind,
    NumberType,
    Samples,
    Track,
)

_PROBES = 509  # a prime, so that they fall in every channel
_LONGEST_ROW = 8192
_NOT_PROSE = bytes(range(33, 127)).translate(
    None, b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.,;'\"!?-"
)


def text_track(data: memoryview) -> Track | None:
    """The track for bytes without control codes, or None if they are no text after all."""
    pieces = [bytes(data[at : at + 2048]) for at in range(0, len(data), max(len(data) // 4, 2048))]
    sample = b"".join(pieces)

    def share(members: bytes) -> float:
        return 1 - len(sample.translate(None, members)) / len(sample)

    if share(b"ACGTN") > 0.3 or share(b"acgtn") > 0.8:
        return Track(Kind.READS)
    lines = [line for piece in pieces for line in piece.split(b"\n")[1:-1]]
    keyed = sample.count(b'":') > len(sample) / 100
    if not keyed and (separator := _separator(lines)):
        return Track(Kind.TABLE, separator=separator)
    if keyed or share(b"0123456789") > 0.12:
        return Track(Kind.LOG)
    if len(sample) > 1024 and share(b' \n,"') < 0.005:
        return None
    indented = sample.count(b"\n  ") + sample.count(b"\n\t") > len(lines) / 3
    return Track(Kind.SOURCE if share(_NOT_PROSE) > (0.02 if indented else 0.1) else Kind.PROSE)


def _separator(lines: list[bytes]) -> int:
    """The byte that most lines hold equally often, or 0."""
    if len(lines) < 4:
        return 0
    best = (0, 0)
    for separator in b",\t;|":
        count, agreeing = Counter(line.count(separator) for line in lines).most_common(1)[0]
        if agreeing > len(lines) * (0.6 if count > 2 else 0.95) and count:
            best = max(best, (count, separator))
    # One comma in each line of a log is part of its time stamp.
    return best[1] if best[0] > 1 or len(lines[0]) < 48 else 0


def binary_tracks(data: memoryview, item_size: int | None) -> Iterator[Track]:
    """The tracks that may suit binary data better than the general one."""
    stride, likeness = _engine.period(data, 1, False, 2, _reach(len(data)), 1)
    if item_size and item_size > 1 and (likeness > 0.9 or stride % item_size):
        stride, likeness = item_size, 0
    if likeness < 0.9:
        yield Track(Kind.RECORDS, stride=stride)
        glance = bytes(data[:: len(data) // 4096 | 1])
        if stride >= 8 and glance.count(0) + glance.count(255) > len(glance) / 2:
            yield Track(Kind.BITMAP, stride=stride)
    for samples in _sample_formats(data, item_size):
        body, channels = data[samples.offset :], samples.channels
        yield Track(Kind.SERIES, samples=samples)
        most = _reach(len(body) // samples.width)
        row, likeness = _engine.period(
            body, samples.width, samples.big_endian, 8 * channels, most, channels
        )
        if likeness < 0.97 and row % channels == 0:
            yield Track(Kind.GRID, stride=row, samples=samples)


def _reach(length: int) -> int:
    """The longest period worth a search, which takes time in proportion."""
    return min(max(length // 32, 32), _LONGEST_ROW, MAX_STRIDE)


def _sample_formats(data: memoryview, item_size: int | None) -> Iterator[Samples]:
    """The reading under which the data is smoothest, if it is smooth at all."""
    widths = [width for width in (1, 2, 3, 4, 8) if (item_size or width) % width == 0]
    if item_size in widths:
        widths = [width for width in widths if 2 * width >= item_size]  # complex numbers are pairs
    aligned = item_size is not None or len(data) < 4096
    readings = [
        (_engine.roughness(data[offset:], width, big, width == 1 or 12) / width, width, big, offset)
        for width in widths
        for big in (False, True)[: 1 + (width > 1)]
        for offset in range(1 if aligned else width)
    ]
    found = []
    for _, width, big, offset in _finalists(readings):
        costs = [
            (_engine.roughness(data[offset:], width, big, lag) + 0.25 * (lag > 1)) / width
            for lag in range(1, MAX_CHANNELS + 1)
        ]
        cost = min(costs)
        found.append(
            (cost, Samples(width, NumberType.UNSIGNED, big, offset, costs.index(cost) + 1))
        )
    found.sort()
    for cost, samples in found[:2]:
        if cost < 7.6 and cost < found[0][0] * 1.08 and len(data) >= 32 * samples.width:
            yield _typed(data, samples)


def _finalists(readings: list[tuple[float, int, bool, int]]) -> list[tuple[float, int, bool, int]]:
    """The smoothest reading of each width. Near ties go to the one that is aligned."""
    best: dict[int, tuple[float, int, bool, int]] = {}
    for reading in sorted(readings, key=lambda r: r[0] * (1.02 if r[3] else 1)):
        best.setdefault(reading[1], reading)
    return list(best.values())


def _typed(data: memoryview, samples: Samples) -> Samples:
    """Settles the type, precision and fill value from a sample of the values."""
    width, bits = samples.width, 8 * samples.width
    count = (len(data) - samples.offset) // width
    values = [
        int.from_bytes(data[at : at + width], "big" if samples.big_endian else "little")
        for at in range(
            samples.offset, samples.offset + count * width, (count // _PROBES | 1) * width
        )
    ][1:]  # the first may be a file's header
    usual, times = Counter(values).most_common(1)[0]
    others = [value for value in values if value not in (usual, 0)]
    if len(others) < 8:
        return samples
    # A few strays are cheaper as literals than as a reason to keep all the bits.
    zeros = sorted((value & -value).bit_length() - 1 for value in others)
    padding = zeros[len(zeros) // 128]
    if floats := _as_floats(others, samples, padding):
        samples = floats
    else:
        near_zero = sum(value >> bits - 2 in (0, 3) for value in others)
        signed = near_zero > len(others) / 2 and width > 1
        samples = samples._replace(type=NumberType(signed), padding=padding)
    low, high = min(numbers := [_number(value, samples) for value in others]), max(numbers)
    stands_apart = not 2 * low - high <= _number(usual, samples) <= 2 * high - low
    return samples._replace(fill=usual) if times > 4 and stands_apart else samples


def _as_floats(values: list[int], samples: Samples, padding: int) -> Samples | None:
    if samples.width not in FLOAT_PRECISIONS:
        return None
    fraction = FLOAT_PRECISIONS[samples.width] - 1
    top = (1 << 8 * samples.width - 1 - fraction) - 1
    exponents = [value >> fraction & top for value in values]
    ordered = sorted(exponents)
    low, median, high = (ordered[len(ordered) * n // 16] for n in (1, 8, 15))
    # Small integers have the least exponents or, if negative, the greatest.
    if low < top // 8 or high > top - top // 8 or high - low > 40:
        return None
    if samples.width == 2 and (high > 18 or len({value >> 15 for value in values}) == 1):
        return None
    last_bits = sorted(
        exponent - fraction + min((value & -value).bit_length() - 1, fraction)
        for exponent, value in zip(exponents, values, strict=True)
    )
    unit = last_bits[len(last_bits) // 128]
    on_a_lattice = last_bits[len(last_bits) // 3] == unit and low < high
    if on_a_lattice and unit > median - fraction + padding and high - unit < 40 and unit >= 0:
        return samples._replace(type=NumberType.WHOLE_FLOAT, ceiling=unit + 48)
    ceiling = min(ordered[-1], high + 8) + 6
    return samples._replace(type=NumberType.FLOAT, padding=min(padding, fraction), ceiling=ceiling)


def _number(bits: int, samples: Samples) -> float:
    raw = bits.to_bytes(samples.width, "big")
    if samples.type < NumberType.FLOAT:
        return int.from_bytes(raw, "big", signed=samples.type is NumberType.SIGNED)
    return float(struct.unpack({2: ">e", 4: ">f", 8: ">d"}[samples.width], raw)[0])

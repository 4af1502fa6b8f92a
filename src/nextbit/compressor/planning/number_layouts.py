"""Guesses whether bytes are numbers, and of what type. Only the encoder runs this."""

import math
import struct
from collections import Counter
from collections.abc import Iterator

from nextbit import _engine
from nextbit.compressor.planning.tracks import (
    NumberLayout,
    NumberType,
)

_PROBES = 509  # a prime, so that they fall in every channel
_FRAME = 48  # bytes; most layouts of channels repeat within it
_HOPELESS = 8.0  # bits per byte
_LEAST_HALF_SPAN = 3  # of the exponents of half floats
_FLOAT_CODES = {2: ">e", 4: ">f", 8: ">d"}
_DIVISORS = sorted({*(10**n for n in range(10)), *(2**n for n in range(17)), 255, 32767, 65535})
# The first bytes of floats from about 1e-14 to 1e14 in size, of either sign.
_FLOAT_HEADS = {
    width: bytes(sign | head for sign in (0, 0x80) for head in heads)
    for width, heads in ((4, range(0x28, 0x58)), (8, range(0x3D, 0x43)))
}


def number_layouts(data: memoryview, item_size: int | None) -> Iterator[NumberLayout]:
    """The reading under which the data is smoothest, and the one under which it is floats."""
    widths = [width for width in (1, 2, 3, 4, 8) if (item_size or width) % width == 0]
    if item_size in widths:
        widths = [width for width in widths if 2 * width >= item_size]  # complex numbers are pairs
    readings = [
        NumberLayout(width, big_endian=big_endian, offset=offset)
        for width in widths
        if len(data) >= 32 * width
        for big_endian in (False, True)[: 1 + (width > 1)]
        for offset in range(1 if item_size else width)
    ]
    # A near tie goes to the reading that is aligned.
    readings.sort(
        key=lambda r: (
            min(_cost(data, r, 1), _cost(data, r, _FRAME // r.width)) * (1.02 if r.offset else 1)
        )
    )
    floats = [reading for reading in readings if _has_float_heads(data, reading)]
    floats.sort(key=lambda reading: reading.width)  # pairs of narrow floats pass for wide ones
    aligned = [reading for reading in floats if not reading.offset]
    # Single bytes in several channels can pass for any wider sample.
    wide = [reading for reading in readings if reading.width > 1]
    glance = b"".join(data[at : at + 2048] for at in range(0, len(data), len(data) // 4 + 2048))
    as_bytes = 8 * _engine.quick_share(glance)
    for reading in dict.fromkeys(floats[:1] + aligned[:1] + readings[:1] + wide[:1]):
        cost, channels = min(
            (_cost(data, reading, lag) + 0.03 * math.sqrt(lag - 1), lag)
            for lag in range(1, _engine.MAX_CHANNELS + 1)
        )
        if reading in floats or cost < min(_HOPELESS, 1.2 * as_bytes + 1):
            yield _typed(data, reading._replace(channels=channels))


def _cost(data: memoryview, layout: NumberLayout, lag: int) -> float:
    """Roughly the bits per byte of coding each sample from the one `lag` before."""
    bits = _engine.roughness(data[layout.offset :], layout.width, layout.big_endian, lag)
    return bits / layout.width


def _has_float_heads(data: memoryview, layout: NumberLayout) -> bool:
    width = layout.width
    if width not in _FLOAT_HEADS:
        return False
    first = layout.offset + (0 if layout.big_endian else width - 1)
    step = (len(data) // width // _PROBES | 1) * width
    heads = bytes(data[first::step])
    others = heads.translate(None, _FLOAT_HEADS[width])
    if others:  # zeros, and one fill value
        others = others.translate(None, bytes([0, max(others)]))
    likely = len(heads) - len(heads.translate(None, _FLOAT_HEADS[width]))
    if likely <= len(heads) / 8 or len(others) >= likely / 8:
        return False
    if not (any(heads[::2]) and any(heads[1::2])):  # the halves of wider floats that are round
        return False
    # Read in the wrong byte order, round numbers have their zeros next to the head.
    seconds = bytes(data[first + (1 if layout.big_endian else -1) :: step])
    return seconds.count(0) - heads.count(0) < likely * 0.7


def _typed(data: memoryview, layout: NumberLayout) -> NumberLayout:
    """Settles the type, precision and fill value from a sample of the values."""
    width, bits = layout.width, 8 * layout.width
    count = (len(data) - layout.offset) // width
    values = [
        int.from_bytes(data[at : at + width], "big" if layout.big_endian else "little")
        for at in range(
            layout.offset, layout.offset + count * width, (count // _PROBES | 1) * width
        )
    ][1:]  # the first may be a file's header
    usual, times = Counter(values).most_common(1)[0]
    others = [value for value in values if value not in (usual, 0)]
    if len(others) < 8:
        return layout
    # A few strays are cheaper as literals than as a reason to keep all the bits.
    zeros = sorted((value & -value).bit_length() - 1 for value in others)
    padding = zeros[len(zeros) // 128]
    if floats := _as_floats(others, layout, padding):
        layout = floats
    else:
        near_zero = sum(value >> bits - 2 in (0, 3) for value in others)
        signed = near_zero > len(others) / 2 and width > 1
        layout = layout._replace(type=NumberType(signed), padding=padding)
    low, high = min(numbers := [_number(value, layout) for value in others]), max(numbers)
    stands_apart = not 2 * low - high <= _number(usual, layout) <= 2 * high - low
    return layout._replace(fill=usual) if times > 4 and stands_apart else layout


def _as_floats(values: list[int], layout: NumberLayout, padding: int) -> NumberLayout | None:
    if not layout.precision:
        return None
    fraction = layout.precision - 1
    top = (1 << 8 * layout.width - 1 - fraction) - 1
    ordered = sorted(value >> fraction & top for value in values)
    low, high = ordered[len(ordered) // 16], ordered[len(ordered) * 15 // 16]
    # Small integers have the least exponents or, if negative, the greatest.
    if low < top // 8 or high > top - top // 8 or high - low > 40:
        return None
    if layout.width == 2 and len({value >> 15 for value in values}) == 1:
        return None
    if layout.width == 2 and not layout.bfloat:
        # One step of this exponent is eight of a bfloat's, and numbers of both signs span several.
        if high - low < _LEAST_HALF_SPAN:
            return _as_floats(values, layout._replace(bfloat=True), padding)
        if high > 18:
            return None
    layout = layout._replace(type=NumberType.FLOAT)
    padding = min(padding, fraction)
    # A divisor is worth having if its steps are coarser than those of most of the floats.
    finest = math.ldexp(1, min(top // 2 + fraction - padding - ordered[len(ordered) // 4], 64))
    numbers = [] if layout.bfloat else [_number(value, layout) for value in values]
    if divisor := numbers and _divisor(numbers, layout.width, finest):
        return layout._replace(type=NumberType.RATIO, divisor=divisor)
    return layout._replace(padding=padding, ceiling=min(ordered[-1], high + 8) + 6)


def _divisor(numbers: list[float], width: int, limit: float) -> int:
    """The usual divisor below `limit` that saves the most, or 0. Other numbers are spelled out."""
    form = struct.Struct(_FLOAT_CODES[width])

    def misses(some: list[float], divisor: int) -> int:
        return sum(
            not abs(x) < 2**47 / divisor or form.pack(round(x * divisor) / divisor) != form.pack(x)
            for x in some
        )

    best, least_bits = 0, len(numbers) * math.frexp(limit)[1]
    for divisor in _DIVISORS:
        if divisor >= limit or len(numbers) * divisor.bit_length() > least_bits:
            break
        if misses(numbers[:: len(numbers) // 12 + 1], divisor) > 3:
            continue
        missed = misses(numbers, divisor)
        bits = len(numbers) * (divisor.bit_length() - 1) + missed * 8 * width
        if bits < least_bits:
            best, least_bits = divisor, bits
    return best


def _number(bits: int, layout: NumberLayout) -> float:
    raw = bits.to_bytes(layout.width, "big")
    if layout.type < NumberType.FLOAT:
        return int.from_bytes(raw, "big", signed=layout.type is NumberType.SIGNED)
    raw += bytes(2 * layout.bfloat)
    return float(struct.unpack(_FLOAT_CODES[len(raw)], raw)[0])

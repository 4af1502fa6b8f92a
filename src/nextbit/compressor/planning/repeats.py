"""Chooses the repeats to take out of a track whose model has no match model."""

from math import lcm

from nextbit import _engine
from nextbit._varint import varints
from nextbit.compressor.arguments import BytesLike
from nextbit.compressor.planning.tracks import Kind, Track

_MIN_NUMERIC_REPEAT = 2048  # shorter ones are not worth a break in the rows
_WORTH_A_QUICK_TEST = 1 << 20  # in so many stored bytes, a short repeat that is missed hardly shows

# Bytes that are new, then how far back the repeat starts, then its length.
Repeat = tuple[int, int, int]


def find_repeats(track: Track, data: BytesLike, before: BytesLike) -> list[Repeat]:
    """The repeats in `data`, of itself or of what came `before`."""
    least, unit = _engine.MIN_REPEAT, 1
    if track.numbers:  # the samples that remain must stay aligned
        least, unit = _MIN_NUMERIC_REPEAT, track.numbers.width * track.numbers.channels
        unit = lcm(unit, track.numbers.width * track.stride or 1)  # and so must the rows of a grid
    whole = b"".join((before, data)) if before else data
    is_long_stored = track.kind is Kind.STORED and len(data) >= _WORTH_A_QUICK_TEST
    if is_long_stored and not _engine.may_repeat(whole):
        return []
    repeats, done = [], len(before)
    for position, distance, length in _engine.find_repeats(whole, len(before), least):
        length -= length % unit
        if length >= _engine.MIN_REPEAT:
            repeats.append((position - done, distance, length))
            done = position + length
    return repeats


def remove_repeats(repeats: list[Repeat], data: BytesLike) -> tuple[bytes, BytesLike]:
    """The list of `repeats` as it is stored, and the bytes of `data` that they leave."""
    rest, kept = memoryview(data), []
    for new, _, length in repeats:
        kept.append(rest[:new])
        rest = rest[new + length :]
    listed = varints(len(repeats), *(number for repeat in repeats for number in repeat))
    return listed, b"".join([*kept, rest]) if repeats else data

"""Chooses the repeats to take out of a track whose model has no match model."""

from nextbit import _engine
from nextbit.compressor.format.repeats import MIN_REPEAT, Repeat
from nextbit.compressor.format.tracks import Kind, Track
from nextbit.compressor.running import Data

_MIN_NUMERIC_REPEAT = 2048  # shorter ones are not worth a break in the rows
_WORTH_A_QUICK_TEST = 1 << 20  # in so many stored bytes, a short repeat that is missed hardly shows


def find_repeats(track: Track, data: Data, before: Data) -> list[Repeat]:
    """The repeats in `data`, of itself or of what came `before`."""
    least, unit = MIN_REPEAT, 1
    if track.numbers:  # the samples that remain must stay aligned
        least, unit = _MIN_NUMERIC_REPEAT, track.numbers.width * track.numbers.channels
    whole = b"".join((before, data)) if before else data
    is_long_stored = track.kind is Kind.STORED and len(data) >= _WORTH_A_QUICK_TEST
    if is_long_stored and not _engine.may_repeat(whole):
        return []
    repeats, done = [], len(before)
    for position, distance, length in _engine.find_repeats(whole, len(before), least):
        length -= length % unit
        repeats.append((position - done, distance, length))
        done = position + length
    return repeats

"""Takes long repeats out of tracks whose models have no match model of their own."""

from nextbit import _engine
from nextbit.compressor.tracks import Track
from nextbit.compressor.wire import Cursor, Data, varints

_MIN_REPEAT = 64
_MIN_NUMERIC_REPEAT = 2048  # shorter ones are not worth a break in the rows

# Bytes that are new, then how far back the copy starts, then its length.
Repeat = tuple[int, int, int]


def remove_repeats(track: Track, data: Data, before: Data) -> tuple[bytes, Data]:
    """The list of repeats in `data`, of itself or of what came `before`, and the bytes left."""
    if track.kind.is_bytewise:
        return b"", data
    least, unit = _MIN_REPEAT, 1
    if track.samples:  # the samples that remain must stay aligned
        least, unit = _MIN_NUMERIC_REPEAT, track.samples.width * track.samples.channels
    whole = memoryview(b"".join((before, data)) if before else data)
    found = _engine.find_repeats(whole, len(before), least)
    fields, new, done = [len(found)], [], len(before)
    for position, distance, length in found:
        length -= length % unit
        fields += [position - done, distance, length]
        new.append(whole[done:position])
        done = position + length
    return varints(*fields), b"".join([*new, whole[done:]]) if found else data


def read_repeats(cursor: Cursor, length: int, before: int) -> tuple[list[Repeat], int]:
    """The repeats of a track of `length` bytes, and how many bytes they leave."""
    repeats = []
    done = copied = 0
    for _ in range(cursor.number("count of repeats", 0, length // _MIN_REPEAT)):
        new = cursor.number("repeat", 0, length - done)
        distance = cursor.number("repeat", 1, before + done + new)
        size = cursor.number("repeat", _MIN_REPEAT, length - done - new)
        repeats.append((new, distance, size))
        done += new + size
        copied += size
    return repeats, length - copied


def restore_repeats(repeats: list[Repeat], rest: Data, before: Data) -> Data:
    if not repeats:
        return rest
    out, source = bytearray(), Cursor(rest)
    for new, distance, size in repeats:
        out += source.take(new)
        start = len(out) - distance
        pattern = out[max(start, 0) : max(start + size, 0)]
        if start < 0:  # it begins in the dictionary, which is too large to copy for each track
            pattern[:0] = memoryview(before)[start:][:size]
        out += pattern * (size // len(pattern)) + pattern[: size % len(pattern)]
    out += source.rest
    return out

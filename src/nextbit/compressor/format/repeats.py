"""Long repeats within a track, for the kinds whose models have no match model of their own."""

from nextbit._varint import varints
from nextbit.compressor.format.wire import Cursor
from nextbit.compressor.running import Data

MIN_REPEAT = 64

# Bytes that are new, then how far back the copy starts, then its length.
Repeat = tuple[int, int, int]


def remove_repeats(repeats: list[Repeat], data: Data) -> tuple[bytes, Data]:
    """The list of `repeats` as it is stored, and the bytes of `data` that they leave."""
    source, kept = Cursor(data), []
    for new, _, length in repeats:
        kept.append(source.take(new))
        source.take(length)
    listed = varints(len(repeats), *(number for repeat in repeats for number in repeat))
    return listed, b"".join([*kept, source.rest]) if repeats else data


def read_repeats(cursor: Cursor, length: int, before: int) -> tuple[list[Repeat], int]:
    """The repeats of a track of `length` bytes, and how many bytes they leave."""
    repeats = []
    done = copied = 0
    for _ in range(cursor.number("count of repeats", 0, length // MIN_REPEAT)):
        new = cursor.number("repeat", 0, length - done)
        distance = cursor.number("repeat", 1, before + done + new)
        size = cursor.number("repeat", MIN_REPEAT, length - done - new)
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

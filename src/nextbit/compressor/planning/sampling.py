"""Takes samples of bytes that lie in several parts, without the time that joining them takes."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

from nextbit._engine import join


def joined(parts: Sequence[memoryview]) -> memoryview:
    return parts[0] if len(parts) == 1 else memoryview(join([*parts]))


def excerpts(parts: Sequence[memoryview], count: int, length: int) -> list[bytes]:
    """About `count` evenly spread stretches of the joined parts, of up to `length` bytes."""
    starts = [0, *accumulate(map(len, parts))]
    found = []
    for start in range(0, starts[-1], max(starts[-1] // count, length)):
        index = bisect_right(starts, start) - 1
        excerpt = bytes(parts[index][start - starts[index] :][:length])
        while len(excerpt) < length and (index := index + 1) < len(parts):
            excerpt += parts[index][: length - len(excerpt)]
        found.append(excerpt)
    return found

"""Gives runs of packed integers, such as the columns of a Parquet file, tracks of their own."""

from __future__ import annotations

from collections import Counter

from nextbit import _engine
from nextbit._namedtuple import NamedTuple
from nextbit.compressor.planning.tracks import Kind, Plan, Track

_WORTH_A_TRACK = 4096


class Chain(NamedTuple):
    """Whole runs, one after another."""

    start: int
    end: int
    bits: int  # of each integer
    spread: int  # the bytes of its symbols


def find_chains(data: memoryview) -> list[Chain]:
    chains = [Chain(*found) for found in _engine.find_bit_runs(data)]
    sizes: Counter[int] = Counter()
    for chain in chains:
        sizes[chain.bits] += chain.end - chain.start
    return [chain for chain in chains if sizes[chain.bits] >= _WORTH_A_TRACK]


def between(chains: list[Chain], data: memoryview) -> memoryview:
    starts, ends = [0, *(c.end for c in chains)], [*(c.start for c in chains), len(data)]
    return memoryview(b"".join(data[start:end] for start, end in zip(starts, ends, strict=True)))


def with_chains(rest: Plan, chains: list[Chain], length: int) -> Plan:
    """The plan of a block of `length` bytes, from that for what lies between its chains."""
    tracks, segments, waiting = rest.tracks[:], [], rest.segments[::-1]
    open_tracks: dict[int, tuple[int, int]] = {}  # by bits, the index and the room that is left
    done = 0
    for start, end, bits, spread in chains:
        while done < start:
            index, size = waiting.pop()
            if size > start - done:
                waiting.append((index, size - (start - done)))
            segments.append((index, min(size, start - done)))
            done += segments[-1][1]
        index, room = open_tracks.get(bits, (0, 0))
        if spread > room:  # no model may read more bytes than the block has
            index, room = len(tracks), length
            tracks.append(_track(bits))
        open_tracks[bits] = index, room - spread
        segments.append((index, end - start))
        done = end
    return Plan(tracks, segments + waiting[::-1])


def _track(bits: int) -> Track:
    """The general model's shortest contexts do not reach back to the last of the widest symbols."""
    track = Track(Kind.BINARY, recoded=True, bits=bits)
    return track._replace(kind=Kind.RECORDS, stride=3) if bits > 16 else track

"""Replaces samples by their ranks among the values that occur."""

from __future__ import annotations

from nextbit import _engine
from nextbit._namedtuple import NamedTuple
from nextbit.compressor.arguments import BytesLike
from nextbit.compressor.planning.tracks import Kind, NumberLayout, Track


class Ranked(NamedTuple):
    """The two parts of a ranked track, each with the plain track that codes it."""

    values_track: Track
    values: bytes
    ranks_track: Track
    ranks: bytes
    list_bits: int  # roughly what the values will take


def ranked(track: Track, data: BytesLike, share: float = 1) -> Ranked | None:
    """None if a list cannot hold the values, or if they are more than this share of the samples."""
    assert track.numbers
    width, _, _, offset, channels = track.numbers[:5]
    found = _engine.rank(track.header(), track.fill, data, int(len(data) // width * share))
    if found is None:
        return None
    values, list_bits, ranks, fill = found
    of_values = track.numbers._replace(offset=0, channels=1, depth=1)
    of_ranks = NumberLayout(
        width, offset=offset, channels=channels, depth=track.numbers.depth, fill=fill
    )
    return Ranked(
        Track(Kind.SERIES, numbers=of_values),
        values,
        Track(track.kind, track.stride, numbers=of_ranks),
        ranks,
        list_bits,
    )

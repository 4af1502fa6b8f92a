"""Chooses the track for binary data, by coding a sample in each way that it might be read."""

from __future__ import annotations

from collections.abc import Iterable

from nextbit import _engine
from nextbit._engine import MAX_DEPTH
from nextbit.compressor.arguments import BytesLike
from nextbit.compressor.cancel import Cancel
from nextbit.compressor.planning.detection import binary_tracks
from nextbit.compressor.planning.levels import Effort, profile_for_level
from nextbit.compressor.planning.ranks import ranked
from nextbit.compressor.planning.repeats import find_repeats, remove_repeats
from nextbit.compressor.planning.tracks import PACKED, Kind, Track

WORTH_A_TRIAL = 2048
_ALIGNMENT = 6720  # a multiple of every usual width of a sample times its channels
_WORTH_ITS_TIME = 0.995  # a slower way must leave no more than this share of a quicker one's size
_HUFFMAN_TABLE = 80  # bytes, which hardly count in a stretch of the usual length
_WORTH_RANKS = 1 << 14
_MOST_VALUES = 0.6  # as a share of the samples; a longer list costs more than it saves
_LEAST_SAVINGS = 0.004  # that ranks must promise in a sample, in which few values return
_LISTED_SAMPLE = 480  # bytes of each of some stretches of a list of values
_LISTED_STRETCHES = 8


def best_track(
    data: memoryview, rivals: list[Track], item_size: int | None, effort: Effort, cancel: Cancel
) -> Track:
    """The best of the `rivals`, and of the tracks that the data's own structure suggests."""
    if len(data) < (256 if item_size else WORTH_A_TRIAL):
        return rivals[0]
    tracks = rivals + [_at_depth(track, effort.depth) for track in binary_tracks(data, item_size)]
    if len(tracks) == 1:
        return tracks[0]
    places = _sample_places(len(data), tracks, effort)
    sample = _sample(data, places)
    # Where the sample is much of the data, trials at a slow level would take longer than coding it.
    is_small = len(data) > 12 * len(sample)
    judge = _Judge(effort.trial_level if is_small else min(effort.trial_level, 3), cancel)
    costs = {track: judge.cost(track, sample) for track in tracks if track != PACKED}
    if PACKED in tracks:
        sizes = (len(_engine.pack(data[place], cancel)) - _HUFFMAN_TABLE for place in places)
        costs[PACKED] = sum(sizes) * _WORTH_ITS_TIME
    numeric = min((t for t in tracks if t.numbers), key=costs.__getitem__, default=None)
    if numeric and effort.depth > 1 and costs[numeric] == min(costs.values()):
        thorough = _at_depth(numeric, MAX_DEPTH)  # pays when some values are far commoner
        costs[thorough] = judge.cost(thorough, sample) / _WORTH_ITS_TIME
    if numeric and len(data) >= _WORTH_RANKS:
        costs |= _ranked_costs(numeric, data, places, costs[numeric], judge)
    return min(costs, key=costs.__getitem__)


def best_among(chosen: Iterable[Track], data: memoryview, cancel: Cancel) -> Track:
    """A quick choice from the tracks that other data has been given."""
    special = [track for track in chosen if track.kind >= Kind.RECORDS and not track.recoded]
    sample = (data[_ALIGNMENT:] if len(data) > 2 * _ALIGNMENT else data)[:WORTH_A_TRIAL]
    judge = _Judge(1, cancel)
    return min([*special[:6], Track(Kind.BINARY)], key=lambda track: judge.cost(track, sample))


class _Judge:
    def __init__(self, level: int, cancel: Cancel) -> None:
        self._modelling, self._cancel = _engine.Modelling(profile_for_level(level)), cancel

    def cost(self, track: Track, sample: BytesLike) -> float:
        repeats, rest = b"", sample
        if not track.kind.is_bytewise:
            repeats, rest = remove_repeats(find_repeats(track, sample, b""), sample)
        header = track.header()
        coded = self._modelling.trial(header, track.fill, rest, False, self._cancel)
        return len(header + repeats + coded)


def _ranked_costs(
    track: Track, data: memoryview, places: list[slice], plain_cost: float, judge: _Judge
) -> dict[Track, float]:
    """What the sample costs as ranks among all the values, with its share of their list."""
    sample = _sample(data, places)
    glance = ranked(track, sample)
    if not glance or glance.savings < 8 * plain_cost * _LEAST_SAVINGS:
        return {}
    whole, share = ranked(track, data, _MOST_VALUES), len(sample) / len(data)
    if not whole or whole.savings * share < 8 * plain_cost * (1 - _WORTH_ITS_TIME):
        return {}
    step = (len(whole.values) // _LISTED_SAMPLE // _LISTED_STRETCHES + 1) * _LISTED_SAMPLE
    listed = _sample(
        whole.values, [slice(at, at + _LISTED_SAMPLE) for at in range(0, len(whole.values), step)]
    )
    list_cost = judge.cost(whole.values_track, listed) * len(whole.values) / len(listed)
    cost = judge.cost(whole.ranks_track, _sample(whole.ranks, places)) + list_cost * share
    return {track._replace(recoded=True): cost / _WORTH_ITS_TIME}


def _at_depth(track: Track, depth: int) -> Track:
    return track._replace(numbers=track.numbers._replace(depth=depth)) if track.numbers else track


def _sample_places(size: int, tracks: list[Track], effort: Effort) -> list[slice]:
    """Three stretches of several rows each, which keep the alignment of any samples."""
    row = max(track.stride * (track.numbers.width if track.numbers else 1) for track in tracks)
    rows = min(6 * row, size // (16 + effort.trial_share // 4))
    length = max(size // effort.trial_share // 3, rows)
    length = -(-length // _ALIGNMENT) * _ALIGNMENT
    if size < 5 * length:
        return [slice(3 * length)]
    starts = (size * n // 16 // _ALIGNMENT * _ALIGNMENT for n in (2, 7, 12))
    return [slice(start, start + length) for start in starts]


def _sample(data: BytesLike, places: list[slice]) -> bytes:
    return b"".join(data[place] for place in places)

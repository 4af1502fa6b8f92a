"""Chooses the track for binary data, by coding a sample in each way that it might be read."""

from __future__ import annotations

from collections.abc import Iterable
from math import inf

from nextbit import _engine
from nextbit._engine import MAX_DEPTH
from nextbit.compressor.arguments import BytesLike
from nextbit.compressor.cancel import Cancel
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
_RANKED_STRETCHES = 8
_LIST_MARGIN = 1.5  # in a sample, ranks save bits that the model would later save without them
_GENERAL = Track(Kind.BINARY)
# A short sample is unfair to models that learn slowly, or that need the rows above.
_HAVING_LEARNT, _WITH_ROWS_ABOVE = 0.95, 0.97
_KNOWING_THE_VALUES = 0.8  # and ranks know all the values, which the general model learns in time
_NEARLY_NOISE = 0.9
_FAR_BEHIND = 1.3
_WORTH_RANKING = 0.99
_BEYOND_RANKS = 3  # times the best cost
_HOPE = 2  # ranks may save this many times what they promise


def best_track(data: memoryview, tracks: list[Track], effort: Effort, cancel: Cancel) -> Track:
    """The best of these, or of their variants."""
    if len(tracks) == 1:
        return tracks[0]
    tracks = [_at_depth(track, effort.depth) for track in tracks]
    places = _sample_places(len(data), tracks, effort)
    sample = _sample(data, places)
    scale = len(data) / len(sample)
    # Where the sample is much of the data, trials at a slow level would take longer than coding it.
    is_small = scale > 12
    judge = _Judge(effort.trial_level if is_small else min(effort.trial_level, 3), cancel)

    is_noise = tracks[0] == PACKED

    def whole_cost(track: Track) -> float:
        if track == PACKED:
            sizes = (len(_engine.pack(data[place], cancel)) - _HUFFMAN_TABLE for place in places)
            return sum(sizes) * scale * _WORTH_ITS_TIME
        cost = judge.cost(track, sample)
        if track.kind is Kind.GRID and not is_noise:  # each stretch opens without a row above
            cost *= max(1 - len(places) * _row(track) / len(sample), _WITH_ROWS_ABOVE)
        elif track == _GENERAL and is_small and cost < _NEARLY_NOISE * len(sample):
            cost *= _HAVING_LEARNT
        return cost * scale

    costs: dict[Track, float] = {}
    for track in tracks:
        if not _is_hopeless(track, costs):
            costs[track] = whole_cost(track)
    numeric = min((t for t in costs if t.numbers), key=costs.__getitem__, default=None)
    if numeric is None:
        return min(costs, key=costs.__getitem__)
    if effort.depth > 1 and costs[numeric] <= _FAR_BEHIND * min(costs.values()):
        thorough = _at_depth(numeric, MAX_DEPTH)  # pays when some values are far commoner
        costs[thorough] = whole_cost(thorough) / _WORTH_ITS_TIME
    if not is_noise and _may_gain_by_ranks(numeric, data, costs[numeric], min(costs.values())):
        share = _share_left_by_ranks(numeric, data, judge) / _WORTH_ITS_TIME
        costs[numeric._replace(recoded=True)] = costs[numeric] * share
        if _GENERAL in costs:
            costs[_GENERAL] *= min(max(share, _KNOWING_THE_VALUES), 1)
    return min(costs, key=costs.__getitem__)


def best_among(chosen: Iterable[Track], data: memoryview, cancel: Cancel) -> Track:
    """A quick choice from the tracks that other data has been given."""
    special = [track for track in chosen if track.kind >= Kind.RECORDS and not track.recoded]
    sample = (data[_ALIGNMENT:] if len(data) > 2 * _ALIGNMENT else data)[:WORTH_A_TRIAL]
    judge = _Judge(1, cancel)
    return min([*special[:6], _GENERAL], key=lambda track: judge.cost(track, sample))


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


def _is_hopeless(track: Track, costs: dict[Track, float]) -> bool:
    """Whether another of its family has done so badly that it needs no trial."""
    if track.kind is Kind.GRID:
        numeric = {other.numbers: cost for other, cost in costs.items() if other.numbers}
        return track.numbers in numeric and numeric[track.numbers] > _FAR_BEHIND * min(
            numeric.values()
        )
    bitmaps = [cost for other, cost in costs.items() if other.kind is track.kind is Kind.BITMAP]
    return bool(bitmaps) and bitmaps[-1] > _FAR_BEHIND * min(costs.values())


def _may_gain_by_ranks(track: Track, data: memoryview, cost: float, best_cost: float) -> bool:
    """From the costs of all the data."""
    if len(data) < _WORTH_RANKS or not track.numbers or track.numbers.width == 1:
        return False
    if cost > _BEYOND_RANKS * best_cost:
        return False
    bits = _engine.promise_of_ranks(track.header(), track.fill, data)
    return bits is None or cost - _HOPE * bits / 8 < best_cost * _WORTH_RANKING


def _share_left_by_ranks(track: Track, data: BytesLike, judge: _Judge) -> float:
    """Values may return in some parts alone, so this takes a sample of its own from many."""
    _, data = remove_repeats(find_repeats(track, data, b""), data)
    parts = ranked(track, data, _MOST_VALUES)
    if parts is None:
        return inf
    length = _aligned(len(data) // _RANKED_STRETCHES // 16)
    starts = {_aligned(len(data) * n // _RANKED_STRETCHES) for n in range(_RANKED_STRETCHES)}
    places = [slice(start, start + length) for start in sorted(starts)]
    sample = _sample(data, places)
    listed = _LIST_MARGIN * parts.list_bits / 8 * len(sample) / len(data)
    cost = judge.cost(parts.ranks_track, _sample(parts.ranks, places))
    return (cost + listed) / judge.cost(track, sample)


def _row(track: Track) -> int:
    return max(track.stride, 1) * (track.numbers.width if track.numbers else 1)


def _aligned(size: int) -> int:
    return -(-size // _ALIGNMENT) * _ALIGNMENT


def _at_depth(track: Track, depth: int) -> Track:
    return track._replace(numbers=track.numbers._replace(depth=depth)) if track.numbers else track


def _sample_places(size: int, tracks: list[Track], effort: Effort) -> list[slice]:
    """Three stretches of several rows each, which keep the alignment of any samples."""
    rows = min(6 * max(map(_row, tracks)), size // (16 + effort.trial_share // 4))
    length = _aligned(max(size // effort.trial_share // 3, rows))
    if size < 5 * length:
        return [slice(3 * length)]
    starts = (size * n // 16 // _ALIGNMENT * _ALIGNMENT for n in (2, 7, 12))
    return [slice(start, start + length) for start in starts]


def _sample(data: BytesLike, places: list[slice]) -> bytes:
    return b"".join(data[place] for place in places)

"""Decides which bytes of a block go to which model. Only the encoder runs this."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator
from itertools import groupby, pairwise

from nextbit import _engine
from nextbit._engine import LONGEST_REUSE, MAX_TRACKS
from nextbit._float_mode import in_default_float_mode
from nextbit.compressor.cancel import Cancel
from nextbit.compressor.planning.bit_runs import between, find_chains, with_chains
from nextbit.compressor.planning.detection import binary_tracks, noise_tracks
from nextbit.compressor.planning.fitting import fit_track
from nextbit.compressor.planning.levels import Effort
from nextbit.compressor.planning.repeats import find_repeats, remove_repeats
from nextbit.compressor.planning.sampling import excerpts, joined
from nextbit.compressor.planning.segmenting import (
    Piece,
    Texture,
    cut_block,
    texture_of,
)
from nextbit.compressor.planning.texts import text_track
from nextbit.compressor.planning.tracks import PACKED, Kind, Plan, Track
from nextbit.compressor.planning.trials import WORTH_A_TRIAL, best_among, best_track

_LARGE = 1 << 16  # a piece this long is judged by itself; shorter ones are pooled with their like
_LEAST_ARRAY = 3 << 15
_MOST_TRACKS = MAX_TRACKS - 32  # the others are for bit runs
_WORTH_PACKING = 0.995  # the share of noise that a quick coder leaves
_MOST_STRETCHES, _STRETCH = 8, 1 << 15  # of noise, in which short repeats are sought
_SECTION = 1 << 19  # of a long text, that is judged by itself
_SHORTEST_CHANGE = 3  # sections; a shorter one is not worth a model of its own
_WORDY = (Kind.PROSE, Kind.SOURCE)  # too alike to be parted
_NOISY = (Texture.RANDOM, Texture.FLOAT_NOISE)
_EVIDENT = {Texture.X86: Kind.X86, Texture.ARM64: Kind.ARM64}


@in_default_float_mode
def plan_block(
    data: memoryview, effort: Effort, priming: memoryview, item_size: int | None, cancel: Cancel
) -> Plan:
    if priming and len(data) <= _LARGE:
        return Plan([_dictionary_track(priming)], [(0, len(data))])
    chains = [] if item_size else find_chains(data)
    rest = between(chains, data) if chains else data
    plan = _plan(rest, effort, priming, item_size, cancel) if rest else Plan([], [])
    plan = with_chains(plan, chains, len(data))
    for index, track in enumerate(plan.tracks):
        if track.bits and track.kind in effort.tree_kinds:
            symbols = _engine.unpack_bit_runs(plan.gather(index, data), track.bits)
            plan.tracks[index] = fit_track(track, [memoryview(symbols)], priming[:0], effort)
    return plan


def _plan(
    data: memoryview, effort: Effort, priming: memoryview, item_size: int | None, cancel: Cancel
) -> Plan:
    pieces = list(cut_block(data, effort.least_member(len(data))))
    if item_size and any(piece.texture not in _NOISY for piece in pieces):
        is_text = item_size == 1 and all(piece.texture is Texture.TEXT for piece in pieces)
        pieces = [Piece(0, len(data), Texture.TEXT if is_text else Texture.BINARY)]

    owners: dict[Track, list[Piece]] = {}
    # A search of binary data is slow. The largest pools get one; the rest pick among their tracks.
    searches_left = (1 if effort.hasty else 8) + len(data) // (32 * effort.least_pool)
    pools = _pools(data, pieces, effort.least_pool)
    for key, pool in sorted(pools.items(), key=lambda item: -_size(item[1])):
        cancel.check()
        texture = pool[0].texture
        searches_left -= texture in (Texture.BINARY, Texture.FLOAT_NOISE)
        if isinstance(key, Track):
            track = key
        elif texture is Texture.FLOAT_NOISE and searches_left < 0:
            track = PACKED
        elif texture is Texture.BINARY and searches_left < 0:
            track = best_among(owners, joined(_parts(data, pool)), cancel)
        else:
            track = _choose(_parts(data, pool), texture, item_size, effort, cancel)
        if track not in owners and len(owners) >= _MOST_TRACKS:
            track = Track(Kind.BINARY)
        owners.setdefault(track, []).extend(pool)

    def precedence(track: Track) -> tuple[bool, int]:  # a dictionary primes only the first
        return not track.kind.is_bytewise, -_size(owners[track])

    tracks = sorted(owners, key=precedence)
    segments: list[tuple[int, int]] = []
    for (start, end, _), index in sorted((p, i) for i, t in enumerate(tracks) for p in owners[t]):
        earlier = segments.pop()[1] if segments and segments[-1][0] == index else 0
        segments.append((index, earlier + end - start))
    for index, track in enumerate(tracks):
        # A track that is not fitted to its record can use the model that was primed for the last.
        shares_priming = priming and index == 0 and len(data) <= LONGEST_REUSE
        if track.kind.is_bytewise and not shares_priming:
            tracks[index] = fit_track(track, _parts(data, sorted(owners[track])), priming, effort)
    return Plan(tracks, segments)


def _dictionary_track(priming: memoryview) -> Track:
    """Small records are taken to be like the dictionary, so that they all share one priming."""
    is_text = texture_of(priming[-4096:]) is Texture.TEXT
    return (text_track(priming) if is_text else None) or Track(Kind.BINARY)


def _size(pieces: list[Piece]) -> int:
    return sum(end - start for start, end, _ in pieces)


def _parts(data: memoryview, pieces: list[Piece]) -> list[memoryview]:
    return [data[start:end] for start, end, _ in pieces]


def _pools(data: memoryview, pieces: list[Piece], least: int) -> dict[Hashable, list[Piece]]:
    """Groups the pieces that are to be judged together, in pools of `least` bytes if it can.

    A pool whose key is a track has been judged already.
    """
    if len(pieces) == 1 and len(data) < 2 * _LEAST_ARRAY:
        return {0: pieces}
    pools: dict[Hashable, list[Piece]] = {}
    for piece in pieces:
        start, end, texture = piece
        key: Hashable = texture
        if texture is Texture.TEXT and end - start >= 2 * _SECTION:
            for key, section in _sections(data, piece):
                pools.setdefault(key, []).append(section)
            continue
        if texture is Texture.BINARY and end - start >= 2 * _LEAST_ARRAY:
            for key, section in _arrays(data, piece):
                pools.setdefault(key, []).append(section)
            continue
        if end - start >= _LARGE:
            key = start
        elif texture is Texture.BINARY:
            key = bytes(data[start : start + 4])  # files of one format open alike
        elif texture is Texture.BLANK:
            key, piece = Texture.TEXT, piece._replace(texture=Texture.TEXT)
        elif texture is Texture.TEXT and end - start > WORTH_A_TRIAL:
            track = text_track(data[start:end])
            key = track if track and track.kind not in _WORDY else texture
        pools.setdefault(key, []).append(piece)
    for key, pool in list(pools.items()):
        if _size(pool) < least:
            if isinstance(key, bytes):
                pools.setdefault(Texture.BINARY, []).extend(pools.pop(key))
            elif isinstance(key, Track):
                pools.setdefault(Texture.TEXT, []).extend(pools.pop(key))
    return pools


def _sections(data: memoryview, text: Piece) -> Iterator[tuple[Hashable, Piece]]:
    """Cuts long text where its kind changes for good, and gives each section's key."""
    edges = [*range(text.start, text.end - _SECTION + 1, _SECTION), text.end]
    tracks = [text_track(data[start:end]) for start, end in pairwise(edges)]
    keys = [track if track and track.kind not in _WORDY else Texture.TEXT for track in tracks]
    usual = Counter(keys).most_common(1)[0][0]
    index = 0
    for key, alike in groupby(keys):
        length = len(list(alike))
        section = Piece(edges[index], edges[index + length], Texture.TEXT)
        yield key if length >= _SHORTEST_CHANGE else usual, section
        index += length


def _arrays(data: memoryview, binary: Piece) -> Iterator[tuple[Hashable, Piece]]:
    """Cuts binary data at its arrays of numbers. All that lies between them shares one key."""
    changes = _engine.beat_changes(data[binary.start : binary.end], _LEAST_ARRAY)
    edges = [*(binary.start + place for place, _ in changes), binary.end]
    for (_, is_array), (start, end) in zip(changes, pairwise(edges), strict=True):
        yield start if is_array else (binary.start,), Piece(start, end, Texture.BINARY)


def _choose(
    parts: list[memoryview],
    texture: Texture,
    item_size: int | None,
    effort: Effort,
    cancel: Cancel,
) -> Track:
    if texture is Texture.RANDOM:
        return _track_for_noise(parts, effort)
    if texture in _EVIDENT:
        return Track(_EVIDENT[texture])
    if texture is Texture.TEXT and (track := text_track(*parts)):
        return track
    data = joined(parts)
    tracks = [Track(Kind.PROSE if texture is Texture.TEXT else Kind.BINARY)]
    if texture is Texture.FLOAT_NOISE and len(data) >= WORTH_A_TRIAL:
        tracks = [PACKED, *noise_tracks(data, item_size, thorough=effort.doubts_noise)]
    elif len(data) >= (256 if item_size else WORTH_A_TRIAL):
        if effort.packs_any and texture is Texture.BINARY and len(data) >= _LARGE:
            tracks.append(PACKED)
        tracks += binary_tracks(data, item_size)
    return best_track(data, tracks, effort, cancel)


def _track_for_noise(parts: list[memoryview], effort: Effort) -> Track:
    """Keys and hashes that recur look random byte by byte, and are too short for a stored track."""
    wanted = sum(map(len, parts)) // effort.noise_share
    count, length = min(wanted // _STRETCH + 1, _MOST_STRETCHES), min(max(wanted, 4096), _STRETCH)
    share = 0.0
    stretches = excerpts(parts, count, length)[:count]
    for stretch in stretches:
        _, rest = remove_repeats(find_repeats(Track(Kind.STORED), stretch, b""), stretch)
        share += _engine.quick_share(rest) / len(stretches)
    if share < effort.worth_a_model:
        return Track(Kind.BINARY)
    return PACKED if share < _WORTH_PACKING else Track(Kind.STORED)

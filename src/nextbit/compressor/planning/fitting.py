"""Fits a track to its bytes, with a symbol tree and with links between its values."""

from __future__ import annotations

from nextbit import _engine
from nextbit.compressor.planning.levels import Effort
from nextbit.compressor.planning.sampling import excerpts, joined
from nextbit.compressor.planning.tracks import Kind, Links, Track
from nextbit.compressor.planning.trees import FAMILIES, design_tree

_WORTH_LINKS = 1 << 15
_MOST_TREE_STEPS = 1.75  # per byte; nibbles take 2


def fit_track(track: Track, parts: list[memoryview], priming: memoryview, effort: Effort) -> Track:
    length = sum(map(len, parts))
    if track.kind in effort.link_kinds and length >= _WORTH_LINKS:
        parts = [joined(parts)]
        found = _engine.find_links(parts[0], track.separator, effort.link_share)
        track = track._replace(links=tuple(Links(*each[:3], tuple(each[3])) for each in found))
    if track.kind in effort.tree_kinds and length >= effort.least_tree:
        track = _with_tree(track, parts, priming, effort)
    return track


def _with_tree(track: Track, parts: list[memoryview], priming: memoryview, effort: Effort) -> Track:
    is_sampled = sum(map(len, parts)) > effort.longest_scan
    data = b"".join(excerpts(parts, count=32, length=4096)) if is_sampled else joined(parts)
    counts = _engine.mixer_load(data)
    if priming:
        counts = [a or min(b, 1) for a, b in zip(counts, _engine.mixer_load(priming), strict=True)]
    if is_sampled or track.kind.is_filtered:  # any byte may come
        counts = [max(count, 1) for count in counts]
    digits_alone = FAMILIES[:1] if track.kind is Kind.LOG else ()
    families = FAMILIES if track.kind in effort.family_kinds else digits_alone
    tree, steps = design_tree(counts, families)
    return track._replace(tree=tree) if steps < _MOST_TREE_STEPS else track

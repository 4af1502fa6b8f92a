"""Fits a track to its bytes, with a symbol tree and with links between its values."""

from __future__ import annotations

from collections.abc import Callable

from nextbit import _engine
from nextbit.compressor.format.links import Links
from nextbit.compressor.format.tracks import Kind, Track
from nextbit.compressor.planning.levels import Effort
from nextbit.compressor.planning.trees import FAMILIES, design_tree
from nextbit.compressor.running import Data

_WORTH_LINKS = 1 << 15
_MOST_TREE_STEPS = 1.75  # per byte; nibbles take 2


def fit_track(
    track: Track, gather: Callable[[], Data], priming: memoryview, effort: Effort
) -> Track:
    """`gather` gives the track's bytes, which may take a copy."""
    wants_tree, wants_links = track.kind in effort.tree_kinds, track.kind in effort.link_kinds
    data = gather() if wants_tree or wants_links else b""
    if wants_links and len(data) >= _WORTH_LINKS:
        found = _engine.find_links(data, track.separator, effort.link_share)
        track = track._replace(links=tuple(Links(*each[:3], tuple(each[3])) for each in found))
    if wants_tree and len(data) >= effort.least_tree:
        track = _with_tree(track, data, priming, effort)
    return track


def _with_tree(track: Track, data: Data, priming: memoryview, effort: Effort) -> Track:
    counts = _engine.mixer_load(data)
    if priming:
        counts = [a or min(b, 1) for a, b in zip(counts, _engine.mixer_load(priming), strict=True)]
    if track.kind.is_filtered:  # a filter can make any byte
        counts = [max(count, 1) for count in counts]
    digits_alone = FAMILIES[:1] if track.kind is Kind.LOG else ()
    families = FAMILIES if track.kind in effort.family_kinds else digits_alone
    tree, steps = design_tree(counts, families)
    return track._replace(tree=tree) if steps < _MOST_TREE_STEPS else track

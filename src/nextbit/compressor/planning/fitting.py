"""Fits a track to its bytes, with a list of words, a symbol tree and links between its values."""

from __future__ import annotations

from nextbit import _engine
from nextbit.compressor.cancel import Cancel
from nextbit.compressor.planning.levels import Effort, profile_for_level
from nextbit.compressor.planning.sampling import excerpts, joined
from nextbit.compressor.planning.texts import doubtful_separator
from nextbit.compressor.planning.tracks import Kind, Links, Track
from nextbit.compressor.planning.trees import FAMILIES, design_tree
from nextbit.compressor.planning.words import SAMPLE_SHARE, choose_words

_WORTH_LINKS = 1 << 15
_WORTH_HASTE = 1 << 19
_WORTH_A_TRIAL = 1 << 20
_TRIAL_LENGTH = 132 << 10  # just too long for the models of short tracks
_HAVING_LEARNT = 0.92  # a sample is unfair to a model that learns each column apart
_MOST_TREE_STEPS = 1.75  # per byte; nibbles take 2


def fit_track(track: Track, parts: list[memoryview], priming: memoryview, effort: Effort) -> Track:
    length = sum(map(len, parts))
    track = track._replace(hasty=effort.hasty and length >= _WORTH_HASTE)
    if track.kind is Kind.LOG and length >= _WORTH_A_TRIAL:
        track = _log_or_table(track, parts, effort)
    link_share = effort.link_share
    if not priming and (chosen := choose_words(track, parts, effort)):
        track = track._replace(words=chosen.words)
        parts, link_share = [memoryview(chosen.codes)], max(link_share // SAMPLE_SHARE, 1)
    if track.kind in effort.link_kinds and length >= _WORTH_LINKS:
        parts = [joined(parts)]
        found = _engine.find_links(parts[0], track.separator, link_share)
        track = track._replace(links=tuple(Links(*each[:3], tuple(each[3])) for each in found))
    # Codes are near to evenly spread, and their nibbles already keep like words together.
    needs_none = track.words or (track.hasty and track.kind in effort.quick_kinds)
    if track.kind in effort.tree_kinds and length >= effort.least_tree and not needs_none:
        track = _with_tree(track, parts, priming, effort)
    return track


def _log_or_table(log: Track, parts: list[memoryview], effort: Effort) -> Track:
    separator = doubtful_separator(parts)
    if not separator:
        return log
    sample = excerpts(parts, count=2, length=_TRIAL_LENGTH)[1]
    judge = _engine.Modelling(profile_for_level(effort.text_trial_level))
    table = log._replace(kind=Kind.TABLE, separator=separator)
    as_log, as_table = (
        len(judge.trial(track.header(), None, sample, False, Cancel())) for track in (log, table)
    )
    return table if as_table * _HAVING_LEARNT < as_log else log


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

"""Builds the native model that codes a track."""

import os
from collections.abc import Sequence

from nextbit import _engine
from nextbit.compressor.format.profiles import Profile
from nextbit.compressor.format.settings import model_settings
from nextbit.compressor.format.table_sizes import capacity
from nextbit.compressor.format.tracks import Track

_FASTEST = _engine.backends()[0]


def make_model(
    profile: Profile,
    track: Track,
    length: int,
    rates: Sequence[int] | None = None,
    dictionary_length: int = 0,
) -> _engine.TrackModel:
    profile = profile.for_track(track.kind, length)
    recipe = profile.recipe(track.kind).for_length(length)
    bits = profile.table_bits(track.kind, length, dictionary_length)
    settings = model_settings(recipe, track, bits, capacity(length, dictionary_length), rates)
    return _engine.make_model(os.environ.get("NEXTBIT_BACKEND") or _FASTEST, settings)

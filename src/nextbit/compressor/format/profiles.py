"""The numbered profiles that frames name. Rows are only ever added; a level uses its last row."""

from __future__ import annotations

from functools import cache

from nextbit import _engine
from nextbit._namedtuple import NamedTuple
from nextbit.compressor.format.recipe import Recipe, load_recipes
from nextbit.compressor.format.settings import model_settings
from nextbit.compressor.format.table_sizes import TableBits, fitted, in_proportion
from nextbit.compressor.format.tracks import Kind, NumberLayout, Track

MAX_PRIMING = 16 << 20  # bytes from the end of a dictionary that are used
MAX_BLOCK = 47 << 20  # with a dictionary, this fills the match model's positions
_MIB = 1 << 20
_FIRST_MIXING_LEVEL = 4  # in version 2; those below it rely on scores
_SHORT_TRACK, _SHORT_TRACK_FOR_SCORES = 32 << 10, 128 << 10
_MODEL_ITSELF = 256 << 10  # more than a model takes beside its tables
_COPIES = 5  # of a block that are alive at once, as it is split, filtered, modelled and joined
_SHADOWS = 2  # tables as long as all that a model reads: its trust, and the loose match's text


class Profile(NamedTuple):
    number: int
    level: int
    block_size: int  # the most literals in a block
    tables: TableBits  # the largest that its models get
    version: int = 1  # of the frames that name it
    window: int = 0  # how far back copies reach, unless a frame says otherwise
    usual_block: int = 0  # the literals at which the writer ends a block
    short_track: int = 0  # a track of bytes of up to this length is coded as in version 1

    def for_track(self, kind: Kind, length: int) -> Profile:
        """The profile whose models code a track.

        Version 1 codes short tracks of bytes, on which new scores would learn too late.
        """
        as_before = self.version > 1 and not kind.is_numeric and length <= self.short_track
        return _BY_NUMBER[self.level] if as_before else self

    def recipe(self, kind: Kind) -> Recipe:
        return load_recipes(self.number)[kind]

    def table_bits(self, kind: Kind, length: int, dictionary_length: int = 0) -> TableBits:
        largest, recipe = self.tables, self.recipe(kind)
        if self.version > 1:
            largest = in_proportion(largest, length + dictionary_length, bool(recipe.scores))
        return fitted(largest, len(recipe.counters), length, dictionary_length)

    def memory(self, block_length: int, dictionary_length: int = 0) -> int:
        """The bytes that one thread needs to code a block, either way."""
        dictionary_length = min(dictionary_length, MAX_PRIMING)
        lengths = {block_length, min(block_length, self.short_track)}
        tables = max(
            _table_memory(coding, kind, coding.table_bits(kind, length, dictionary_length))
            for kind in set(Kind) - {Kind.STORED}
            for length in lengths
            for coding in [self.for_track(kind, length)]
        )
        models = 2 if dictionary_length else 1
        shadows = _SHADOWS if self.version > 1 else 0
        primed = (2 + shadows) * dictionary_length
        return models * (tables + primed) + (_COPIES + shadows) * block_length


@cache
def _table_memory(profile: Profile, kind: Kind, bits: TableBits) -> int:
    track = Track(kind, numbers=NumberLayout(width=1) if kind.is_numeric else None)
    recipe = profile.recipe(kind)
    return _MODEL_ITSELF + max(
        _engine.table_memory(model_settings(each, track, bits, capacity=0, rates=None))
        for each in filter(None, (recipe, recipe.long))
    )


def _second(number: int, level: int, block: int, window: int, tables: TableBits) -> Profile:
    """A profile of frame version 2, from its usual block and its window in MiB."""
    short = _SHORT_TRACK if level >= _FIRST_MIXING_LEVEL else _SHORT_TRACK_FOR_SCORES
    largest = min(block * _MIB * 3 // 2, MAX_BLOCK)
    return Profile(number, level, largest, tables, 2, window * _MIB, block * _MIB, short)


PROFILES = (
    Profile(1, 1, 4 * _MIB, TableBits(slots=15, selectors=8, biases=11, matches=16)),
    Profile(2, 2, 4 * _MIB, TableBits(slots=16, selectors=8, biases=12, matches=17)),
    Profile(3, 3, 8 * _MIB, TableBits(slots=17, selectors=9, biases=12, matches=17)),
    Profile(4, 4, 8 * _MIB, TableBits(slots=19, selectors=10, biases=13, matches=19)),
    Profile(5, 5, 8 * _MIB, TableBits(slots=19, selectors=10, biases=14, matches=19)),
    Profile(6, 6, 8 * _MIB, TableBits(slots=20, selectors=10, biases=14, matches=20)),
    Profile(7, 7, 16 * _MIB, TableBits(slots=22, selectors=11, biases=15, matches=22)),
    Profile(8, 8, 16 * _MIB, TableBits(slots=23, selectors=11, biases=16, matches=22)),
    Profile(9, 9, 16 * _MIB, TableBits(slots=24, selectors=12, biases=16, matches=22)),
    _second(10, 1, 8, 128, TableBits(slots=15, selectors=8, biases=13, matches=18)),
    _second(11, 2, 16, 128, TableBits(slots=16, selectors=8, biases=15, matches=19)),
    _second(12, 3, 16, 128, TableBits(slots=17, selectors=9, biases=16, matches=20)),
    _second(13, 4, 32, 256, TableBits(slots=21, selectors=10, biases=15, matches=21)),
    _second(14, 5, 32, 256, TableBits(slots=21, selectors=10, biases=16, matches=21)),
    _second(15, 6, 32, 256, TableBits(slots=22, selectors=10, biases=16, matches=22)),
    _second(16, 7, 32, 512, TableBits(slots=23, selectors=11, biases=17, matches=23)),
    _second(17, 8, 32, 512, TableBits(slots=24, selectors=11, biases=18, matches=23)),
    _second(18, 9, 32, 1024, TableBits(slots=24, selectors=12, biases=18, matches=24)),
)
_BY_NUMBER = {profile.number: profile for profile in PROFILES}


def profile_by_number(number: int) -> Profile | None:
    return _BY_NUMBER.get(number)

"""The numbered profiles that frames name. Rows are only ever added; a level uses its last row."""

from __future__ import annotations

from nextbit.compressor.recipe import Recipe, TableBits, load_recipes
from nextbit.compressor.record import Record
from nextbit.compressor.tracks import Kind

MAX_PRIMING = 16 << 20  # bytes from the end of a dictionary that are used
_MIB = 1 << 20
_COPIES = 5  # of a block that are alive at once, as it is split, filtered, modelled and joined


class Profile(Record):
    number: int
    level: int
    block_size: int
    tables: TableBits  # the largest that its models get

    def recipe(self, kind: Kind) -> Recipe:
        return load_recipes(self.number)[kind]

    def table_bits(self, kind: Kind, length: int, dictionary_length: int = 0) -> TableBits:
        tables = self.tables
        if dictionary_length:  # the primed model is kept beside the one at work
            tables = tables._replace(slots=tables.slots - 1)
        return tables.fitted(self.recipe(kind), capacity(length, dictionary_length))

    def memory(self, block_length: int, dictionary_length: int = 0) -> int:
        """The bytes that one thread needs to code a block, either way."""
        dictionary_length = min(dictionary_length, MAX_PRIMING)
        tables = max(
            recipe.table_memory(self.table_bits(kind, block_length, dictionary_length))
            for kind, recipe in load_recipes(self.number).items()
        )
        models = 2 if dictionary_length else 1
        return models * (tables + 2 * dictionary_length) + _COPIES * block_length


def capacity(length: int, dictionary_length: int) -> int:
    """The bytes that a model is made for. Tracks of like length can share one primed model."""
    if not dictionary_length:
        return length
    return dictionary_length + max(1 << (length - 1).bit_length(), 1 << 16)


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
)
_BY_LEVEL = {profile.level: profile for profile in PROFILES}
_BY_NUMBER = {profile.number: profile for profile in PROFILES}


def profile_for_level(level: int) -> Profile:
    if not isinstance(level, int) or isinstance(level, bool):
        raise TypeError(f"level must be an integer, not {type(level).__name__}")
    if level not in _BY_LEVEL:
        raise ValueError(f"level must be from 1 to 9, not {level}")
    return _BY_LEVEL[level]


def profile_by_number(number: int) -> Profile | None:
    return _BY_NUMBER.get(number)

"""A recipe says how one kind of content is modelled. Part of the format, as is all in this file.

The recipes of profile N are recipes/N.txt, and their trained weights and priors are recipes/N.bin.
"""

from __future__ import annotations

import os
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache

from nextbit._namedtuple import NamedTuple
from nextbit.compressor.format.features import bias_words, context_words
from nextbit.compressor.format.table_sizes import TableBits
from nextbit.compressor.format.tracks import TREE_WIDTH, Kind, NumberLayout, Track

FOLDER = os.path.join(os.path.dirname(__file__), "recipes")

# 32768 / (n + 1.4) after n symbols: the steps of Counts(bias=0.2), until a recipe's limit.
FIRST_RATES = (
    *(23406, 13653, 9638, 7447, 6068, 5120, 4428, 3901),
    *(3486, 3151, 2874, 2643, 2445, 2276, 2128),
)

STAGES, CONFIDENCES, HISTORIES = 2, 128, 16  # as in native/engine/mixer.hpp
_FILTERS = {Kind.X86: 1, Kind.ARM64: 2}  # as in native/engine/filters.hpp
_ROW = 32  # bytes in a slot, a bias or a weight
_SMALL_TABLES = 1 << 20  # more than the trackers, the trained weights and the predictors take


class Recipe(NamedTuple):
    counters: tuple[str, ...]  # contexts that have a slot of counters
    selectors: tuple[str, ...]  # contexts that pick a set of weights
    biases: tuple[str, ...]  # contexts that pick logits
    gate: int  # the histories of this many slots pick one more set of weights
    ways: int
    final_rate: int  # of a counter whose count is full, in 1/32768
    learning: Sequence[int]  # the members of the native Learning
    match: Sequence[int] = ()  # the members of the native MatchSettings, but for the first
    fits: Sequence[Sequence[int]] = ()  # order, batch, memory and thinning of each predictor
    weights: bytes = b""  # where the mixer starts
    prior: bytes = b""  # where counters start, for each node of the two nibbles: 256 p

    @property
    def rates(self) -> tuple[int, ...]:
        return (*FIRST_RATES, self.final_rate)

    @property
    def extra_inputs(self) -> int:
        return len(self.fits) or 1

    @property
    def weight_count(self) -> int:
        return STAGES * (CONFIDENCES + 2 * HISTORIES * len(self.counters) + self.extra_inputs)

    @property
    def prior_count(self) -> int:
        return 0 if self.fits else (1 + TREE_WIDTH) * TREE_WIDTH

    def table_memory(self, bits: TableBits) -> int:
        sets = len(self.selectors) + (self.gate > 0)
        weights = sets * (len(self.counters) + self.extra_inputs) << bits.selectors
        rows = (1 << bits.slots) + weights + (len(self.biases) << bits.biases)
        # Two indices of positions, or the number model's table of successors.
        recall = 16 << bits.biases if self.fits else 2 * 4 << bits.matches
        return _ROW * rows + recall + _SMALL_TABLES


def read_recipes(text: str) -> dict[Kind, Recipe]:
    """Each paragraph is a kind's name, then lines of a field and its values. Fields may go on."""
    recipes = {}
    for paragraph in text.split("\n\n"):
        name, *lines = paragraph.splitlines()
        fields: defaultdict[str, tuple[str, ...]] = defaultdict(tuple)
        for field, *values in map(str.split, lines):
            fields[field] += tuple(values)
        recipes[Kind[name.upper()]] = Recipe(
            fields["counters"],
            fields["selectors"],
            fields["biases"],
            gate=int(*fields["gate"]),
            ways=int(*fields["ways"]),
            final_rate=int(*fields["final_rate"]),
            learning=tuple(map(int, fields["learning"])),
            match=tuple(map(int, fields["match"])),
            fits=tuple(tuple(map(int, fit.split(","))) for fit in fields["fits"]),
        )
    return recipes


@cache
def load_recipes(number: int) -> dict[Kind, Recipe]:
    stem = os.path.join(FOLDER, str(number))
    with open(f"{stem}.txt", "rb") as text, open(f"{stem}.bin", "rb") as trained:
        return {
            kind: recipe._replace(
                weights=trained.read(recipe.weight_count), prior=trained.read(recipe.prior_count)
            )
            for kind, recipe in read_recipes(text.read().decode().replace("\r", "")).items()
        }


def model_settings(
    recipe: Recipe, track: Track, bits: TableBits, capacity: int, rates: Sequence[int] | None
) -> bytes:
    """The words from which the native engine builds a model for up to `capacity` bytes."""
    numbers = track.numbers is not None
    words = [recipe.gate, recipe.ways, *recipe.learning, bits.slots, bits.selectors, bits.biases]
    words += [*(rates or recipe.rates), numbers]
    if track.numbers:
        words += _number_words(recipe, track.numbers, track.stride)
    else:
        words += [capacity, bits.matches, *recipe.match]
        words += [track.stride, track.separator, _FILTERS.get(track.kind, 0), len(track.tree)]
        for children in track.tree:
            words += [*children, *[0xFFFF] * (TREE_WIDTH - len(children))]
        if not track.tree:
            words += [len(recipe.prior), *recipe.prior]
    contexts = _contexts(recipe.counters, recipe.selectors, recipe.biases, numbers)
    return contexts + array("Q", words).tobytes()


@cache
def _contexts(
    counters: tuple[str, ...], selectors: tuple[str, ...], biases: tuple[str, ...], numbers: bool
) -> bytes:
    words = _counted([context_words(context, numbers=numbers) for context in counters])
    words += _counted([context_words(context, numbers=numbers) for context in selectors])
    words += _counted([bias_words(bias, numbers=numbers) for bias in biases])
    return array("Q", words).tobytes()


def _counted(rows: Sequence[Iterable[int]]) -> list[int]:
    return [len(rows), *(word for row in rows for word in row)]


def _number_words(recipe: Recipe, samples: NumberLayout, row: int) -> list[int]:
    order = max(fit[0] for fit in recipe.fits)
    return [
        *(samples.width, samples.type, samples.big_endian, samples.padding, samples.ceiling),
        *(samples.divisor, samples.offset, samples.channels, row, samples.depth),
        *(samples.fill is not None, samples.fill or 0),
        *_counted(_differences(samples.channels, row)[:order]),
        *_counted(recipe.fits),
    ]


# Neighbours in a grid as (rows up, columns left), most useful first.
_NEIGHBOURS = (
    *((1, 0), (1, 1), (0, 2), (1, -1), (2, 0), (0, 3), (1, 2), (2, 1), (2, -1), (1, -2), (0, 4)),
    *((3, 0), (1, 3), (2, 2), (2, -2), (3, 1), (3, -1), (1, -3), (4, 0), (0, 5), (2, 3), (3, 2)),
    *((3, -2), (2, -3), (1, 4), (4, 1), (4, -1), (1, -4), (5, 0), (0, 6), (6, 0)),
)


def _inner(up: int, left: int) -> tuple[int, int]:
    """The adjacent sample that a neighbour is measured from. Small differences solve accurately."""
    if up == 1 and left in (0, 1):
        return (0, 1) if left else (1, 1)
    return (up, left - 1 if left > 0 else left + 1) if left else (up - 1, 0)


def _differences(channels: int, row: int) -> list[tuple[int, int]]:
    """The inputs of the linear predictors, most useful first, as pairs of lags."""

    def lag(up: int, left: int) -> int:
        return max(up * row + left * channels, 1)

    if row:
        pairs = [(lag(*place), lag(*_inner(*place))) for place in _NEIGHBOURS]
    else:
        pairs = [(lag(0, left + 1), lag(0, left)) for left in range(1, 32)]
    pairs.insert(4 if row else 1, (0, channels))  # the running mean
    if channels > 1:  # how the channels before this one have just moved
        pairs.insert(2, (1, 1 + channels))
        pairs.insert(5, (1, 1 + row) if row else (1 + channels, 1 + 2 * channels))
        pairs.insert(7, (2, 2 + channels) if channels > 2 else (1 + 2 * channels, 1 + 3 * channels))
        pairs.insert(9, (1 + channels, 1 + channels + row) if row else (1, channels))
    return pairs

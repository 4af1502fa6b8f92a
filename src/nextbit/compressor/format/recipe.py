"""A recipe says how one kind of content is modelled.

The recipes of profile N are recipes/N.txt, and their trained weights and priors are recipes/N.bin.
"""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterable
from functools import cache

from nextbit._namedtuple import NamedTuple
from nextbit.compressor.format.tracks import TREE_WIDTH, Kind

FOLDER = os.path.join(os.path.dirname(__file__), "recipes")

# 32768 / (n + 1.4) after n symbols: the steps of Counts(bias=0.2), until a recipe's limit.
FIRST_RATES = (
    *(23406, 13653, 9638, 7447, 6068, 5120, 4428, 3901),
    *(3486, 3151, 2874, 2643, 2445, 2276, 2128),
)

LONG_TRACK = 4 << 20

# The shape of the start weights, which native/engine/mixing/mixer.hpp checks.
STAGES, CONFIDENCES, HISTORIES = 2, 128, 16


class Recipe(NamedTuple):
    counters: tuple[str, ...]  # contexts that have a slot of counters
    selectors: tuple[str, ...]  # contexts that pick a set of weights
    biases: tuple[str, ...]  # contexts that pick logits
    scores: tuple[str, ...]  # contexts that have a row of scores
    hits: tuple[str, ...]  # contexts that pick a score for the match's prediction
    gate: int  # the histories of this many slots pick one more set of weights
    ways: int
    final_rate: int  # of a counter whose count is full, in 1/32768
    calibrated: bool  # whether the mixer has a last stage
    learning: dict[str, int]  # the members of the native Learning
    scoring: dict[str, int]  # of the native Scoring
    match: dict[str, int]  # of the native MatchSettings
    trust: dict[str, int]  # or of the native TrustSettings
    fits: tuple[dict[str, int], ...]  # of each linear predictor's FitSettings
    precise: bool  # whether the fits are solved in doubles, and not in fixed point
    long: Recipe | None = None  # takes the place of this one on a long track; it has no mixer
    weights: bytes = b""  # where the mixer starts
    prior: bytes = b""  # where counters start, for each node of the two nibbles: 256 p

    def for_length(self, length: int) -> Recipe:
        """The fast levels save time where it counts, by giving a long track fewer contexts."""
        return self.long if self.long and length > LONG_TRACK else self

    @property
    def rates(self) -> tuple[int, ...]:
        return (*FIRST_RATES, self.final_rate)

    @property
    def extra_inputs(self) -> int:
        return len(self.fits) or 1

    @property
    def has_mixer(self) -> bool:
        return bool(self.counters or self.fits)

    @property
    def weight_count(self) -> int:
        if not self.has_mixer:
            return 0
        return STAGES * (CONFIDENCES + 2 * HISTORIES * len(self.counters) + self.extra_inputs)

    @property
    def prior_count(self) -> int:
        return (1 + TREE_WIDTH) * TREE_WIDTH if self.counters and not self.fits else 0


def read_recipes(text: str) -> dict[Kind, Recipe]:
    """Each paragraph is a kind's name, then lines of a field and its values. Fields may go on.

    The paragraph of a kind may be followed by one for its long tracks, as in "long prose".
    """
    recipes: dict[Kind, Recipe] = {}
    for paragraph in text.split("\n\n"):
        name, *lines = paragraph.splitlines()
        kind = Kind[name.removeprefix("long ").upper()]
        recipe = _read_recipe([line.split() for line in lines])
        recipes[kind] = recipes[kind]._replace(long=recipe) if name.startswith("long ") else recipe
    return recipes


def _read_recipe(rows: list[list[str]]) -> Recipe:
    fields: defaultdict[str, tuple[str, ...]] = defaultdict(tuple)
    for field, *values in rows:
        fields[field] += tuple(values)
    return Recipe(
        fields["counters"],
        fields["selectors"],
        fields["biases"],
        fields["scores"],
        fields["hits"],
        gate=int(*fields["gate"]),
        ways=int(*fields["ways"]) or 1,
        final_rate=int(*fields["final_rate"]),
        calibrated=bool(int(*fields["calibrated"])),
        learning=_named_numbers(fields["learning"]),
        scoring=_named_numbers(fields["scoring"]),
        match=_named_numbers(fields["match"]),
        trust=_named_numbers(fields["trust"]),
        fits=tuple(_named_numbers(values) for field, *values in rows if field == "fit"),
        precise=bool(int(*fields["precise"])),
    )


def _named_numbers(settings: Iterable[str]) -> dict[str, int]:
    return {name: int(value) for name, value in (setting.split("=") for setting in settings)}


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

"""Digests of all that a profile's stored bytes depend on. `profiles.json` holds the released ones.

`python -m frozen.measures`, run in `tests/`, adds those of a new profile and changes no other.
"""

import hashlib
import json
import random
from functools import cache
from pathlib import Path

from engine.codec import BlockCodec
from engine.samples import json_lines, prose

from nextbit._engine import PROFILES, capacity
from nextbit.compressor.cancel import Cancel
from nextbit.compressor.planning.tracks import Kind, Plan, Track

RELEASED = Path(__file__).with_name("profiles.json")
MODELLED = [kind for kind in Kind if Kind.PROSE <= kind <= Kind.GRID]
# Each side of every power of two, and lengths between, at which a product of them passes one.
LENGTHS = sorted(
    {(n << bits) // 4 - step for bits in range(1, 25) for n in (4, 5, 6, 7) for step in (0, 1)}
)
DICTIONARY_LENGTHS = (0, 700, 16 << 20)
NEW_BYTES = 160_000


def digest(value):
    return hashlib.sha256(value if isinstance(value, bytes) else repr(value).encode()).hexdigest()[
        :16
    ]


def row(profile):
    later = [profile.version, profile.window, profile.usual_block, profile.short_track]
    return [profile.level, profile.block_size, *profile.tables, *later * (profile.version > 1)]


def modelled(profile):
    return [kind for kind in MODELLED if profile.for_track(kind, profile.block_size) is profile]


def _flat(*groups):
    return [number for group in groups for number in group]


def later_numbers(recipe):
    """What recipes have had only since version 2."""
    scoring = recipe["scoring"] if recipe["scores"] else []
    return [
        recipe["scores"],
        recipe["hits"],
        _flat(recipe["switches"][2:], recipe["rates"]),
        _flat(scoring, [] if recipe["fits"] else recipe["match"]),
    ]


def recipes(profile):
    """The numbers of each recipe, its contexts as features and masks, and its trained start."""
    described = []
    for kind in modelled(profile):
        recipe, long = (profile.describe_recipe(kind, profile.long_track + more) for more in (0, 1))
        learning = recipe["learning"] if recipe["weights"] else []
        match = recipe["match"] if profile.version == 1 and kind.is_bytewise else []
        described += [
            recipe["counters"],
            recipe["selectors"],
            recipe["biases"],
            _flat(recipe["switches"][:2], recipe["rates"], learning, match),
            [[order, batch // 8, *rest] for order, batch, *rest in recipe["fits"]],
            recipe["weights"] + recipe["prior"],
        ]
        if profile.version > 1:
            described += [later_numbers(recipe), later_numbers(long)]
    return digest(described)


def table_sizes(profile):
    return digest(
        [
            (*profile.table_bits(kind, length, primed), capacity(length, primed))
            for kind in modelled(profile)
            for primed in DICTIONARY_LENGTHS
            for length in LENGTHS
        ]
    )


def capacities(profile):
    """Just beyond each power of two, where LENGTHS does not look."""
    return digest(
        [capacity((1 << bits) + 1, 700) for bits in range(profile.block_size.bit_length())]
    )


@cache
def block_content(length):
    """New text that crowds the tables, then copies of it and of each other, from ever further."""
    generator = random.Random(0)
    content = bytearray(prose(NEW_BYTES // 100) + json_lines(NEW_BYTES // 90))
    while len(content) < length:
        start = generator.randrange(len(content))
        content += content[start : start + generator.randrange(20_000)] + generator.randbytes(2)
    return bytes(content[:length])


def full_block(profile):
    content = memoryview(block_content(profile.block_size))
    plan = Plan([Track(Kind.LOG)], [(0, len(content))])
    return digest(BlockCodec(profile).encode_as(plan, content, Cancel()))


MEASURES = {
    measure.__name__: measure for measure in (row, recipes, table_sizes, capacities, full_block)
}


def released():
    return json.loads(RELEASED.read_text())


def differences():
    """What no longer is as it was released, of all that can be told without coding a block."""
    pins = released()
    if [str(profile.number) for profile in PROFILES] != list(pins):
        yield "the numbers of the profiles"
    for measure in row, recipes, table_sizes, capacities:
        for profile in PROFILES:
            if measure(profile) != pins[str(profile.number)][measure.__name__]:
                yield f"{measure.__name__} of profile {profile.number}"


def main():
    pins = released()
    for profile in PROFILES:
        if str(profile.number) not in pins:
            pins[str(profile.number)] = {name: take(profile) for name, take in MEASURES.items()}
    lines = (f'"{number}": {json.dumps(pin)}' for number, pin in pins.items())
    RELEASED.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()

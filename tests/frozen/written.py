"""Digests of the bytes that each released recipe writes, at each size that its tables can have.

A model's tables follow from the length that it is made for. So a model is made for a length, and
is then given a short seeded sample, which shows its recipe and its collisions in little time.
"""

import hashlib
import json
from functools import cache
from itertools import pairwise
from pathlib import Path

from engine.samples import SAMPLES

from nextbit._engine import PROFILES
from nextbit.compressor.planning.tracks import Kind, NumberLayout, NumberType, Track

RELEASED = Path(__file__).with_name("written.json")
LONG_TRACK = 4 << 20
DICTIONARY_LENGTH = 700
TRACKS = {
    "prose": Track(Kind.PROSE),
    "source": Track(Kind.SOURCE),
    "json_lines": Track(Kind.LOG),
    "table": Track(Kind.TABLE, separator=ord(",")),
    "reads": Track(Kind.READS),
    "binary": Track(Kind.BINARY),
    "x86": Track(Kind.X86),
    "arm64": Track(Kind.ARM64),
    "records": Track(Kind.RECORDS, stride=11),
    "bitmap": Track(Kind.BITMAP, stride=40),
    "sound": Track(Kind.SERIES, numbers=NumberLayout(2, NumberType.SIGNED, channels=3)),
    "image": Track(Kind.GRID, stride=48, numbers=NumberLayout(1, channels=2, depth=2)),
}


@cache
def _sample(name):
    return SAMPLES[name]()


def _written(profile, name, length, most, dictionary_length=0):
    sample = _sample(name)[: min(length, most)]
    return profile.encode_sample(TRACKS[name].header(), sample, length, dictionary_length)


def _hasty_names(profile):
    """The tracks that get another recipe by their headers alone."""
    describe, longest = profile.describe_recipe, profile.long_track
    return [
        name
        for name, track in TRACKS.items()
        if longest != LONG_TRACK and describe(track.kind, 0) != describe(track.kind, longest + 1)
    ]


def _in_haste(profile, name):
    """With pieces in several stretches, for the strands."""
    sample = b"".join(_sample(name)[n * 150 :][:1500].ljust(20_000, b"\0") for n in range(6))
    return profile.encode_sample(TRACKS[name]._replace(hasty=True).header(), sample, 1 << 20, 0)


def _digest(payloads):
    return hashlib.sha256(repr(list(payloads)).encode()).hexdigest()[:16]


def _edges(profile, kind, dictionary_length):
    """The lengths on each side of every change in the tables or in the choice of recipe."""

    def shape(length):
        coding = profile.for_track(kind, length)
        return (
            coding.number,
            length > profile.long_track,
            coding.table_bits(kind, length, dictionary_length),
        )

    def between(low, high):
        if shape(low) == shape(high):
            return []
        middle = (low + high) // 2
        return [low, high] if low == middle else between(low, middle) + between(middle, high)

    powers = [1 << bits for bits in range(profile.block_size.bit_length())]
    ends = pairwise([*powers, profile.block_size])
    return sorted({length for low, high in ends for length in between(low, high)})


def recipes(profile):
    """Every recipe of the profile, those for long tracks too."""
    lengths = [max(profile.short_track + 1, 8000)]
    is_by_length = profile.long_track == LONG_TRACK
    lengths += [LONG_TRACK + 1] * (is_by_length and profile.version > 1 and profile.level <= 3)
    written = [_written(profile, name, length, 8000) for name in TRACKS for length in lengths]
    return _digest([*written, *(_in_haste(profile, name) for name in _hasty_names(profile))])


def edges(profile):
    cases = [*((name, 0) for name in TRACKS), ("prose", DICTIONARY_LENGTH)]
    written = [
        _written(profile, name, length, 2000, primed)
        for name, primed in cases
        for length in _edges(profile, TRACKS[name].kind, primed)
    ]
    for name in _hasty_names(profile):
        header = TRACKS[name]._replace(hasty=True).header()
        written += [
            profile.encode_sample(header, _sample(name), mebibytes << 20, 0)
            for mebibytes in (4, 12)
        ]
    return _digest(written)


def released():
    return json.loads(RELEASED.read_text())


def main():
    pins = released()
    for profile in PROFILES:
        if str(profile.number) not in pins:
            pins[str(profile.number)] = {"recipes": recipes(profile), "edges": edges(profile)}
    lines = (f'"{number}": {json.dumps(pin)}' for number, pin in pins.items())
    RELEASED.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()

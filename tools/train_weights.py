"""Trains the start weights of a profile's mixers, and writes them to its recipes/N.bin.

    python tools/train_weights.py PROFILE FILE...

Start weights are part of the format, so this is for a new profile that no release has written.
Give it a few megabytes of every kind of content. Each round codes short stretches from the
current start and moves that start towards where the weights ended up (A. Nichol, J. Achiam and
J. Schulman, "On first-order meta-learning algorithms"), which makes it a good place to learn from.
"""

import argparse
import random
import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from nextbit._engine import PROFILES, Profile
from nextbit.compressor.cancel import Cancel
from nextbit.compressor.planning.levels import effort_for
from nextbit.compressor.planning.planner import plan_block
from nextbit.compressor.planning.tracks import Kind, Track

FOLDER = Path(__file__).parents[1] / "libnxb/profiles/recipes"
# The shape of the start weights, which libnxb/engine/mixing/mixer.hpp checks.
STAGES, CONFIDENCES, HISTORIES = 2, 128, 16
ONE = 128  # a weight of 1, as stored
ALIGNMENT = 6720  # stretches start at a multiple of every usual sample size
STRETCHES = (600, 1500, 1500, ALIGNMENT, ALIGNMENT, 3 * ALIGNMENT)

Example = tuple[Track, bytes]
Examples = dict[Kind, list[Example]]


def untrained(counters: int, fits: int) -> np.ndarray:
    """Equal weights, and a trust in the match model that grows with its length."""
    hints = np.zeros(CONFIDENCES) if fits else np.arange(CONFIDENCES) // 16 * 6
    own = ONE * (0.2 if fits else 1.2) / max(counters, 2)
    slots = np.tile([own, 0], HISTORIES * counters)
    extras = np.full(fits or 1, 0.9 * ONE / fits if fits else 0)
    return np.tile(np.concatenate([hints, slots, extras]), STAGES)


def stored(weights: np.ndarray) -> bytes:
    return np.clip(np.rint(weights), -128, 127).astype(np.int8).tobytes()


def prior(examples: list[Example]) -> bytes:
    """The chance of a right turn at each node of the two nibbles, in 1/256."""
    # Counting each triple once favours the bytes that turn up in new contexts.
    shares = np.full(256, 0.03 / 256)
    for _, data in examples:
        for start in range(0, len(data), max(len(data) // 16, 2048)):
            piece = data[start : start + 2048]
            triples = {piece[i : i + 3] for i in range(len(piece))}
            counts = np.bincount([triple[-1] for triple in triples], minlength=256)
            shares += counts / counts.sum() * max(len(data) / 16, 2048) / len(data) / len(examples)
    chances = []
    for symbols in (shares.reshape(16, 16).sum(axis=1), *shares.reshape(16, 16)):
        chances.append(0.5)
        for lane in range(1, 16):
            half = lane & -lane
            chances.append(
                symbols[lane : lane + half].sum() / symbols[lane - half : lane + half].sum()
            )
    return np.clip(np.rint(256 * np.array(chances)), 1, 255).astype(np.uint8).tobytes()


def train(profile: Profile, name: str, found: Examples, rounds: int) -> bytes:
    """The weights and the prior of one paragraph. A recipe of scores has neither."""
    kind = Kind[name.split()[-1].upper()]
    examples, made_for = found[kind], (profile.long_track + 1) * name.startswith("long")
    recipe = profile.describe_recipe(kind, made_for)
    if not recipe["counters"] and not recipe["fits"]:
        return b""
    print(f"{name}: {len(examples) // 2} tracks")
    generator = random.Random(0)
    weights = untrained(len(recipe["counters"]), len(recipe["fits"]))
    chances = b"" if recipe["fits"] else prior(examples)
    for done in range(rounds if examples else 0):
        track, data = generator.choice(examples)
        length = generator.choice(STRETCHES)
        start = generator.randrange(0, max(len(data) - length, 1), ALIGNMENT)
        stretch = data[start : start + length]
        learnt = profile.learn_weights(track.header(), made_for, stretch, stored(weights), chances)
        moved = np.array(learnt) - np.frombuffer(stored(weights), np.int8)
        weights = np.clip(weights + 2 * (1 - done / rounds) * moved, -128, 127)
    return stored(weights) + chances


def gather_examples(profile: Profile, paths: list[Path]) -> Examples:
    examples = defaultdict(list)
    effort = effort_for(profile.level)._replace(word_kinds=())
    for path in paths:
        data = memoryview(path.read_bytes()[: profile.block_size])
        plan = plan_block(data, effort, memoryview(b""), None, Cancel())
        for index, track in enumerate(plan.tracks):
            content = bytes(plan.gather(index, data))
            examples[track.kind] += [(track, content), (track._replace(tree=()), content)]
    return examples


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("profile", type=int)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--rounds", type=int, default=400)
    arguments = parser.parse_args()
    profile = next((each for each in PROFILES if each.number == arguments.profile), None)
    if profile is None:
        parser.error(f"there is no profile {arguments.profile}")
    examples = gather_examples(profile, arguments.files)
    names = re.findall(r"(?m)^\w.*", (FOLDER / f"{profile.number}.txt").read_text())
    trained = [train(profile, name, examples, arguments.rounds) for name in names]
    (FOLDER / f"{profile.number}.bin").write_bytes(b"".join(trained))


if __name__ == "__main__":
    main()

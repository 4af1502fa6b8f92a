"""Released profiles depend on how x86 instructions are read, rare ones too."""

import hashlib
import random

from engine.codec import BlockCodec, profile_by_number

from nextbit.compressor.cancel import Cancel
from nextbit.compressor.planning.tracks import Kind, Plan, Track

# Prefixes, escapes, and the opcodes and ModRM bytes that have rules of their own.
SPECIAL = bytes.fromhex("0f 0f 38 3a 48 49 62 66 c4 c5 f3 b8 f6 f7 c7 69 04 05 25 44 84 c0")


def rare_instructions():
    rng = random.Random(0)
    return bytes(
        rng.choice(SPECIAL) if rng.random() < 0.7 else rng.randrange(256) for _ in range(200_000)
    )


def test_rare_instructions_are_coded_as_in_the_first_release():
    data = memoryview(rare_instructions())
    plan = Plan([Track(Kind.X86)], [(0, len(data))])
    payload = BlockCodec(profile_by_number(6)).encode_as(plan, data, Cancel())
    assert hashlib.sha256(payload).hexdigest()[:16] == "69b9bc332f70b9ea"

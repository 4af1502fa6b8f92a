"""The linear predictors of numbers are as exact as their data."""

import math
import random
import struct

import pytest
from engine.samples import orbit

import nextbit as nb


@pytest.mark.parametrize("level", range(1, 10))
def test_loud_tones_cost_little_more_than_the_noise_on_them(level):
    count, noise_bits, generator = 30_000, 4, random.Random(0)
    tones = (math.sin(t / 9) + math.sin(t / 23) + math.sin(t / 4) for t in range(count))
    values = [round(tone * 2**28) + generator.getrandbits(noise_bits) for tone in tones]
    size = len(nb.compress(struct.pack(f"<{count}i", *values), level=level))
    assert 8 * size / count < noise_bits + 4


def test_slower_levels_make_smooth_data_smaller():
    sizes = [len(nb.compress(orbit(30_000), level=level)) for level in (1, 3, 6, 9)]
    assert sizes == sorted(sizes, reverse=True)

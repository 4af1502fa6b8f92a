"""Long random data is spared the search for repeats only if it has none."""

import random

import pytest

from nextbit import _engine
from nextbit.compressor.planning.repeats import find_repeats
from nextbit.compressor.planning.tracks import Kind, Track

NOISE = random.Random(0).randbytes(1_500_000)


def repeated_length(data, dictionary=b""):
    return sum(length for _, _, length in find_repeats(Track(Kind.STORED), data, dictionary))


def test_noise_needs_no_search():
    assert not _engine.may_repeat(NOISE)


@pytest.mark.parametrize("noise", [NOISE, NOISE.replace(b"\0", b"")], ids=["even", "no zeros"])
def test_a_single_repeat_is_found(noise):
    assert repeated_length(noise + noise[1000:4000]) == 3000


def test_a_run_of_zeros_is_found():
    assert repeated_length(NOISE + b"x" + bytes(512)) == 511


def test_a_repeat_of_the_dictionary_is_found():
    dictionary = random.Random(1).randbytes(3000)
    assert repeated_length(NOISE + dictionary, dictionary) == 3000


@pytest.mark.parametrize(("size", "expected"), [(0, False), (9, False), (10, True)])
def test_a_zero_counts_only_if_a_whole_key_follows_it(size, expected):
    assert _engine.may_repeat(bytes(size)) is expected

import math
from collections import Counter

import numpy as np
import pytest

from nextbit.theory import PiecewiseSource


def test_each_symbol_is_priced_by_its_own_segment():
    source = PiecewiseSource([1, 3], [[0.5, 0.25, 0.25], [0.125, 0.875, 0]])
    assert source.code_lengths([2, 0, 2]).tolist() == [2, 3, math.inf]


def test_a_prefix_can_be_priced():
    assert PiecewiseSource([1, 3, 9], [0.5, 0.25, 0.1]).code_length([1, 1]) == 3


def test_complexity_adds_the_distances_between_neighbours():
    assert PiecewiseSource([5], [0.3]).complexity == 1
    assert PiecewiseSource([1, 2, 3], [0, 1, 0.75]).complexity == 1 + 2 + 0.5


def test_samples_have_each_segments_frequencies():
    rows = [[0.7, 0.0, 0.3], [0.1, 0.5, 0.4]]
    symbols = PiecewiseSource([40_000, 80_000], rows).sample(seed=0)
    for half, row in zip(np.split(symbols, 2), rows, strict=True):
        assert np.bincount(half) / len(half) == pytest.approx(row, abs=0.01)


def test_samples_change_exactly_at_the_ends():
    assert PiecewiseSource([2, 5, 6], [0, 1, 0]).sample().tolist() == [0, 0, 1, 1, 1, 0]


def test_random_sources_are_uniform():
    generator = np.random.default_rng(0)
    sources = [PiecewiseSource.random(5, segments=3, seed=generator) for _ in range(3000)]
    partitions = Counter(source.ends for source in sources)
    assert list(partitions.values()) == pytest.approx([500] * math.comb(4, 2), rel=0.15)
    ones = np.concatenate([source.probabilities[:, 1] for source in sources])
    assert np.histogram(ones, 5, (0, 1))[0] == pytest.approx([1800] * 5, rel=0.1)


def test_a_seed_fixes_the_source_and_its_sample():
    def draw(seed):
        return PiecewiseSource.random(50, segments=4, alphabet=300, seed=seed).sample(seed=seed)

    assert draw(1).tolist() == draw(1).tolist() != draw(2).tolist()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: PiecewiseSource([], []), "at least one"),
        (lambda: PiecewiseSource([1, 2], [0.5]), "each of 2 segments"),
        (lambda: PiecewiseSource([1], [1.5]), "between 0 and 1"),
        (lambda: PiecewiseSource([1], [math.nan]), "between 0 and 1"),
        (lambda: PiecewiseSource([1], [[0.5, 0.4]]), "sum to 0.9"),
        (lambda: PiecewiseSource([1], [0.5]).code_length([0, 0]), "ends after 1"),
        (lambda: PiecewiseSource([1], [0.5]).code_length([2]), "alphabet of 2"),
        (lambda: PiecewiseSource.random(3, segments=4), "cannot be cut"),
    ],
)
def test_bad_arguments_name_their_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()

import math
from collections import Counter
from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nextbit.theory import PiecewiseSource, best_partition, empirical_entropy


def entropy_by_counting(symbols, ends):
    return sum(
        count * math.log2((end - start) / count)
        for start, end in pairwise([0, *ends])
        for count in Counter(symbols[start:end]).values()
    )


def test_entropy_is_the_total_under_the_symbols_own_frequencies():
    assert empirical_entropy([0, 0, 1, 7]) == 6
    assert empirical_entropy(b"abracadabra", ends=[4, 11]) == pytest.approx(
        entropy_by_counting("abracadabra", [4, 11])
    )


def test_nothing_has_no_entropy_and_no_segments():
    assert empirical_entropy([]) == 0
    assert best_partition([], 3) == []


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.lists(st.integers(0, 3), min_size=1, max_size=11), st.integers(1, 5))
def test_short_partition_is_the_best_of_all(symbols, segments):
    n = len(symbols)
    partitions = combinations(range(1, n), min(segments, n) - 1)
    best = min(entropy_by_counting(symbols, [*cuts, n]) for cuts in partitions)
    ends = best_partition(symbols, segments)
    assert len(ends) <= segments
    assert entropy_by_counting(symbols, ends) == pytest.approx(best, abs=1e-9)


def test_long_input_with_few_runs_is_cut_exactly():
    symbols = np.repeat([0, 1, 0, 1, 0], [400_000, 3, 300_000, 1, 299_996])
    assert best_partition(symbols, 3) == [400_000, 400_003, 1_000_000]


def test_a_single_cut_of_long_input_is_exact():
    bits = np.random.default_rng(0).integers(0, 2, 6000)
    ones, sizes = np.cumsum(bits)[:-1], np.arange(1, 6000)

    def entropy(k, n):
        return sum(c * np.log2(n / np.maximum(c, 1)) for c in (k, n - k))

    costs = entropy(ones, sizes) + entropy(bits.sum() - ones, 6000 - sizes)
    assert best_partition(bits, 2) == [costs.argmin() + 1, 6000]


@pytest.mark.parametrize("alphabet", [2, 256, 5000])
def test_long_partition_is_as_good_as_the_true_one(alphabet):
    source = PiecewiseSource.random(100_000, segments=8, alphabet=alphabet, seed=alphabet)
    symbols = source.sample(seed=1)
    found = empirical_entropy(symbols, ends=best_partition(symbols, 8))
    assert found <= empirical_entropy(symbols, ends=source.ends) + 1e-6


def test_long_input_gets_as_many_segments_as_asked():
    symbols = np.random.default_rng(0).integers(0, 300, 4000)
    ends = best_partition(symbols, 500)
    assert ends == sorted(set(ends))
    assert (len(ends), ends[-1]) == (500, 4000)


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: best_partition([0, 1], 0), ValueError, "segments must be at least 1"),
        (lambda: best_partition([0, 1], 1.5), TypeError, "segments must be an integer"),
        (lambda: empirical_entropy([0.5]), TypeError, "integers"),
        (lambda: empirical_entropy([-1]), ValueError, "-1"),
        (lambda: empirical_entropy([[0, 1]]), ValueError, "dimension"),
        (lambda: empirical_entropy([0, 1], ends=[1]), ValueError, "there are 2 symbols"),
        (lambda: empirical_entropy([0, 1], ends=[1, 1, 2]), ValueError, "must increase"),
        (lambda: empirical_entropy([0, 1], ends=2), TypeError, "sequence of positions"),
    ],
)
def test_bad_arguments_name_their_cause(call, error, cause):
    with pytest.raises(error, match=cause):
        call()

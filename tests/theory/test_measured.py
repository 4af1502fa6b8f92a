import math

import numpy as np
import pytest

import nextbit as nb
from nextbit.theory import PiecewiseSource, prefix_redundancy, redundancy

SOURCE = PiecewiseSource.random(60, segments=3, alphabet=4, seed=1)
SYMBOLS = SOURCE.sample(seed=2)
MODEL = nb.KT(alphabet=4)


def test_redundancy_is_the_code_length_above_each_competitor():
    bits, spent = [0, 0, 1, 1], math.log2(5 * math.comb(4, 2))
    assert redundancy(nb.Laplace(), bits) == pytest.approx(spent - 4)
    assert redundancy(nb.Laplace(), bits, ends=[2, 4]) == pytest.approx(spent)
    source = PiecewiseSource([3, 4], [0.5, 0.125])
    assert redundancy(nb.Laplace(), bits, source=source) == pytest.approx(spent - 6)


def test_prefixes_are_measured_against_their_own_entropy():
    expected = [redundancy(MODEL, SYMBOLS[:k]) for k in range(1, 61)]
    assert prefix_redundancy(MODEL, SYMBOLS) == pytest.approx(expected)


def test_prefixes_count_only_the_segments_they_have_begun():
    expected = [
        redundancy(MODEL, SYMBOLS[:k], ends=np.unique(np.minimum(SOURCE.ends, k)))
        for k in range(1, 61)
    ]
    assert prefix_redundancy(MODEL, SYMBOLS, ends=SOURCE.ends) == pytest.approx(expected)


def test_prefixes_can_be_measured_against_a_source():
    expected = [redundancy(MODEL, SYMBOLS[:k], source=SOURCE) for k in range(1, 61)]
    assert prefix_redundancy(MODEL, SYMBOLS, source=SOURCE) == pytest.approx(expected)


def test_no_symbols_have_no_redundancy():
    assert redundancy(MODEL, []) == 0
    assert prefix_redundancy(MODEL, []).shape == (0,)


def test_there_is_one_competitor_at_a_time():
    with pytest.raises(ValueError, match="not both"):
        redundancy(MODEL, SYMBOLS, ends=[60], source=SOURCE)

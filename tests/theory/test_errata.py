"""The counterexamples of docs/papers/errata.md."""

import math

import numpy as np
import pytest

import nextbit as nb
from nextbit import theory


@pytest.mark.parametrize(
    ("rates", "zeros", "ones", "expected"),
    [
        ([0.51, 0.99], 1, 2, (2.15, 0.66, 4.03)),
        ([0.6] * 10 + [0.99], 10, 4, (15.13, 5.42, 11.23)),
        ([0.6] * 20 + [0.99], 20, 10, (31.97, 11.75, 18.67)),
    ],
)
def test_esp_theorems_fail_for_general_schedules(rates, zeros, ones, expected):
    bits, n = [0] * zeros + [1] * ones, zeros + ones
    beta = np.cumprod([1, *rates, *rates[-1:] * n])[:n]
    eq2 = -np.log2(1 - beta[:-1] / 2).sum() - math.log2(beta[-1] / 2)
    eq2 -= theory.empirical_entropy(np.arange(n) == 0)
    eq6 = -math.log2(beta[-1] / 2) - np.log2(1 - beta[1:]).sum()
    measured = theory.redundancy(nb.ESP(rate=rates), bits)
    assert (measured, eq2, eq6) == pytest.approx(expected, abs=0.006)


def test_esp_eq_16_does_not_bound_prefixes():
    model, k = nb.ESP(length=1000, prior=(0.05, 0.95)), np.arange(1, 1001)
    measured = theory.prefix_redundancy(model, np.zeros(1000, int))
    excess = measured - 2 * math.pi / math.log(2) * np.sqrt((k - 1) / 6) + math.log2(0.05)
    assert k[excess > 1e-9].tolist() == list(range(3, 178))
    assert excess.max() == pytest.approx(18.9, abs=0.05)
    assert all(measured <= [nb.redundancy_bound(model, length) for length in k])


def test_gps_eq_20_moves_away_from_the_first_symbol():
    assert nb.PS(schedule="eq20").predict([1, 1])[1] == pytest.approx(0.278, abs=0.0005)
    assert nb.PS().predict([1, 1])[1] == pytest.approx(0.5)


def test_stw_eq_30_misses_all_zeros_by_half_a_bit():
    exact = theory.exact_redundancy(nb.ChannelKT(0, 0.2), zeros=5000, ones=0)
    assert exact - theory.asymptotic_redundancy(5000, high=0.2)[30] == pytest.approx(0.5, abs=0.001)

import collections
import math

import numpy as np
import pytest
from models.catalogue import drifting, rows_of

import nextbit as nb


@pytest.mark.parametrize("order", [0, 3])
def test_see_shares_one_table_among_the_machines_of_all_histories(order):
    machine, bits = nb.BitHistory(limit=6).table(), drifting(3000).tolist()
    table, visits = list(machine.p1), collections.Counter()
    states, past, expected = collections.defaultdict(int), (0,) * order, []
    for bit in bits:
        state = states[past]
        expected.append(table[state])
        visits[state] += 1
        table[state] += (bit - table[state]) * max(0.02, 1 / (visits[state] + 4))
        states[past] = machine.transitions[state][bit]
        past = (*past, bit)[1:]
    see = nb.SEE(machine, order=order, rate=0.98)
    np.testing.assert_allclose(see.predict(bits), expected, rtol=1e-11)


@pytest.mark.parametrize("machine", [nb.BitHistory(), nb.MQ()], ids=repr)
def test_see_learns_a_pattern_that_its_machine_misreads(machine):
    bits = [0, 1] * 2000
    assert nb.SEE(machine).code_length(bits) < 0.1 * machine.code_length(bits)


def test_see_refuses_a_model_that_is_no_machine():
    with pytest.raises(TypeError, match="APM refines"):
        nb.SEE(nb.KT())


@pytest.mark.parametrize("knots", [2, 24, 33])
def test_apm_interpolates_a_table_over_the_log_odds(knots):
    base, bits = nb.ESP(rate=0.7), drifting(2000)
    grid = np.linspace(-8, 8, knots)
    table, expected = 1 / (1 + np.exp(-grid)), []
    for p, bit in zip(base.predict(bits), bits, strict=True):
        x = np.clip(math.log(p / (1 - p)), -8, 8)
        nearness = np.maximum(1 - abs(grid - x) / (grid[1] - grid[0]), 0)
        expected.append(0.4 * p + 0.6 * nearness @ table)
        table += 0.05 * nearness * (bit - table)
    apm = nb.APM(base, knots=knots, rate=0.95, weight=0.6)
    np.testing.assert_allclose(apm.predict(bits), expected, rtol=1e-9)


def test_apm_refuses_a_wide_base():
    with pytest.raises(ValueError, match="binary"):
        nb.APM(nb.KT(alphabet=3))


@pytest.mark.parametrize(
    "base", [nb.KT(), nb.ESP(rate=0.8, prior=(0.9, 0.1)), nb.Laplace(alphabet=5)], ids=repr
)
def test_deterministic_is_a_mixture_with_the_constant_sources(base):
    def probability(symbols):
        constant = sum(set(symbols) <= {only} for only in range(base.alphabet)) / base.alphabet
        return 0.7 * 2 ** -base.code_length(symbols) + 0.3 * constant

    symbols = [1] * 12 + [0, 1, 1, 0]
    expected = [
        [probability([*symbols[:t], x]) / probability(symbols[:t]) for x in range(base.alphabet)]
        for t in range(len(symbols))
    ]
    np.testing.assert_allclose(rows_of(nb.Deterministic(base, weight=0.3), symbols), expected, 1e-9)


def test_a_constant_sequence_of_any_length_costs_a_few_bits():
    assert nb.Deterministic(nb.KT(alphabet=256)).code_length(b"x" * 100_000) == pytest.approx(9)

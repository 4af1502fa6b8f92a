import math

import numpy as np
import pytest
from scipy.signal import lfilter

import nextbit as nb
from nextbit import _core
from nextbit.models.rates import kept_rate

BITS = np.random.default_rng(1).random(5000) < 0.3


def by_definition(symbols, alphabet, rate, share, prior=None):
    row, rows = np.array(prior or [1 / alphabet] * alphabet), []
    for t, symbol in enumerate(symbols, 1):
        rows.append(row)
        target = np.where(np.arange(alphabet) == symbol, 1 - share(t), share(t) / (alphabet - 1))
        row = rate(t) * row + (1 - rate(t)) * target
    return np.array(rows)[:, 1] if alphabet == 2 else np.array(rows)


def schedules(n):
    return [
        (nb.ESP(alphabet=n), lambda t: math.exp(-math.pi / math.sqrt(12 * (t + 1))), lambda t: 0),
        (
            nb.CountSmoothing(0.99, warmup=3, alphabet=n),
            lambda t: 1 - 0.01 / (1 - 0.99 ** (t + 3)),
            lambda t: 0,
        ),
        (
            nb.PS(alphabet=n),
            lambda t: math.exp(-math.sqrt(math.log(n * (t + 1)) / (2 * n * t))),
            lambda t: 1 / (t + 1),
        ),
        (
            nb.PS(schedule="eq20", alphabet=n),
            lambda t: math.exp(-math.sqrt(math.log(n * t) / (n * t))),
            lambda t: 1 / t,
        ),
        (
            nb.PS(rate=[0.5, 0.6, 0.7], share=np.array([0.2, 0.1]), alphabet=n),
            lambda t: min(0.4 + t / 10, 0.7),
            lambda t: 0.2 if t == 1 else 0.1,
        ),
        (
            nb.PS(rate=lambda t: t / (t + 1), share=0.01, alphabet=n),
            lambda t: t / (t + 1),
            lambda t: 0.01,
        ),
    ]


@pytest.mark.parametrize(("model", "rate", "share"), schedules(2) + schedules(19))
def test_schedules_follow_their_formulas_past_the_precomputed_steps(model, rate, share):
    symbols = np.random.default_rng(2).geometric(0.4, 4500) % model.alphabet
    expected = by_definition(symbols, model.alphabet, rate, share)
    np.testing.assert_allclose(model.predict(symbols), expected, rtol=1e-9, atol=1e-15)


def test_a_fixed_rate_is_a_first_order_filter():
    filtered, _ = lfilter([0.02], [1, -0.98], BITS.astype(float), zi=[0.98 * 0.5])
    np.testing.assert_allclose(nb.ESP(rate=0.98).predict(BITS)[1:], filtered[:-1], rtol=1e-12)


def test_a_prior_over_many_symbols_fades():
    prior, symbols = [0.5, 0.0, 0.125, 0.25, 0.125], [3, 3, 0, 1, 4, 1]
    expected = by_definition(symbols, 5, lambda t: 0.8, lambda t: 0.1, prior)
    predicted = nb.PS(0.8, 0.1, prior, alphabet=5).predict(symbols)
    np.testing.assert_allclose(predicted, expected, atol=1e-15)


@pytest.mark.parametrize("bit", [0, 1])
def test_the_surprise_after_a_run_is_priced_exactly(bit):
    cost = nb.ESP(rate=0.5).code_lengths([bit] * 45 + [1 - bit])[-1]
    assert cost == pytest.approx(46, abs=1e-9)


@pytest.mark.parametrize("alphabet", [2, 40])
def test_the_surprise_after_an_endless_run_costs_the_floor(alphabet):
    symbols = [0] * 50_000 + [1]
    model = nb.ESP(rate=0.9, alphabet=alphabet)
    assert model.code_lengths(symbols)[-1] == 52
    assert nb.decode(nb.encode(symbols, model)).tolist() == symbols


def test_a_schedule_that_leaves_its_range_is_refused():
    with pytest.raises(ValueError, match=r"rate must be above 0 and below 1, not 1\.0"):
        nb.ESP(rate=lambda t: t / 4).predict([0] * 9)


@pytest.mark.parametrize(
    "model",
    [
        nb.KT(),
        nb.Laplace(),
        nb.Counts(0.2, limit=6),
        nb.Discounted(0.9),
        nb.ESP(),
        nb.PS(),
        nb.CountSmoothing(0.9),
        nb.Shift(3, 30),
    ],
    ids=repr,
)
def test_kept_rate_is_what_the_model_keeps_of_a_difference(model):
    def gap(t):
        return (
            model.predict([0, 1] + [0] * t)[-1]
            - model.predict([1, 0] + [0] * t)[-1]
            + (model.predict([1, 1] + [0] * t)[-1] - model.predict([0, 0] + [0] * t)[-1])
        )

    for t in range(3, 10):
        assert kept_rate(model, t) == pytest.approx(gap(t - 1) / gap(t - 2), rel=1e-6)


def test_a_window_is_no_rate_schedule():
    with pytest.raises(ValueError, match="not a rate schedule"):
        kept_rate(nb.Window(8), 1)


def test_portable_exp_and_log_are_within_a_few_units_in_the_last_place():
    for x in np.random.default_rng(3).normal(size=2000) * np.logspace(-9, 2, 2000):
        assert _core.exp(x) == pytest.approx(math.exp(x), rel=1e-15, abs=0)
        assert _core.log(math.exp(x)) == pytest.approx(math.log(math.exp(x)), rel=1e-15, abs=0)

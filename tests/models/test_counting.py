"""Counting estimators against their definitions, on input long enough to reach every rescaling."""

from collections import deque

import numpy as np
import pytest

import nextbit as nb

ALPHABETS = [2, 3, 16, 17, 300]


def skewed(alphabet, length=3000):
    random = np.random.default_rng(alphabet)
    return (random.geometric(0.3, length) + np.arange(length) // 500 * 7) % alphabet


def assert_rows(model, symbols, bias, step):
    """`step` maps the counts, with the t-th symbol not yet in them, to the next counts."""
    counts, rows = np.zeros(model.alphabet), []
    for t, symbol in enumerate(symbols, 1):
        rows.append((counts + bias) / (counts + bias).sum())
        counts = step(counts, np.arange(model.alphabet) == symbol, t)
    expected = np.array(rows)[:, 1] if model.alphabet == 2 else rows
    np.testing.assert_allclose(model.predict(symbols), expected, rtol=1e-11)


@pytest.mark.parametrize("alphabet", ALPHABETS)
def test_counts_add_a_bias(alphabet):
    model = nb.Counts(0.3, alphabet=alphabet)
    assert_rows(model, skewed(alphabet), 0.3, lambda counts, seen, t: counts + seen)


@pytest.mark.parametrize("alphabet", ALPHABETS)
def test_window_forgets_the_oldest_symbol(alphabet):
    window = deque(maxlen=37)

    def step(counts, seen, t):
        window.append(seen)
        return np.sum(window, axis=0)

    assert_rows(nb.Window(37, 0.25, alphabet=alphabet), skewed(alphabet), 0.25, step)


@pytest.mark.parametrize("alphabet", ALPHABETS)
def test_rescaled_halves_integer_counts_at_the_limit(alphabet):
    def step(counts, seen, t):
        counts = counts + seen
        return counts // 2 if counts.sum() >= 21 else counts

    assert_rows(nb.Rescaled(21, alphabet=alphabet), skewed(alphabet), 0.5, step)


@pytest.mark.parametrize("alphabet", ALPHABETS)
@pytest.mark.parametrize("rate", [1e-300, 0.3, 0.9])
def test_discounted_discounts_and_then_increments(alphabet, rate):
    model = nb.Discounted(rate, alphabet=alphabet)
    assert_rows(model, skewed(alphabet), 0.5, lambda counts, seen, t: counts * rate + seen)


@pytest.mark.parametrize("alphabet", ALPHABETS)
def test_halved_increments_and_then_halves(alphabet):
    def step(counts, seen, t):
        return (counts + seen) / (2 if t % 3 == 0 else 1)

    assert_rows(nb.Halved(3, alphabet=alphabet), skewed(alphabet), 0.5, step)


@pytest.mark.parametrize("alphabet", ALPHABETS)
def test_restarted_clears_after_blocks_that_double(alphabet):
    def step(counts, seen, t):
        return counts * 0 if (t + 1).bit_count() == 1 else counts + seen

    assert_rows(nb.Restarted(alphabet=alphabet), skewed(alphabet), 0.5, step)


@pytest.mark.parametrize("alphabet", [2, 5])
def test_counts_with_a_limit_count_up_to_it_and_then_smooth(alphabet):
    symbols = skewed(alphabet, 300)
    limited = nb.Counts(1, limit=20, alphabet=alphabet).predict(symbols)
    turn = 20 - alphabet
    counted = nb.Laplace(alphabet=alphabet).predict(symbols)
    np.testing.assert_allclose(limited[: turn + 1], counted[: turn + 1], rtol=1e-12)
    prior = (1 - counted[turn], counted[turn]) if alphabet == 2 else counted[turn]
    smoothed = nb.ESP(rate=19 / 20, prior=prior, alphabet=alphabet).predict(symbols[turn:])
    np.testing.assert_allclose(limited[turn:], smoothed, rtol=1e-11)


def test_kt_on_the_largest_alphabet_has_the_dirichlet_code_length():
    from scipy.special import gammaln

    symbols = np.random.default_rng(0).integers(1 << 16, size=50_000)
    counts = np.bincount(symbols, minlength=1 << 16)
    nats = gammaln(50_000 + 32768) - gammaln(32768) - (gammaln(counts + 0.5) - gammaln(0.5)).sum()
    assert nb.KT(alphabet=1 << 16).code_length(symbols) == pytest.approx(
        nats / np.log(2), rel=1e-11
    )


def test_a_large_alphabet_costs_memory_only_for_symbols_that_occur():
    predictor = nb.KT(alphabet=1 << 16).start()
    predictor.feed([0, 65535, 4242] * 100)
    assert predictor.memory < 8000

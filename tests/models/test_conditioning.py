import numpy as np
import pytest

import nextbit as nb


@pytest.mark.parametrize("bits", [1, 4, 5, 8, 9, 16])
def test_bitwise_equals_a_binary_model_with_each_prefix_as_context(bits):
    symbols = np.random.default_rng(bits).geometric(0.02, 500) * 257 % (1 << bits)
    shifts = np.arange(bits)[::-1]
    marked = (symbols | 1 << bits)[:, None]
    expected = nb.ESP().code_length(
        (marked >> shifts & 1).ravel(), contexts=(marked >> shifts + 1).ravel()
    )
    model = nb.Bitwise(nb.ESP(), alphabet=1 << bits)
    assert model.code_length(symbols) == pytest.approx(expected, rel=1e-12)


def test_bitwise_spends_nothing_on_bits_that_the_alphabet_settles():
    assert nb.Bitwise(nb.KT(), alphabet=257).code_length([256]) == 1


def test_bitwise_needs_a_binary_base():
    with pytest.raises(ValueError, match="must be a binary model"):
        nb.Bitwise(nb.KT(alphabet=3))


@pytest.mark.parametrize(("alphabet", "order"), [(2, 0), (2, 3), (2, 64), (5, 2), (256, 8)])
def test_markov_equals_the_history_given_as_context(alphabet, order):
    symbols = np.tile(np.random.default_rng(order).integers(alphabet, size=90), 4).tolist()
    padded, numbers = [0] * order + symbols, {}
    contexts = [numbers.setdefault(tuple(padded[t : t + order]), t) for t in range(len(symbols))]
    base = nb.KT(alphabet=alphabet)
    np.testing.assert_array_equal(
        nb.Markov(base, order).predict(symbols), base.predict(symbols, contexts=contexts)
    )


def test_a_history_over_64_bits_is_refused():
    with pytest.raises(ValueError, match="order must be from 0 to 8, not 9"):
        nb.Markov(nb.KT(alphabet=256), order=9)

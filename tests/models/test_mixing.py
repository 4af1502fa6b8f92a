import math

import numpy as np
import pytest
from models.catalogue import drifting, rows_of

import nextbit as nb


def parts(alphabet):
    return [
        nb.KT(alphabet=alphabet),
        nb.PS(0.9, 0.05, alphabet=alphabet),
        nb.Flat(alphabet=alphabet),
    ]


def test_flat_costs_the_logarithm_of_the_alphabet():
    assert nb.Flat(alphabet=7).code_length(drifting(100, 7)) == pytest.approx(100 * math.log2(7))


@pytest.mark.parametrize("alphabet", [2, 5])
@pytest.mark.parametrize("weights", [None, (5, 0, 1)])
def test_a_blend_is_the_weighted_mean(alphabet, weights):
    models, symbols = parts(alphabet), drifting(300, alphabet)
    expected = np.average([model.predict(symbols) for model in models], axis=0, weights=weights)
    np.testing.assert_allclose(nb.Blend(models, weights).predict(symbols), expected, rtol=1e-13)


@pytest.mark.parametrize("alphabet", [2, 5])
@pytest.mark.parametrize("rate", [0, 0.9, 1])
def test_a_bayes_blend_weighs_by_discounted_likelihood(alphabet, rate):
    models, symbols = parts(alphabet), drifting(300, alphabet)
    rows = np.stack([rows_of(model, symbols) for model in models], axis=1)
    weights, expected = np.ones(3), []
    for row, symbol in zip(rows, symbols, strict=True):
        weights /= weights.sum()
        expected.append(weights @ row)
        weights = weights**rate * row[:, symbol]
    np.testing.assert_allclose(rows_of(nb.BayesBlend(models, rate), symbols), expected, rtol=1e-10)


def test_bayes_rule_remembers_a_lead_of_thousands_of_bits():
    low, high = nb.TruncatedKT(0.1, 0.1), nb.TruncatedKT(0.9, 0.9)
    bits = [0] * 2000 + [1] * 2500
    blend = nb.BayesBlend([low, high], rate=1)
    assert blend.code_length(bits) == pytest.approx(high.code_length(bits) + 1)


@pytest.mark.parametrize("alphabet", [2, 5, 8])
def test_logistic_mixing_descends_the_gradient_at_each_split(alphabet):
    models, symbols = parts(alphabet), drifting(300, alphabet)
    rows = np.stack([rows_of(model, symbols) for model in models], axis=1)
    weights, expected = np.full(3, 1 / 3), []
    for row, symbol in zip(rows, symbols.tolist(), strict=True):
        probability, gradient = 1, 0
        for level in range((alphabet - 1).bit_length()):
            first, half, bit = symbol >> level + 1 << level + 1, 1 << level, symbol >> level & 1
            lower, upper = row[:, first : first + half], row[:, first + half : first + 2 * half]
            if upper.size:
                inputs = np.log(upper.sum(axis=1) / lower.sum(axis=1))
                p1 = 1 / (1 + np.exp(-weights @ inputs))
                probability *= p1 if bit else 1 - p1
                gradient += (bit - p1) * inputs
        expected.append(-math.log2(probability))
        weights += 0.02 * gradient
    np.testing.assert_allclose(nb.LogisticMix(models, 0.02).code_lengths(symbols), expected, 1e-9)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Blend([])", "must not be empty"),
        ("Blend(KT)", "must be a sequence"),
        ("Blend([KT, 3])", "must be a model"),
        ("BayesBlend([KT, KT(alphabet=3)])", "one alphabet"),
        ("Blend([KT, KT], weights=[1])", "1 weights for 2 models"),
        ("Blend([KT], weights=[0])", "not all be 0"),
        ("Blend([KT, KT], weights=[2, -1])", "each weight"),
        (f"LogisticMix([{'KT,' * 257}])", "at most 256"),
        (f"Blend([{('Blend([' + 'KT,' * 50 + ']),') * 50}])", "at most 2048"),
        ("LogisticMix([PTW(" * 4 + "KT(alphabet=3)" + ")])" * 4, "at most 3 deep"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_mixture_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        nb.parse_model(text)

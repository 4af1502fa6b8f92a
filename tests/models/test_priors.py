"""The start of the counting and shifting models."""

from dataclasses import replace

import numpy as np
import pytest
from models.catalogue import drifting, rows_of

import nextbit as nb

PRIORS = [(0.9, 0.1), (0.5, 0.125, 0.375), (0.81, *[0.01] * 19)]
COUNTERS = [
    nb.Counts(2),
    nb.Counts(2, limit=1000),
    nb.Window(100, bias=2),
    nb.Rescaled(100, bias=2),
    nb.Discounted(1 - 1e-15, bias=2),
    nb.Halved(100, bias=2),
]


@pytest.mark.parametrize("prior", PRIORS, ids=len)
@pytest.mark.parametrize("model", COUNTERS, ids=repr)
def test_a_prior_shares_out_the_biases(model, prior):
    size = len(prior)
    model, symbols = replace(model, prior=prior, alphabet=size), drifting(90, size)
    seen = np.eye(size)[symbols]
    counts = seen.cumsum(axis=0) - seen + size * 2 * np.array(prior)
    expected = counts / counts.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(rows_of(model, symbols), expected, rtol=1e-10)
    encoder = nb.Encoder()
    encoder.encode(symbols, model.start())
    assert len(encoder.finish()) == pytest.approx(model.code_length(symbols) / 8 + 1.5, abs=1)


@pytest.mark.parametrize("family", [nb.Shift, nb.TwoSpeed])
@pytest.mark.parametrize("prior", [(0.75, 0.25), (1, 0), (0, 0.25, 0.75)])
def test_a_shifting_model_starts_at_its_prior_with_a_unit_for_each_symbol(family, prior):
    row = rows_of(family(bits=12, prior=prior, alphabet=len(prior)), [0])[0] * 4096
    np.testing.assert_allclose(row, 1 + np.array(prior) * (4096 - len(prior)), atol=0.5)


def test_a_shifting_model_of_several_digits_takes_no_prior():
    with pytest.raises(ValueError, match="at most 16 symbols"):
        nb.Shift(prior=PRIORS[2], alphabet=20)


def test_the_short_cuts_for_plain_counts_do_not_drop_a_prior():
    counter = nb.Counts(0.5, prior=PRIORS[0])
    assert nb.PTW(counter).predict([0])[0] == pytest.approx(0.1)
    with pytest.raises(ValueError, match="bound"):
        nb.redundancy_bound(counter, length=100)
    packed = [nb.Counts(1, limit=512), nb.Counts(1, limit=6)]
    native = nb.ContextMix([replace(packed[0], prior=(0.5, 0.5)), packed[1]]).start().to_bytes()
    skewed = nb.ContextMix([replace(packed[0], prior=PRIORS[0]), packed[1]])
    assert skewed.code_length(drifting(99)) != nb.load_predictor(native).feed(drifting(99))

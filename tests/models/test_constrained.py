import numpy as np
import pytest
from models.catalogue import REFERENCE, drifting
from mpmath import mp, mpf

import nextbit as nb

METHODS = {"I": nb.TruncatedKT, "laplace": nb.TruncatedLaplace, "II": nb.ChannelKT}
INTERVALS = [(0.1, 0.2), (0, 1), (0, 1e-5), (0.3, 0.7), (0.5, 0.50000001), (0.999, 1)]

every_method = pytest.mark.parametrize("method", METHODS.values())


@mp.workdps(20)
def posterior_mean(method, low, high, zeros, ones):
    """By quadrature, in a variable u in which the prior is uniform."""
    low, high = mpf(low), mpf(high)
    first, last = mp.asin(mp.sqrt(low)), mp.asin(mp.sqrt(high))
    psi = {
        nb.TruncatedKT: lambda u: mp.sin(first + (last - first) * u) ** 2,
        nb.TruncatedLaplace: lambda u: low + (high - low) * u,
        nb.ChannelKT: lambda u: low + (high - low) * mp.sinpi(u / 2) ** 2,
    }[method]
    best, peak = min(max(mpf(ones) / (zeros + ones), low), high), mpf(0.5)
    for halving in range(2, 50):
        peak += (1 if psi(peak) < best else -1) * mpf(2) ** -halving
    top = best**ones * (1 - best) ** zeros

    def both_integrands(u):
        p = psi(u)
        return p**ones * (1 - p) ** zeros / top * mp.mpc(1, p)

    steps = [mpf(4) ** -k for k in range((zeros + ones).bit_length() // 2 + 2)]
    cuts = sorted({min(max(peak + side * step, 0), 1) for step in steps for side in (-1, 0, 1)})
    integrals = mp.quad(both_integrands, cuts, method="gauss-legendre", maxdegree=4)
    return float(integrals.imag / integrals.real)


def assert_exact_on_an_excursion(method, low, high, length, checks):
    """The data lies in the interval, goes far above it, far below it, and comes back."""
    middle = (low + high) / 2
    p1 = np.repeat([middle, 1, 0, middle], [length // 100, length // 20, length // 4, length])
    bits = np.random.default_rng(0).random(length) < p1[:length]
    predictions = method(low, high).predict(bits)
    assert low <= predictions.min() and predictions.max() <= high
    for t in np.geomspace(31, length - 1, checks).astype(int).tolist():
        ones = int(bits[:t].sum())
        exact = posterior_mean(method, low, high, t - ones, ones)
        assert predictions[t] == pytest.approx(exact, rel=0, abs=1e-10)


@every_method
@pytest.mark.parametrize(("low", "high"), INTERVALS)
def test_predictions_match_quadrature_when_the_data_leaves_and_returns(method, low, high):
    assert_exact_on_an_excursion(method, low, high, 20_000, checks=5)


@pytest.mark.slow
@every_method
@pytest.mark.parametrize(("low", "high"), INTERVALS)
def test_they_still_do_over_ten_million_bits(method, low, high):
    assert_exact_on_an_excursion(method, low, high, 10**7, checks=40)


def reference_cases():
    for case in REFERENCE["constrained_next"]:
        marks = [pytest.mark.slow] if case["n0"] + case["n1"] > 10**6 else []
        yield pytest.param(case, marks=marks, id="{lo}-{hi}-{n0}-{n1}".format(**case))


@pytest.mark.parametrize("case", [*reference_cases()])
@pytest.mark.parametrize("name", METHODS)
def test_a_reference_value_holds_in_any_order(name, case):
    ordered = np.repeat(np.uint8([0, 1]), [case["n0"], case["n1"]])
    for bits in (ordered, ordered[::-1], np.random.default_rng(0).permutation(ordered)):
        predictor = METHODS[name](case["lo"], case["hi"]).start()
        predictor.feed(bits)
        assert predictor.predict() == pytest.approx(case[name], rel=0, abs=1e-10)


@pytest.mark.parametrize(("low", "high"), [*INTERVALS, (0.2, 0.8)])
@pytest.mark.parametrize("bits", [drifting(1500), np.arange(1500) % 2], ids=["drift", "even"])
def test_channel_kt_follows_the_state_diagram(low, high, bits):
    # Equations 25 and 26. A state is the number of ones that went into the channel.
    states, expected = np.ones(1), []
    for t, bit in enumerate(bits):
        sent_one = states * (np.arange(t + 1) + 0.5) / (t + 1)
        sent_zero = states - sent_one
        expected.append(low * sent_zero.sum() + high * sent_one.sum())
        stay, step = (low, high) if bit else (1 - low, 1 - high)
        states = np.append(stay * sent_zero, 0) + np.append(0, step * sent_one)
        states /= states.sum()
    np.testing.assert_allclose(nb.ChannelKT(low, high).predict(bits), expected, rtol=0, atol=1e-10)


@pytest.mark.parametrize(
    ("method", "plain"),
    [(nb.TruncatedKT, nb.KT()), (nb.TruncatedLaplace, nb.Laplace()), (nb.ChannelKT, nb.KT())],
)
def test_the_whole_interval_gives_the_unconstrained_estimator(method, plain):
    bits = np.concatenate([np.zeros(100_000, int), drifting(200_000)])
    np.testing.assert_allclose(method(0, 1).predict(bits), plain.predict(bits), rtol=1e-9)


@every_method
@pytest.mark.parametrize(("value", "expected"), [(0.3, 0.3), (0, 2**-52), (1, 1 - 2**-52)])
def test_an_interval_of_one_point_predicts_it(method, value, expected):
    assert set(method(value, value).predict(drifting(5000))) == {expected}
    nb.check_model(method(value, value))


@pytest.mark.parametrize(
    ("low", "high", "cause"),
    [(0.3, 0.2, "low must not exceed"), (-0.1, 1, "low must be"), (0, np.nan, "high must be")],
)
def test_a_bad_interval_is_refused(low, high, cause):
    with pytest.raises(ValueError, match=cause):
        nb.TruncatedKT(low, high)

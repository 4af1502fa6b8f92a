import numpy as np
import pytest

import nextbit as nb
from nextbit.lab import tune
from nextbit.lab.fitting.parameters import SCALES, STARTS

RANDOM = np.random.default_rng(3)
DRIFTING = RANDOM.random(3000) < np.repeat(RANDOM.random(30), 100)


def test_the_fit_is_as_good_as_a_fine_grid():
    fitted = DRIFTING[:2100]
    grid = min(nb.ESP(rate=rate).code_length(fitted) for rate in np.linspace(0.6, 0.999, 200))
    assert tune(DRIFTING, model=nb.ESP).candidates[0].fit_bits <= grid * 1.001


def test_the_later_part_has_no_say_in_the_fit():
    other_ending = np.r_[DRIFTING[:2100], np.zeros(900, bool)]
    assert tune(DRIFTING).candidates[0].model == tune(other_ending).candidates[0].model


def test_the_gain_is_measured_on_the_later_part():
    start = nb.PS(rate=0.2, share=0.05)
    tuning = tune(DRIFTING, model=start, holdout=0.5)
    after, before = (model.code_lengths(DRIFTING)[1500:].sum() for model in (tuning.best, start))
    assert tuning.gain == pytest.approx(1 - after / before)
    assert tuning.gain > 0.1


def test_a_fit_that_does_not_carry_over_is_reported_as_a_loss():
    tuning = tune([0] * 350 + [1] * 350 + [0, 1] * 150, model="ESP")
    assert tuning.gain < 0
    assert "No held-out gain" in str(tuning)
    assert tuning.best == tuning.baseline.model != tuning.candidates[0].model
    assert str(tuning).endswith(tuning.to_dict()["model"])


@pytest.mark.parametrize("seed", range(3))
def test_independent_draws_get_no_order(seed):
    draws = np.random.default_rng(seed).choice(3, 380, p=[0.3, 0.25, 0.45])
    assert not isinstance(
        tune(draws, context=np.arange(380) % 20 if seed else None).best, nb.Markov
    )


def test_the_printed_spec_is_the_model():
    tuning = tune(DRIFTING)
    assert nb.parse_model(str(tuning).rpartition("Best fit: ")[2]) == tuning.best


def test_the_order_of_the_source_is_found():
    bits = [1, 0, 0]
    for noise in np.random.default_rng(4).random(3000) < 0.05:
        bits.append(bits[-1] ^ bits[-3] ^ int(noise))
    assert tune(bits).best.order == 3


def test_nested_models_are_tuned_in_place():
    best = tune(DRIFTING, model="Markov(Discounted(rate=0.3), order=1)").best
    assert (best.order, type(best.base)) == (1, nb.Discounted)
    assert best.base.rate > 0.7


@pytest.mark.parametrize("family", sorted(SCALES.keys() & STARTS.keys()))
def test_each_family_improves_on_its_start(family):
    tuning = tune([0] * 60 + [1] * 60 + [0] * 60, model=family)
    assert tuning.candidates[0].fit_bits < tuning.baseline.fit_bits


def test_a_rate_replaces_a_schedule():
    assert tune(DRIFTING, model="PS(length=1000000)").best.length is None


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (DRIFTING, {"model": "KT"}, "no parameters"),
        (DRIFTING, {"holdout": 1.0}, "between 0 and 1"),
        (DRIFTING, {"order": -1}, "order"),
        ([0, 1, 1], {}, "too few"),
    ],
)
def test_a_refusal_names_its_cause(data, options, cause):
    with pytest.raises(ValueError, match=cause):
        tune(data, **options)

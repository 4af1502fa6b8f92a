"""Using a predictor without teaching it."""

import copy

import numpy as np
import pytest
from models.catalogue import MODELS, PythonKT, drifting, random_nesting

import nextbit as nb

MARKOV = nb.Markov(nb.KT(), order=2)
WITH_HISTORY = [
    MARKOV,
    nb.CTW(nb.KT()),
    nb.SEE(nb.BitHistory(), order=2),
    nb.ContextMix(),
    nb.PTW(MARKOV),
    nb.APM(MARKOV),
    nb.Bitwise(MARKOV, alphabet=2),
    nb.Markov(MARKOV, order=0),
    nb.CTW(MARKOV, depth=0),
    nb.Blend([MARKOV]),
    nb.BayesBlend([nb.KT(), nb.ContextMix()]),
    nb.LogisticMix([MARKOV]),
    nb.Deterministic(MARKOV),
    nb.Doubling(MARKOV, first=1000),
]


def trained(model, symbols, contexts=None):
    predictor = model.start()
    predictor.feed(symbols, contexts=contexts)
    return predictor


@pytest.mark.parametrize(
    "model",
    [*MODELS, PythonKT(3), *(random_nesting(np.random.default_rng(seed)) for seed in range(20))],
    ids=lambda model: repr(model)[:60],
)
def test_both_start_from_the_prediction_and_change_nothing(model):
    symbols = drifting(60, model.alphabet)
    predictor = trained(model, symbols[:30])
    before, memory = predictor.to_bytes(), predictor.memory
    scores = predictor.score(symbols[30:])
    drawn = predictor.sample(30, seed=1)
    assert predictor.to_bytes() == before and predictor.memory <= memory
    assert scores[0] == pytest.approx(model.code_lengths(symbols)[30], abs=1e-9)
    assert np.isfinite(scores).all() and drawn.max() < model.alphabet


def test_a_score_does_not_learn_as_it_goes():
    for model in (nb.KT(), PythonKT()):
        scores = trained(model, [1, 1, 1]).score([0, 0, 1, 0])
        np.testing.assert_allclose(scores, [3, 3, np.log2(8 / 7), 3])


def test_a_markov_score_follows_the_scored_symbols_into_histories_not_met():
    predictor = trained(nb.Markov(nb.KT(alphabet=3)), [1, 0, 1, 0])
    chances = 2 ** -predictor.score([1, 0, 2, 2, 1, 1])
    np.testing.assert_allclose(chances, [5 / 7, 5 / 7, 1 / 7, 1 / 3, 1 / 3, 1 / 7])


@pytest.mark.parametrize("model", [nb.CTW(nb.KT(alphabet=3), depth=2), nb.ContextMix(alphabet=3)])
def test_the_scores_of_all_continuations_sum_to_one(model):
    predictor = trained(model, [0, 1, 1, 0, 1, 1, 0])
    chances = [2 ** -predictor.score(path).sum() for path in np.ndindex(3, 3, 3, 3)]
    assert sum(chances) == pytest.approx(1)


@pytest.mark.parametrize("model", WITH_HISTORY, ids=lambda model: repr(model)[:40])
def test_a_model_with_a_history_carries_its_pattern_on(model):
    pattern = np.tile([0, 0, 1, 1], 200)
    predictor = trained(model, pattern)
    assert predictor.score(pattern[:100]).sum() < 10 < predictor.score([0, 1] * 50).sum() / 10
    drawn = predictor.sample(400)
    assert (drawn[2:] != drawn[:-2]).mean() > 0.9


def test_contexts_choose_the_state_and_new_ones_are_not_kept():
    predictor = trained(nb.KT(), [1, 1, 1, 0], contexts=[7, 7, 7, 9])
    before = predictor.to_bytes()
    np.testing.assert_allclose(predictor.score([0, 1, 1, 1], [7, 9, 5, 5]), [3, 2, 1, 1])
    assert predictor.sample(4000, contexts=[7, 9] * 2000).reshape(-1, 2).mean(
        axis=0
    ) == pytest.approx([7 / 8, 1 / 4], abs=0.03)
    assert predictor.to_bytes() == before


def test_views_steer_both():
    views = np.random.default_rng(0).integers(3, size=(600, 2))
    predictor = trained(nb.ContextMix(alphabet=3), views[:500, 1], views[:500])
    assert predictor.score(views[500:, 1], views[500:]).sum() < 5
    assert (predictor.sample(100, contexts=views[500:]) == views[500:, 1]).mean() > 0.95


def test_a_sample_has_the_predicted_frequencies():
    predictor = trained(nb.Laplace(alphabet=5), [4, 4, 4, 4, 2])
    frequencies = np.bincount(predictor.sample(20_000)) / 20_000
    np.testing.assert_allclose(frequencies, [0.1, 0.1, 0.2, 0.1, 0.5], atol=0.01)


def test_the_seed_settles_a_sample():
    predictor = nb.KT(alphabet=300).start()
    first = predictor.sample(50)
    assert first.dtype == np.uint16
    assert (first == copy.copy(predictor).sample(50, seed=0)).all()
    assert (first != predictor.sample(50, seed=1)).any()
    assert predictor.sample(0).shape == predictor.score([]).shape == (0,)


def test_a_python_model_moves_on_while_it_is_sampled():
    class Alternating(nb.Model):
        def initial_state(self):
            return [0]

        def probabilities(self, state):
            return 1 - state[0]

        def next_state(self, state, symbol):
            state[0] = symbol
            return state

    predictor = Alternating().start()
    assert predictor.sample(5).tolist() == predictor.sample(5).tolist() == [1, 0, 1, 0, 1]


def test_a_bad_symbol_half_way_leaves_the_history_alone():
    predictor = trained(MARKOV, [0, 1, 0, 0])
    before = predictor.to_bytes()
    with pytest.raises(ValueError, match="2 at position 2"):
        predictor.score([1, 1, 2])
    assert predictor.to_bytes() == before

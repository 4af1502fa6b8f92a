"""Models that users write in Python."""

import gc
import pickle
import weakref
from collections import deque
from dataclasses import dataclass

import numpy as np
import pytest

import nextbit as nb


@dataclass(frozen=True)
class PythonKT(nb.Model):
    alphabet: int = 2

    def initial_state(self):
        return np.full(self.alphabet, 0.5)

    def probabilities(self, state):
        return state / state.sum()

    def next_state(self, state, symbol):
        state[symbol] += 1
        return state


class Constant(nb.Model):
    def __init__(self, prediction, state=None):
        self.prediction, self.state = prediction, state

    def initial_state(self):
        return self.state

    def probabilities(self, state):
        return self.prediction

    def next_state(self, state, symbol):
        return state


@pytest.mark.parametrize(
    "wrap", [lambda base: base(5), lambda base: nb.Markov(nb.Bitwise(base(2), alphabet=5))]
)
def test_a_python_model_predicts_as_its_native_twin(wrap):
    symbols = np.random.default_rng(0).integers(5, size=200)
    native = wrap(lambda alphabet: nb.KT(alphabet=alphabet))
    np.testing.assert_allclose(wrap(PythonKT).predict(symbols), native.predict(symbols))
    nb.check_model(wrap(PythonKT), length=60)


def test_a_callable_schedule_keeps_the_contract():
    nb.check_model(nb.ESP(rate=lambda t: t / (t + 1)), length=60)


def test_stored_data_asks_for_its_external_model():
    blob, saved = nb.encode([0, 1, 1], PythonKT()), PythonKT().start().to_bytes()
    for read, data in ((nb.decode, blob), (nb.load_predictor, saved)):
        with pytest.raises(nb.NextbitError, match=r"external model.*pass it as model="):
            read(data)
        with pytest.raises(nb.NextbitError, match="alphabet of 2 symbols"):
            read(data, model=PythonKT(3))


def test_the_wrong_external_model_is_caught():
    with pytest.raises(nb.NextbitError, match="the model must differ"):
        nb.decode(nb.encode([0, 1, 1, 1] * 20, PythonKT()), model=Constant(0.1))


def test_a_predictor_of_a_python_model_pickles():
    predictor = PythonKT().start()
    predictor.update(1)
    assert pickle.loads(pickle.dumps(predictor)).predict() == 0.75


def test_states_come_back_with_their_types():
    state = {(1, "a"): [None, 0.1, b"\0", deque([2**70], 3), np.float32(2), np.eye(2, dtype=int)]}
    seen = []

    class Spy(Constant):
        def probabilities(self, state):
            seen.append(state)
            return 0.5

    nb.load_predictor(Spy(0, state).start().to_bytes(), model=Spy(0)).predict()
    assert repr(seen) == repr([state])


def test_a_state_that_cannot_be_saved_says_so():
    with pytest.raises(TypeError, match="holds a set cannot be saved"):
        Constant(0.5, {1}).start().to_bytes()


def test_a_certain_prediction_leaves_the_other_symbol_codable():
    model = Constant(0.0)
    assert nb.decode(nb.encode([0, 1, 0], model), model=model).tolist() == [0, 1, 0]


@pytest.mark.parametrize("prediction", [1.5, float("nan"), [0.5, 0.6], [1.0], [-0.5, 1.5]])
def test_a_bad_prediction_is_refused(prediction):
    with pytest.raises(ValueError, match=r"Constant\.probabilities"):
        Constant(prediction).predict([0])


@pytest.mark.parametrize("error", [KeyError, IndexError, ValueError])
def test_a_models_own_error_reaches_the_caller(error):
    class Failing(Constant):
        def next_state(self, state, symbol):
            raise error("mine")

    with pytest.raises(error, match="mine"):
        Failing(0.5).start().update(1)


def test_the_check_catches_a_model_that_changes_as_it_predicts():
    class Restless(PythonKT):
        def probabilities(self, state):
            state += 1
            return state / state.sum()

    with pytest.raises(AssertionError, match="predicting changes nothing"):
        nb.check_model(Restless())


def test_the_check_catches_a_model_that_keeps_state_in_itself():
    class Leaky(Constant):
        def next_state(self, state, symbol):
            self.prediction = 0.9 * self.prediction + 0.1 * symbol

    with pytest.raises(AssertionError, match="breaks the rule"):
        nb.check_model(Leaky(0.5))


def test_a_model_may_assign_its_alphabet():
    class Uniform(Constant):
        def __init__(self, alphabet):
            super().__init__([1 / alphabet] * alphabet)
            self.alphabet = alphabet

    assert Uniform(8).code_length([7, 0]) == 6


def test_a_subclass_of_a_built_in_model_is_run_by_its_own_methods():
    class Sure(Constant, nb.Flat):
        pass

    assert Sure(0.9).predict([1]).tolist() == [0.9]


class Owner(Constant):
    def __init__(self, model_of):
        super().__init__(0.5)
        self.predictor = model_of(self).start()

    def rate(self, t):
        return 0.5


@pytest.mark.parametrize("model_of", [nb.PTW, lambda owner: nb.PS(rate=owner.rate)])
def test_a_cycle_through_a_predictor_is_collected(model_of):
    owner = weakref.ref(Owner(model_of))
    gc.collect()
    assert owner() is None


def test_a_predictor_keeps_its_python_parts_alive():
    parts = [PythonKT(), nb.ESP(rate=lambda t: 0.5), nb.ESP()]
    predictor = nb.Doubling(nb.Blend(parts)).start()
    del parts
    gc.collect()
    twin = nb.Doubling(nb.Blend([nb.KT(), nb.ESP(rate=0.5), nb.ESP()]))
    assert predictor.feed([1] * 9) == pytest.approx(twin.code_length([1] * 9))

"""Compiled models do all that their originals do, to the last bit."""

import copy
import math
import pickle
import threading
from dataclasses import dataclass

import numpy as np
import pytest
from models.catalogue import drifting

import nextbit as nb


def towards(p, target, rate):
    return rate * p + (1 - rate) * target


@dataclass(frozen=True)
class TwoRates(nb.Model):
    fast: float = 0.9
    slow: float = 0.99

    def initial_state(self):
        return 0.5, 0.5

    def probabilities(self, state):
        return (state[0] + state[1]) / 2

    def next_state(self, state, symbol):
        return towards(state[0], symbol, self.fast), towards(state[1], symbol, rate=self.slow)


class Rows(nb.Model):
    """Its two arrays change places, and their sums depend on NumPy's order."""

    def __init__(self, alphabet):
        self.alphabet, self._prior = alphabet, np.linspace(0.1, 1, alphabet)

    def initial_state(self):
        return self._prior, self._prior[::-1].copy()

    def probabilities(self, state):
        return (state[0] + self._prior) / (state[0].sum() + np.sum(self._prior))

    def next_state(self, state, symbol):
        one, other = state
        one *= 0.97
        one[symbol] += 1
        return other, one


class Odd(nb.Model):
    """Integers that become floats, a list, a property, and methods that call each other."""

    kind = "soft"

    @property
    def power(self):
        return 3

    def initial_state(self):
        return 0, [0, 0, 0, 0], 0

    def probabilities(self, state):
        p1 = self._squash(self._odds(state) ** self.power)
        return [1 - p1, p1]

    def _odds(self, state):
        return state[1][state[0]] + (state[2] / 7 if self.kind == "soft" else 0)

    @staticmethod
    def _squash(x):
        return 1 / (1 + math.exp(-x))

    def next_state(self, state, symbol):
        history, counts, mean = state
        counts[history] = 0.7 * counts[history] + symbol - 0.5
        return (history << 1 | symbol) & 3, counts, mean / 2 + symbol


@pytest.mark.parametrize(
    ("cls", "arguments"),
    [(TwoRates, ()), (Rows, (300,)), pytest.param(Odd, (), marks=pytest.mark.slow)],
)
def test_every_driver_gives_the_bits_of_the_original(cls, arguments):
    slow, quick = cls(*arguments), nb.jit(cls)(*arguments)
    symbols, contexts = drifting(400, slow.alphabet), np.arange(400) % 3
    for wrap in lambda model: model, lambda model: nb.Blend([nb.PTW(model, depth=9), model]):
        part = symbols[: 400 if wrap(slow) is slow else 12]
        np.testing.assert_array_equal(wrap(quick).predict(part), wrap(slow).predict(part))
        assert wrap(quick).code_length(part) == wrap(slow).code_length(part)
    message = nb.encode(symbols, quick, contexts=contexts)
    assert message == nb.encode(symbols, slow, contexts=contexts)
    np.testing.assert_array_equal(nb.decode(message, model=quick, contexts=contexts), symbols)
    for one, other in (slow, quick), (quick, slow):
        first = one.start()
        first.feed(symbols[:50])
        second = nb.load_predictor(first.to_bytes(), model=other)
        np.testing.assert_array_equal(first.sample(20), second.sample(20))
        np.testing.assert_array_equal(first.score(symbols[:9]), second.score(symbols[:9]))
        assert first.feed(symbols[:50]) == second.feed(symbols[:50])
    nb.check_model(quick, length=40)


def test_python_is_not_called_and_new_parameters_need_no_new_class(monkeypatch):
    quick, bits = nb.jit(TwoRates)(0.5, 0.7), drifting(500)
    expected, predictor = TwoRates(0.5, 0.7).code_length(bits), quick.start()
    monkeypatch.setattr(TwoRates, "next_state", None)
    assert predictor.feed(bits) == expected


def test_a_saved_state_of_another_shape_is_refused():
    with pytest.raises(nb.NextbitError, match="does not fit"):
        nb.load_predictor(Odd().start().to_bytes(), model=nb.jit(TwoRates)())


@nb.jit
class Decorated(TwoRates):
    pass


@pytest.mark.parametrize("cls", [nb.jit(TwoRates), Decorated])
def test_a_compiled_model_is_copied_and_pickled_as_itself(cls):
    model = cls(0.8)
    assert pickle.loads(pickle.dumps(model)) == copy.deepcopy(model) == model
    assert type(pickle.loads(pickle.dumps(model))) is nb.jit(cls) is cls


class Mine(Exception):
    pass


@dataclass(frozen=True)
class Failing(nb.Model):
    """Goes wrong after 1,000 symbols, which is later than the trial against the original ends."""

    fault: int

    def initial_state(self):
        return 0, np.full(2, 0.5)

    def probabilities(self, state):
        late = state[0] // 1000
        if self.fault == 0:
            return state[1][2 * late]
        if self.fault == 1:
            return 0.5 / (1 - late)
        if self.fault == 2:
            return 1 / (1 + math.exp(1000 * late))
        if self.fault == 3:
            return max(0.5, math.log(1 - late))
        if self.fault == 4:
            return 0.5 + late
        if self.fault == 5:
            return math.nan if late else 0.5
        return (1 + (late << 62) * 4 % 7) / 8 if self.fault == 6 else 0.5

    def next_state(self, state, symbol):
        if self.fault == 7 and state[0] == 1000:
            raise Mine("at a thousand")
        return state[0] + 1, state[1]


FAULTS = [
    (IndexError, "out of bounds"),
    (ZeroDivisionError, "division"),
    (OverflowError, "math range"),
    (ValueError, "math domain"),
    (ValueError, r"Failing.probabilities returns must be from 0 to 1, not 1\.5"),
    (ValueError, "not nan"),
    (OverflowError, "64 bits"),
    (Mine, "at a thousand"),
]


@pytest.mark.parametrize("fault", range(len(FAULTS)))
def test_an_exception_is_raised_and_never_becomes_a_probability(fault):
    model, bits = nb.jit(Failing)(fault), np.zeros(2000, int)
    assert model.code_length(bits[:1000]) == Failing(fault).code_length(bits[:1000])
    predictor = model.start()
    predictor.feed(bits[:1000])
    for call in (
        lambda: model.predict(bits),
        lambda: nb.encode(bits, nb.LogisticMix([model, nb.KT()])),
        lambda: nb.Decoder(bytes(9000)).decode(2000, model.start()),
        lambda: predictor.update(1),
    ):
        with pytest.raises(FAULTS[fault][0], match=FAULTS[fault][1]):
            call()


def test_other_threads_run_meanwhile():
    predictor, bits = nb.jit(TwoRates)().start(), np.broadcast_to(np.uint8(1), 1_000_000)
    met = threading.Event()
    feeds = (predictor.feed(bits) for _ in range(1000) if not met.is_set())
    worker = threading.Thread(target=list, args=[feeds])
    worker.start()
    with pytest.raises(RuntimeError, match="in use"):
        while worker.is_alive():
            predictor.predict()
    met.set()
    worker.join()


class Growing(TwoRates):
    def next_state(self, state, symbol):
        return *state, symbol


class Keyed(TwoRates):
    def initial_state(self):
        return {0: 0.5, 1: 0.5}


class Unknown(TwoRates):
    def next_state(self, state, symbol):
        return state[0], float(format(symbol / 3, ".2f"))


class Hopeless(TwoRates):
    def next_state(self, state, symbol):
        raise Mine("always")


class Narrow(TwoRates):
    def probabilities(self, state):
        return (np.full(1, state[0], np.float32) * 0.9)[0]


@pytest.mark.parametrize(
    ("cls", "error", "words"),
    [
        (Growing, TypeError, "changes its shape"),
        (Keyed, TypeError, "holds a dict"),
        (Unknown, TypeError, "cannot compile Unknown"),
        (Narrow, ValueError, "cannot be compiled with the same bits"),
        (Hopeless, Mine, "always"),
    ],
)
def test_what_cannot_be_compiled_alike_is_refused(cls, error, words):
    with pytest.raises(error, match=words):
        nb.jit(cls)().start()


@pytest.mark.parametrize("given", [nb.KT, TwoRates(), int])
def test_jit_takes_the_class_of_a_python_model(given):
    with pytest.raises(TypeError, match="jit takes"):
        nb.jit(given)

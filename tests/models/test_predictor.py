import _thread
import contextlib
import copy
import operator
import os
import pickle
import signal
import subprocess
import sys
import threading
from functools import partial

import numpy as np
import pytest

import nextbit as nb
from nextbit import _core
from nextbit.models.predictor import _SAVED

MODEL = nb.Markov(nb.Bitwise(nb.PS(), alphabet=20), order=1)
ENDLESS = np.broadcast_to(np.uint8(0), 1 << 50)


def trained():
    predictor = MODEL.start()
    predictor.feed([3, 19, 3, 0], contexts=[0, 0, 5, 5])
    return predictor


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda predictor: pickle.loads(pickle.dumps(predictor))]
)
def test_a_copy_continues_alike_and_apart(clone):
    original = trained()
    twin, before = clone(original), original.predict()
    bits = twin.feed([3, 19])
    np.testing.assert_array_equal(original.predict(), before)
    assert original.feed([3, 19]) == bits


def test_single_steps_take_numpy_scalars_and_booleans():
    predictor = nb.KT().start()
    for symbol in (True, np.True_, np.uint8(1)):
        predictor.update(symbol, context=np.int64(-1))
    assert predictor.predict(context=-1) == 3.5 / 4
    assert predictor.predict() == predictor.predict(context=None) == 0.5


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda p: p.update(2), ValueError, "symbol 2 is outside"),
        (lambda p: p.update(1 << 80), ValueError, "is outside"),
        (lambda p: p.update(1.0), TypeError, "must be an integer, not float"),
        (lambda p: p.update(), TypeError, "expected update"),
        (lambda p: p.update(1, 2), TypeError, "expected update"),
        (lambda p: p.predict(contexts=1), TypeError, "expected predict"),
        (lambda p: p.predict(context="a"), TypeError, "a context must be an integer"),
        (lambda p: p.update(1, context=1 << 64), ValueError, "fit in 64 bits"),
        (lambda p: p.feed([1] * 9000 + [2]), ValueError, "at position 9000"),
    ],
)
def test_a_bad_call_is_named_and_changes_nothing(call, error, cause):
    predictor = nb.KT().start()
    with pytest.raises(error, match=cause):
        call(predictor)
    assert predictor.to_bytes() == nb.KT().start().to_bytes()


def test_every_prefix_of_a_saved_predictor_is_cut():
    saved = trained().to_bytes()
    for length in range(len(saved)):
        with pytest.raises(nb.TruncatedError):
            nb.load_predictor(saved[:length])


def test_every_changed_byte_of_a_saved_predictor_is_caught():
    saved = trained().to_bytes()
    for position in range(len(saved)):
        damaged = bytearray(saved)
        damaged[position] ^= 0x21
        with pytest.raises(nb.NextbitError):
            nb.load_predictor(damaged)


@pytest.mark.parametrize(
    "state", [b"", b"\x00", b"\xff" * 20, b"\x01\x00" + np.array([np.nan, 1]).tobytes()]
)
def test_a_forged_state_is_refused(state):
    with pytest.raises(nb.NextbitError, match="does not fit its model"):
        nb.load_predictor(_SAVED.seal([2], [b"KT()", state]))


def test_a_model_too_large_is_refused_before_it_allocates():
    model = nb.KT()
    for _ in range(12):
        model = nb.Bitwise(model, alphabet=2)
    with pytest.raises(ValueError, match="memory_limit="):
        model.start()


def test_a_state_that_outgrows_its_limit_stops_there():
    predictor = nb.Markov(nb.KT(), order=30).start(memory_limit=10_000)
    with pytest.raises(ValueError, match="limit of 10000 bytes; raise it with memory_limit="):
        predictor.feed(np.random.default_rng(0).integers(2, size=5000))
    assert predictor.memory <= 10_000
    assert nb.load_predictor(predictor.to_bytes()).predict() == predictor.predict()
    with pytest.raises(nb.NextbitError, match="memory_limit="):
        nb.load_predictor(predictor.to_bytes(), memory_limit=1000)


@pytest.mark.parametrize("model", [nb.Discounted(1e-20, alphabet=300), nb.Window(3, alphabet=300)])
@pytest.mark.parametrize("room", [1.5, 3, 6])
def test_a_predictor_driven_on_at_its_limit_stays_sound(model, room):
    predictor = model.start(memory_limit=int(room * model.start().memory))
    for symbol in np.random.default_rng(0).integers(300, size=200):
        with contextlib.suppress(ValueError):
            predictor.update(symbol)
        assert 0.9 < predictor.predict().sum() < 1.001
        nb.load_predictor(predictor.to_bytes())


def test_two_threads_on_one_predictor_get_an_error_or_the_right_result():
    predictor, zeros, fed = nb.Laplace().start(), ENDLESS[:300_000], []

    def feed():
        for _ in range(20):
            try:
                predictor.feed(zeros)
                fed.append(len(zeros))
            except RuntimeError as error:
                assert "in use by another thread" in str(error)

    threads = [threading.Thread(target=feed) for _ in range(2)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert predictor.predict() == pytest.approx(1 / (sum(fed) + 2), rel=1e-12)


def test_a_long_call_lets_other_threads_run_and_answers_ctrl_c():
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()
            nb.KT().code_length(ENDLESS)
    finally:
        signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize(
    "call",
    [nb.Predictor, lambda model: nb.load_predictor(trained().to_bytes(), model=model)],
)
def test_a_spec_in_place_of_a_model_is_named(call):
    with pytest.raises(TypeError, match="must be a model, such as KT"):
        call("KT()")


def test_saving_a_large_state_answers_signals_and_changes_nothing():
    predictor = nb.SEE(nb.MQ(), order=22).start()
    before = predictor.to_bytes()

    def interrupt(*_):
        with pytest.raises(RuntimeError, match="in use"):  # so the native loop let this run
            predictor.predict()
        raise KeyboardInterrupt

    # No Python code runs between these steps, so the signal is still waiting when saving begins.
    steps = [_thread.interrupt_main, partial(_core.save, predictor)]
    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        with pytest.raises(KeyboardInterrupt):
            list(map(operator.call, steps))
    finally:
        signal.signal(signal.SIGINT, previous)
    assert predictor.to_bytes() == before


DAEMONS = """
import threading, time
import nextbit as nb

def repeat(call, argument):
    while True:
        call(argument)

called = nb.ESP(rate=lambda t: 0.9)
for work in [
    (nb.RunLength().code_length, bytes(5000)),
    (called.code_length, bytes(5000)),
    (called.start().update, 1),
]:
    threading.Thread(target=repeat, args=work, daemon=True).start()
time.sleep(0.05)
"""


def test_python_exits_cleanly_with_daemon_threads_in_native_calls():
    result = subprocess.run([sys.executable, "-c", DAEMONS], capture_output=True, check=False)
    assert (result.returncode, result.stderr) == (0, b"")

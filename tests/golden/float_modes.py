"""Work of every kind that must give the same bytes in any floating-point mode of its caller.

It needs NumPy alone, so that `verify.py` runs it in each portability build, AArch64 included.
A case does no arithmetic of its own: its inputs are made here, in the default mode.
"""

import contextlib
import ctypes
import io
import pickle
import platform
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from engine.samples import SAMPLES, orbit
from golden.reading import contexts, events, sequence
from models.catalogue import MODELS

import nextbit as nb
from nextbit.coding.two_pass.container import _METHODS
from nextbit.compressor.planning import planner
from nextbit.models.base import _built
from nextbit.models.standards import cabac_table

# Where the control register lies among the words of Linux's fenv_t; then the arguments of
# fesetround, and the bits that flush results and inputs to zero.
_MACHINES = {
    "x86_64": (7, {"upward": 0x800, "downward": 0x400, "inward": 0xC00}, 0x8040),
    "aarch64": (0, {"upward": 1 << 22, "downward": 2 << 22, "inward": 3 << 22}, 1 << 24),
}
CAN_BE_SET = sys.platform == "linux" and platform.machine() in _MACHINES
MODES = ("upward", "downward", "inward", "flushing")
_LIBM = ctypes.CDLL("libm.so.6") if CAN_BE_SET else None

BITS, TINY = sequence(600, 2), 5e-324
P1 = (np.arange(600) % 97 + 1) / 99
ROWS = np.arange(1800).reshape(600, 3) % 7 / 7 * 1e-40 + np.outer(BITS, P1[:3])
EVENTS = [({**event, "tiny": TINY * step}, label) for step, (event, label) in enumerate(events(60))]
SPECS = [repr(model) for model in (*MODELS, nb.StateMachine([TINY, 0.1], [(0, 1), (0, 1)]))]
CONTENTS = [orbit(), SAMPLES["decimal_grid"](), SAMPLES["prose"]()]
CASES = {}


@contextlib.contextmanager
def float_mode(name):
    word, roundings, flush_bits = _MACHINES[platform.machine()]
    usual = _environment()
    try:
        if name == "flushing":
            changed = _environment()
            changed[word] |= flush_bits
            _LIBM.fesetenv(changed)
        else:
            _LIBM.fesetround(roundings[name])
        yield
    finally:
        _LIBM.fesetenv(usual)


def _environment():
    words = (ctypes.c_uint32 * 8)()
    _LIBM.fegetenv(words)
    return words


def present_mode(one=1.0, tenth=0.1):
    """Sums that tell the five modes apart."""
    return pickle.dumps([one + tenth, tenth + tenth * 2, one / 3, -one / 10, TINY * 2])


def case(function):
    CASES[function.__name__] = function
    return function


class Drifting(nb.Model):
    def initial_state(self):
        return 0.3, TINY

    def probabilities(self, state):
        return state[0]

    def next_state(self, state, symbol):
        return state[0] * 0.9 + symbol / 10, state[1]


@case
def models():
    _built.cache_clear()
    for model in [*map(nb.parse_model, SPECS), Drifting()]:
        symbols = sequence(120, model.alphabet)
        yield repr(model), nb.encode(symbols, model), model.predict(symbols[:9])
        yield model.code_length(symbols), model.code_lengths(symbols)
        predictor = model.start()
        yield predictor.feed(symbols), predictor.update(1), predictor.predict()
        yield predictor.score(symbols[:9]), predictor.sample(9)
        yield nb.load_predictor(predictor.to_bytes(), model=model).to_bytes()


@case
def parameters():
    yield repr(nb.Blend([nb.KT(), nb.ESP(), nb.PS()], weights=[0.1, 0.2, 0.7]))
    yield repr(nb.PS(rate=0.9, share=TINY, alphabet=3)), repr(nb.ESP(np.longdouble(0.1)))
    machine = nb.Ladder(7)
    yield repr(machine.table()), repr(machine.fit(BITS)), machine.to_c(bits=32)
    yield repr(nb.StateMachine.from_json(machine.to_json()))
    yield nb.redundancy_bound(nb.ESP(), length=1000, segments=3)


@case
def banks_and_their_c():
    cabac_table.cache_clear()
    for spec in "CABAC()", "ESP(rate=0.97)", "Discounted()", "AV1(alphabet=3)":
        bank = nb.fit_contexts(nb.parse_model(spec), BITS, contexts=contexts(600), reset_every=50)
        yield repr(bank), nb.coding.to_c(bank)


@case
def two_pass_messages():
    for method in _METHODS:
        message = nb.coding.encode_two_pass(BITS, method=method)
        yield message, nb.decode(message)
    yield nb.coding.best_chunks(BITS)


@case
def raw_streams():
    encoder, predictor = nb.Encoder(), nb.KT().start()
    for bit, p1 in zip(BITS.tolist(), P1.tolist(), strict=True):
        encoder.encode_symbol(bit, predictor)
        encoder.encode_bernoulli(bit, p1)
    encoder.encode(BITS, predictor)
    encoder.encode_bernoulli(BITS, P1)
    encoder.encode_categorical(BITS, ROWS)
    yield encoder.finish()
    decoder, predictor = nb.Decoder(encoder.finish()), nb.KT().start()
    yield [(decoder.decode_symbol(predictor), decoder.decode_bernoulli(p1)) for p1 in P1.tolist()]
    yield decoder.decode(600, predictor), decoder.decode_bernoulli(P1)
    yield decoder.decode_categorical(ROWS)
    encoder = nb.coding.MQEncoder()
    encoder.encode(BITS)
    yield encoder.finish()


@case
def densities():
    nb.coding.Gaussian._curve.__func__.cache_clear()
    curve = nb.coding.Logistic(ROWS, P1[:3])
    mixture, table = nb.coding.Mixture(ROWS, curve), nb.coding.Table(ROWS)
    for density in nb.coding.Gaussian(P1, TINY), nb.coding.Laplace(TINY, P1), mixture, table:
        encoder, stack = nb.Encoder(), nb.coding.ANS()
        encoder.encode_integers(BITS, density)
        stack.push(BITS, density)
        yield encoder.tell(), encoder.finish(), stack.to_bytes(), density.code_length(BITS)
        yield nb.Decoder(encoder.finish()).decode_integers(density), stack.pop(density)


@case
def forecasters():
    forecaster = nb.Forecaster("user")
    for event, label in EVENTS:
        yield forecaster.predict_proba_one(event)
        forecaster.learn_one(event, label)
    yield nb.Forecaster.from_bytes(forecaster.to_bytes()).to_bytes()


@case
def forecasters_in_production():
    forecaster = nb.Forecaster(baseline="score", text=["note"])
    for key, (event, _) in enumerate(EVENTS):
        event = event | {"score": (0.1, 0.7)[key % 2], "note": f"note {key % 3}"}
        yield forecaster.predict_proba_one(event, key=key)
        yield key > 1 and forecaster.resolve(key - 2, key % 3 == 0, w=(0.3, 1.1)[key % 2])
    yield forecaster.explain_one(event, True), forecaster.to_bytes()


@case
def frames():
    for content in CONTENTS:
        frame = nb.compress(content, level=4, counter="ESP(rate=0.97)")
        yield frame, nb.decompress(frame), nb.surprisal(content, level=1)
    with nb.open(stream := io.BytesIO(), "wb", level=1) as file:
        file.write(CONTENTS[0])
        file.flush()
    yield stream.getvalue()


@case
def planning():
    """A last digit seldom changes a plan, so this looks at the mode in which plans are made."""
    modes, cut_block = set(), planner.cut_block
    planner.cut_block = lambda *given: modes.add(present_mode()) or cut_block(*given)
    try:
        yield nb.compress(CONTENTS[1], level=1)
        with ThreadPoolExecutor(1) as pool:  # a new thread inherits the mode
            yield pool.submit(nb.compress, CONTENTS[1], level=1).result()
    finally:
        planner.cut_block = cut_block
    assert modes
    yield sorted(modes)


def results(name):
    return [pickle.dumps(result) for result in CASES[name]()]


def check(name, modes=MODES):
    usual, default = results(name), present_mode()
    for mode in modes:
        with float_mode(mode):
            before, found, after = present_mode(), results(name), present_mode()
        assert default != before == after, f"{name} does not leave the mode {mode}"
        assert found == usual, f"{name} differs in the mode {mode}"

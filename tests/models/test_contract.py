"""What holds for every model."""

import hashlib

import numpy as np
import pytest
from models.catalogue import MODELS, REFERENCE, PythonKT, drifting, random_nesting

import nextbit as nb
from nextbit import _core
from nextbit.models import spec

COMBINATORS = {
    "PTW": nb.PTW,
    "PTW with a horizon": lambda base: nb.PTW(base, depth=6),
    "CTW": lambda base: nb.CTW(base, depth=2),
    "Blend": lambda base: nb.Blend([base, nb.Flat(alphabet=base.alphabet)]),
    "BayesBlend": lambda base: nb.BayesBlend([base, nb.Shift(alphabet=base.alphabet)]),
    "LogisticMix": lambda base: nb.LogisticMix([base, nb.Shift(alphabet=base.alphabet)]),
    "Deterministic": nb.Deterministic,
    "Doubling": nb.Doubling,
    "APM": nb.APM,
}


def short_name(model):
    return repr(model)[:60]


every_model = pytest.mark.parametrize("model", MODELS, ids=short_name)


def test_the_catalogue_holds_every_class():
    assert {type(model).__name__ for model in MODELS} == set(spec.MODELS)


@every_model
def test_a_built_in_model_keeps_the_contract(model):
    nb.check_model(model)


@pytest.mark.parametrize(
    "seed", [*range(30), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(30, 500))]
)
def test_a_random_nesting_keeps_the_contract(seed):
    nb.check_model(random_nesting(np.random.default_rng(seed)), length=80, seed=seed)


@pytest.mark.parametrize(
    "case", REFERENCE["cases"], ids=lambda case: f"{case['model']}-{case['sequence']}"
)
def test_a_reference_case_holds(case):
    model = nb.parse_model(case["model"])
    symbols = [int(digit) for digit in REFERENCE["sequences"][case["sequence"]]]
    np.testing.assert_allclose(model.predict(symbols)[:12], case["first"], rtol=0, atol=1e-9)
    assert model.code_length(symbols) == pytest.approx(case["bits"], rel=0, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "alphabet"), [(n, a) for n in COMBINATORS for a in (2, 3) if (n, a) != ("APM", 3)]
)
def test_a_python_base_acts_as_its_native_twin(name, alphabet):
    combine, symbols = COMBINATORS[name], drifting(60, alphabet)
    mine, native = combine(PythonKT(alphabet)), combine(nb.KT(alphabet=alphabet))
    np.testing.assert_allclose(mine.predict(symbols), native.predict(symbols), rtol=1e-11)
    nb.check_model(mine, length=20)


@every_model
def test_the_footprint_is_the_size_of_a_new_state(model):
    beside = nb.KT().start().memory - nb.KT()._native().footprint
    assert model.start().memory - beside == model._native().footprint


@every_model
def test_a_surprise_after_a_long_run_stays_codable_and_savable(model):
    symbols = np.array([0] * 3000 + [model.alphabet - 1] * 300 + [0])
    most = 52 * (model.alphabet - 1).bit_length()
    lengths = model.code_lengths(symbols)
    assert -1e-12 <= lengths.min() <= lengths.max() <= most + 1e-6
    predictor = model.start()
    predictor.feed(symbols)
    assert nb.load_predictor(predictor.to_bytes()).to_bytes() == predictor.to_bytes()


def assert_runs_on(predictor, symbols):
    assert np.isfinite(predictor.feed(symbols))
    prediction = np.asarray(predictor.predict())
    assert np.isfinite(prediction).all() and (prediction > 0).all()


@every_model
def test_a_damaged_state_is_refused_or_safe_to_run(model):
    random, symbols = np.random.default_rng(0), drifting(70, model.alphabet)
    original = model.start()
    original.feed(symbols)
    saved = _core.save(original)
    for _ in range(100):
        damaged, place = bytearray(saved), random.integers(len(saved))
        patch = [random.bytes(1), bytes(8), b"\1", b"\xff" * 8 + b"\x3f"][random.integers(4)]
        damaged[place : place + (1 if len(patch) > 8 else len(patch))] = patch
        predictor = model.start()
        try:
            _core.load(predictor, bytes(damaged))
        except ValueError:
            continue
        assert_runs_on(predictor, symbols)


@pytest.mark.parametrize(
    "text",
    [
        "PTW(KT)",
        "PTW(KT(alphabet=300))",
        "PTW(CTW(ChannelKT(0, 1), 2))",
        "CTW(KT(alphabet=300), 3)",
        "CTW(PTW(KT), 5)",
        "Shift(alphabet=5000)",
        "Doubling(Deterministic(LogisticMix([BayesBlend([KT(alphabet=300)])])))",
    ],
)
def test_a_predictor_that_ran_out_of_memory_is_still_sound(text):
    model = nb.parse_model(text)
    symbols = np.random.default_rng(0).integers(model.alphabet, size=200)
    roomy = model.start()
    least = roomy.memory
    roomy.feed(symbols)
    for limit in np.linspace(least, roomy.memory - 1, 25).astype(int):
        predictor, refusals = model.start(memory_limit=limit), 0
        for symbol in symbols:
            try:
                predictor.update(symbol)
            except ValueError as error:
                assert "memory_limit" in str(error)
                refusals += 1
        assert refusals
        prediction = predictor.predict()
        assert 0 < prediction < 1 if model.alphabet == 2 else prediction.sum() == pytest.approx(1)
        assert_runs_on(nb.load_predictor(predictor.to_bytes()), symbols)


# Digests of predictions: one for each model that came later, and one for all of version 1.0.
DIGESTS = {
    "1.0": "1c2fc99878698442",
    "ChangePoint": "b631372e28a10bc8",
    "ContextMix": "742e318dde397341",
    "CABAC": "145e45e0f1902269",
    "VVC": "cf1af1cebd218a18",
    "AV1": "4ab070dea35e7ccd",
    "PerContext": "9c55a2df84e63794",
    "with a prior": "79853b92e8983a95",
}


@pytest.mark.parametrize("group", DIGESTS)
def test_predictions_have_the_same_bits_on_every_machine(group):
    # A change here makes stored messages undecodable.
    digest = hashlib.sha256()
    for model in MODELS:
        name = type(model).__name__
        earlier = "with a prior" if getattr(model, "prior", None) else "1.0"
        if group != (name if name in DIGESTS else earlier):
            continue
        steps = np.arange(600, dtype=np.int64)
        symbols = (
            (steps * steps * 2654435761 >> 16) % model.alphabet * (steps % 200 % 7 < steps // 80)
        )
        digest.update(model.predict(symbols).astype("<f8").tobytes())
    assert digest.hexdigest()[:16] == DIGESTS[group]

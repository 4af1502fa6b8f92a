"""Banks, and fitting them."""

import copy
import pickle
from dataclasses import replace

import numpy as np
import pytest
from models.catalogue import PythonKT, drifting

import nextbit as nb
from nextbit.models import fitting
from nextbit.models.fitting import search

LOW, HIGH = nb.VVC(initial=16), nb.ESP(0.9, prior=(0.25, 0.75))
BANK = nb.PerContext(nb.KT(), [LOW, HIGH], contexts=[0, (-7, 1 << 40)])
OTHER = nb.PerContext(nb.AV1(), [nb.CABAC(5)], contexts=[(1, -7)])
CONTEXTS = np.resize([-7, 1, 0, 1 << 40, 9], 400)
BITS = drifting(400)


@pytest.mark.parametrize(
    "around",
    [
        lambda a, b: a,
        lambda a, b: nb.Blend([a, b]),
        lambda a, b: nb.PTW(nb.Markov(a)),
        lambda a, b: nb.Doubling(nb.Bitwise(b, alphabet=2)),
        lambda a, b: nb.LogisticMix([nb.APM(a), PythonKT()]),
        lambda a, b: nb.PerContext(nb.Markov(a), [nb.Markov(a)], [1]),
    ],
)
def test_each_context_runs_its_own_model_also_inside_a_combinator(around):
    model = around(BANK, OTHER)
    predictions = model.predict(BITS, contexts=CONTEXTS)
    for context in set(CONTEXTS):
        own, plain = context == CONTEXTS, around(BANK.model_for(context), OTHER.model_for(context))
        assert np.array_equal(predictions[own], plain.predict(BITS[own]))
    nb.check_model(model, length=40)


def test_a_context_not_yet_seen_predicts_and_scores_from_its_own_start():
    predictor = BANK.start()
    assert [predictor.predict(context=c) for c in (0, 5, -7, 2**64 - 7)] == [0.125, 0.5, 0.75, 0.75]
    assert predictor.score([1, 1, 0], [0, 5, -7]).tolist() == [3, 1, 2]
    assert BANK.predict([0]).tolist() == [0.125]


@pytest.mark.parametrize("member", [nb.AV1(), nb.AV1(5), nb.KT(alphabet=300), nb.MQ()], ids=repr)
def test_a_bank_writes_the_stream_of_its_members(member):
    symbols, streams = drifting(400, member.alphabet), []
    for model in member, nb.PerContext(nb.Flat(alphabet=member.alphabet), [member], [CONTEXTS[:5]]):
        encoder = nb.Encoder()
        encoder.encode(symbols, model.start(), contexts=CONTEXTS)
        streams.append(encoder.finish())
    assert streams[0] == streams[1]


def test_a_context_refused_for_memory_leaves_its_start_to_no_other():
    bank = nb.PerContext(nb.VVC(), [nb.VVC(initial) for initial in range(1, 41)])
    for limit in range(bank.start().memory, 1200, 8):
        predictor = bank.start(memory_limit=limit)
        for context in range(40):
            try:
                predictor.update(0, context=context)
            except ValueError:
                continue
            assert predictor.predict(context=context) == nb.VVC(context + 1).predict([0, 0])[1]


def test_a_bank_that_has_run_is_still_copied_and_pickled():
    BANK.start()
    assert copy.deepcopy(BANK) == pickle.loads(pickle.dumps(BANK)) == BANK


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("PerContext(KT, [KT, KT], [1, (2, 1)])", "context 1 is listed twice"),
        ("PerContext(KT, [KT], [1, 2])", "2 entries for 1 models"),
        ("PerContext(KT, [AV1(3)])", "base has 2 symbols, and a model 3"),
        ("PerContext(KT, [KT], [0.5])", "each context must be an integer"),
        ("PerContext(ContextMix)", "cannot be in a bank"),
        ("ContextMix(Markov(PerContext(KT)))", "cannot hold a bank"),
        (f"PerContext(KT, [{'KT,' * 2047}])", "at most 2048 others"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_bank_names_its_fault(spec, cause):
    with pytest.raises(ValueError, match=cause):
        nb.parse_model(spec)


def test_a_combinator_counts_once_for_each_model_of_its_bank():
    bank = nb.PerContext(nb.KT(), [nb.Counts(bias) for bias in range(1, 101)])
    with pytest.raises(ValueError, match="at most 2048 others"):
        nb.Blend([bank, *[nb.KT()] * 30]).start()


def trace(alphabet=2, seed=0):
    """Six contexts of unlike chances, in forty slices of unlike lengths."""
    random = np.random.default_rng(seed)
    slices = np.repeat(np.arange(40) % 3, random.integers(20, 180, 40))
    contexts = random.integers(6, size=len(slices))
    chances = np.array([0.01, 0.1, 0.3, 0.8, 0.9, 0.98])[contexts]
    return random.binomial(alphabet - 1, chances), contexts * 1000 - 2000, slices


def bits_with_resets(model, bins, contexts, slices):
    cuts = np.flatnonzero(np.diff(slices)) + 1
    parts = zip(np.split(bins, cuts), np.split(contexts, cuts), strict=True)
    return sum(model.code_length(part, contexts=own) for part, own in parts)


@pytest.mark.parametrize(
    "spec",
    [
        *("VVC", "CABAC", "AV1", "AV1(4)", "Shift", "TwoSpeed(alphabet=3)", "KT", "Laplace", "ESP"),
        *("PS(length=99)", "PS(schedule='eq20', alphabet=3)", "CountSmoothing(0.9)", "Window(30)"),
        *("Counts(limit=30)", "Rescaled(30)", "Discounted(alphabet=5)", "Halved(30)", "Restarted"),
    ],
)
def test_a_fit_comes_close_to_the_sources_entropy_on_new_slices(spec):
    model = nb.parse_model(spec)
    bins, contexts, slices = trace(model.alphabet)
    bank = nb.fit_contexts(model, bins, contexts=contexts, slices=slices)
    assert nb.parse_model(repr(bank)) == bank
    assert bank.model_for(5) == model
    bins, contexts, slices = new = trace(model.alphabet, seed=1)
    counts = [np.bincount(bins[contexts == context]) for context in set(contexts)]
    entropy = -sum((n[n > 0] * np.log2(n[n > 0] / n.sum())).sum() for n in counts)
    assert bits_with_resets(bank, *new) < 1.07 * entropy < bits_with_resets(model, *new)


def test_the_fit_of_a_context_is_as_good_as_trying_every_start():
    bins, contexts, slices = trace()
    bank = nb.fit_contexts(nb.CABAC(), bins, contexts=contexts, slices=slices)
    own = contexts == -1000
    runs = np.cumsum(np.diff(slices, prepend=0) != 0)[own]
    costs = [nb.CABAC(n).code_length(bins[own], contexts=runs) for n in range(1, 127)]
    assert costs[bank.model_for(-1000).initial - 1] < min(costs) + 0.5


def test_each_context_gets_the_rates_that_it_needs():
    random, steps = np.random.default_rng(0), np.arange(20_000)
    chances = np.where(steps % 2, 0.2, np.where(steps // 50 % 2, 0.03, 0.97))
    bins = random.random(len(steps)) < chances
    bank = nb.fit_contexts(nb.Shift(), bins, contexts=steps % 2)
    for context, shifts in (0, {1, 2}), (1, {7, 8, 9, 10, 11}):
        fitted, own = bank.model_for(context), bins[context::2]
        best = min(replace(fitted, shift=shift).code_length(own) for shift in range(1, 12))
        assert fitted.shift in shifts
        assert fitted.code_length(own) < best + 4


def test_the_start_suits_the_resets():
    bins = np.tile([1] * 10 + [0] * 10, 100)
    assert nb.fit_contexts(nb.AV1(), bins, reset_every=10) == nb.PerContext(nb.AV1())
    assert nb.fit_contexts(nb.AV1(), bins[:-10], reset_every=20).predict([0])[0] > 0.55
    by_length = nb.fit_contexts(nb.AV1(), bins[10:], reset_every=20)
    assert by_length.predict([0])[0] < 0.45
    assert by_length == nb.fit_contexts(nb.AV1(), bins[10:], slices=np.arange(1990) // 20 % 2)


def test_a_context_seen_a_few_times_does_not_become_sure():
    bank = nb.fit_contexts(nb.VVC(), [1] * 9, contexts=[3] + [4] * 8)
    assert bank.model_for(3) == nb.VVC()
    assert 64 < bank.model_for(4).initial < 120


def test_contexts_share_models_when_a_bank_is_full(monkeypatch):
    monkeypatch.setattr(search, "_MOST_MEMBERS", 3)
    bins, contexts, slices = trace()
    bank = nb.fit_contexts(nb.VVC(), bins, contexts=contexts, slices=slices)
    assert len(bank.models) == 3
    assert bank.model_for(-1000) == bank.model_for(-2000) != nb.VVC()


def test_runs_are_scored_as_separate_sequences():
    bins, model = drifting(9000), nb.PS()
    starts = np.array([0, 1, 5, 2048, 2049, 8999])
    runs = fitting.traces.Runs(bins, starts)
    expected = sum(map(model.code_length, np.split(bins, starts[1:])))
    assert runs.bits(model.start()) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("model", "bins", "options", "cause"),
    [
        (nb.Ladder(), [0], {}, "Ladder has no start and rates to fit; these have: AV1, CABAC"),
        (nb.KT(alphabet=17), [0], {}, "at most 16 symbols"),
        (nb.VVC(), [], {}, "no bins"),
        (nb.VVC(), [0, 256], {}, "symbol 256 at position 1"),
        (nb.VVC(), [0, 1], {"contexts": [0]}, "1 contexts for 2 symbols"),
        (nb.VVC(), [0, 1, 0], {"slices": [2, 1]}, "the slice of each of the 3 bins"),
        (nb.VVC(), [0], {"slices": [0], "reset_every": 1}, "not both"),
        (nb.VVC(), [0], {"reset_every": 0}, "reset_every must be at least 1"),
    ],
)
def test_a_bad_trace_names_its_fault(model, bins, options, cause):
    with pytest.raises(ValueError, match=cause):
        nb.fit_contexts(model, bins, **options)

import hashlib
import zlib
from pydoc_data.topics import topics

import numpy as np
import pandas
import pytest
from models.catalogue import PythonKT, drifting

import nextbit as nb

TEXT = topics["specialnames"].encode()[:8000]  # of Python's manual


def entropy(p):
    return -(p * np.log2(p) + (1 - p) * np.log2(1 - p)).sum()


def additive(count, seed=0):
    """Bits whose log-odds add an effect of each of three columns; and the columns, and P(1)."""
    random = np.random.default_rng(seed)
    columns = random.integers(0, [4, 20, 50], (count, 3))
    p = 1 / (1 + np.exp(-sum(random.normal(size=50)[column] for column in columns.T)))
    return random.random(count) < p, columns, p


@pytest.mark.parametrize(
    ("alphabet", "count", "concentration"),
    [(2, 300, 1), (2, 30_000, 0.3), (5, 2000, 1), (256, 300, 9), (65536, 300, 9)],
)
@pytest.mark.parametrize("views", [0, 1, 30])
def test_on_independent_draws_it_stays_within_a_few_bits_of_kt(
    alphabet, count, concentration, views
):
    random = np.random.default_rng(alphabet + views)
    symbols = random.choice(alphabet, count, p=random.dirichlet([concentration] * alphabet))
    useless = random.integers(0, 3 ** np.arange(1, views + 1), (count, views))
    bits = nb.ContextMix(alphabet=alphabet).code_length(symbols, contexts=useless)
    assert bits < nb.KT(alphabet=alphabet).code_length(symbols) + 6


def test_it_comes_near_the_entropy_where_a_state_for_each_context_does_not():
    bits, columns, p = additive(20_000)
    assert nb.ContextMix().code_length(bits, contexts=columns) < 1.04 * entropy(p)
    assert nb.KT().code_length(bits, contexts=columns @ [1, 4, 80]) > 1.2 * entropy(p)


def test_it_finds_what_only_two_views_together_tell():
    columns = np.random.default_rng(0).integers(0, 2, (2000, 3))
    assert nb.ContextMix().code_length(columns[:, 0] ^ columns[:, 2], contexts=columns) < 100


def test_it_finds_the_one_useful_view_of_hundreds():
    columns = np.random.default_rng(0).integers(0, 2, (1000, 300))
    assert nb.ContextMix().code_length(columns[:, -1], contexts=columns) < 600


def test_a_new_context_backs_off_to_the_others():
    random = np.random.default_rng(0)
    predictor = nb.ContextMix().start()
    predictor.feed(random.random(3000) < 0.1, contexts=random.integers(100, size=3000))
    assert predictor.predict(context=12345) == pytest.approx(0.1, abs=0.02)


def test_it_follows_a_context_that_changes_its_meaning():
    side = np.random.default_rng(0).integers(2, size=6000)
    bits = side ^ (np.arange(6000) // 1000 % 2)
    assert nb.ContextMix().code_length(bits, contexts=side) < 400


def test_it_finds_a_repeat_beyond_its_orders():
    once = np.random.default_rng(0).integers(4, size=5000)
    assert nb.ContextMix(alphabet=4).code_length(np.tile(once, 2)) < 1.05 * 2 * len(once)


def test_with_no_orders_it_ignores_the_history():
    symbols = np.tile([0, 1, 2], 300)
    assert nb.ContextMix(alphabet=3).code_length(symbols) < 60
    model = nb.ContextMix([nb.KT()], alphabet=3, orders=[0])
    predictor = model.start()
    predictor.feed(symbols)
    assert (predictor.score([0, 1, 0]) == predictor.score([0, 1, 0, 2])[[2, 1, 0]]).all()


def test_text_is_much_smaller_than_with_zlib():
    assert nb.ContextMix(alphabet=256).code_length(TEXT) / 8 < 0.88 * len(zlib.compress(TEXT, 9))


@pytest.mark.parametrize(
    "model",
    [
        nb.ContextMix(alphabet=256),
        nb.ContextMix(alphabet=256, orders=range(12)),
        nb.ContextMix(nb.BitHistory(), alphabet=256),
        nb.ContextMix(alphabet=700),
        nb.ContextMix([PythonKT()], orders=[1]),
        nb.BayesBlend([nb.ContextMix(alphabet=5), nb.KT(alphabet=5)]),
        nb.Markov(nb.ContextMix()),
    ],
    ids=lambda model: repr(model)[-40:],
)
def test_other_forms_keep_the_contract(model):
    nb.check_model(model, length=24)


@pytest.mark.parametrize(("counters", "limit"), [(None, 1 << 19), (nb.Shift(), 1 << 20)])
def test_it_goes_on_within_its_memory_and_still_decodes_and_resumes(counters, limit):
    model = nb.ContextMix(counters, alphabet=256, memory=1 << 18)
    text = np.random.default_rng(0).bytes(3000) + TEXT
    predictor = model.start(memory_limit=limit)
    predictor.feed(text)
    resumed = nb.load_predictor(predictor.to_bytes())
    assert predictor.feed(TEXT[:3000]) == resumed.feed(TEXT[:3000]) < 5 * 3000
    assert nb.decode(nb.encode(text, model)).tobytes() == text


def test_text_keeps_the_contract_after_its_tree_is_fitted_and_through_routine():
    log = b"".join(b"request %d was served\n" % (n * n % 1000) for n in range(150))
    text, model = TEXT[:1500] + log, nb.ContextMix(alphabet=256)
    lengths = model.code_lengths(text)
    assert len(nb.encode(text, model)) < lengths.sum() / 8 + 50
    assert nb.decode(nb.encode(text, model)).tobytes() == text
    predictor = model.start()
    predictor.feed(text[:-30])
    predictor = nb.load_predictor(predictor.to_bytes())
    for byte, bits in zip(text[-30:], lengths[-30:], strict=True):
        row = predictor.predict()
        assert row.sum() == pytest.approx(1) and row.min() > 0
        assert [-np.log2(row[byte]), *predictor.score([byte])] == pytest.approx(
            [bits] * 2, abs=1e-9
        )
        predictor.update(byte)


def test_a_habit_that_breaks_is_learnt_and_decoded():
    words = np.random.default_rng(0).choice([b"north ", b"south ", b"never ", b"seven "], 3000)
    before = b"".join(words[:2000])
    after = b"".join(words[2000:]).replace(b"north", b"norse")
    model = nb.ContextMix(alphabet=256)
    assert bytes(nb.decode(nb.encode(before + after, model)).tolist()) == before + after
    # A word holds two bits, and a habit that was never unlearnt would add more than one.
    assert model.code_length(before + after) - model.code_length(before) < 2.4 * 1000


def test_noise_after_text_does_not_put_it_behind_kt():
    noise, model = hashlib.shake_128().digest(20_000), nb.ContextMix(alphabet=256)
    text = TEXT[:2000]  # enough for the network to speak alone
    assert model.code_length(text + noise) < nb.KT(alphabet=256).code_length(text + noise)
    assert bytes(nb.decode(nb.encode(text + noise, model)).tolist()) == text + noise


@pytest.mark.parametrize(("counters", "checksum"), [(None, 0x15EE7B55), (nb.Shift(), 0xF1785545)])
def test_a_large_table_gives_the_same_bytes_on_every_machine(counters, checksum):
    # A change here makes stored messages undecodable. Golden files are too short to get this far.
    noise = hashlib.shake_128().digest(20_000)
    text = noise + noise[::2] + noise[:5000]
    message = nb.encode(text, nb.ContextMix(counters, alphabet=256))
    assert zlib.crc32(message[:-4]) == checksum
    assert nb.decode(message).tobytes() == text


def test_the_packed_counters_act_as_counts_does():
    packed = nb.ContextMix([nb.Counts(0.4, limit=60), nb.Counts(0.2, limit=8)], alphabet=256)
    wrapped = nb.ContextMix([nb.Blend([counter]) for counter in packed.counters], alphabet=256)
    assert packed.code_length(TEXT) == pytest.approx(wrapped.code_length(TEXT), rel=1e-3)


def test_the_usual_settings_are_those_that_the_manual_gives():
    counters = [nb.Counts(1e-6, limit=512), nb.Counts(1e-6, limit=6)]
    spelt = nb.ContextMix(counters, alphabet=256, orders=[6, 4, 3, 2, 1, 0], memory=1 << 27)
    assert spelt.code_length(TEXT) == nb.ContextMix(alphabet=256).code_length(TEXT)


def test_the_counter_matters():
    def bits(counter):
        return nb.ContextMix(counter, alphabet=256).code_length(TEXT[:3000])

    assert bits(nb.Counts(0.1, limit=30)) < bits(nb.Shift(shift=7)) < bits(nb.Flat())


def test_every_coder_takes_views():
    symbols, model = drifting(300, 5), nb.ContextMix(alphabet=5)
    views = np.column_stack([symbols // 2, np.arange(300) % 3])
    assert (nb.decode(nb.encode(symbols, model, contexts=views), contexts=views) == symbols).all()
    whole, singly, predictor = nb.Encoder(), nb.Encoder(), model.start()
    whole.encode(symbols, model.start(), contexts=views)
    for symbol, row in zip(symbols, views.tolist(), strict=True):
        singly.encode_symbol(symbol, predictor, context=row)
    assert whole.finish() == singly.finish()
    decoder, predictor = nb.Decoder(whole.finish()), model.start()
    assert decoder.decode_symbol(predictor, context=views[0]) == symbols[0]
    assert (decoder.decode(299, predictor, contexts=views[1:]) == symbols[1:]).all()


@pytest.mark.parametrize("wrong", [lambda v: v[:, :2], lambda v: v[::-1], lambda v: v[:, 0]])
def test_a_message_refuses_other_views(wrong):
    bits, columns, _ = additive(500)
    with pytest.raises(nb.errors.MismatchError):
        nb.decode(nb.encode(bits, nb.ContextMix(), contexts=columns), contexts=wrong(columns))


def test_views_are_read_in_any_layout():
    bits, columns, _ = additive(200)
    columns[::7] = -3
    forms = [
        columns.tolist(),
        np.asfortranarray(columns),
        columns.astype(np.int8),
        columns.astype(">i4"),
        columns.astype(np.uint64),
        np.repeat(columns, 2, axis=1)[:, ::2],
        pandas.DataFrame(columns).astype({0: "int8", 1: "uint64"}),
    ]
    lengths = {nb.ContextMix().code_length(bits, contexts=form) for form in forms}
    assert lengths == {nb.ContextMix().code_length(bits, contexts=columns)}


def test_a_vector_is_one_view_and_no_columns_are_none():
    bits, columns, _ = additive(200)
    length = nb.ContextMix().code_length
    assert length(bits, contexts=columns[:, 0]) == length(bits, contexts=columns[:, :1])
    assert length(bits, contexts=columns[:, :0]) == length(bits)


@pytest.mark.parametrize(
    ("misuse", "error", "message"),
    [
        (lambda p: p.feed([0, 1], contexts=[[1, 2], [3, 4]]), ValueError, "with 3 .* given 2"),
        (lambda p: p.feed([0, 1]), ValueError, "with 3 .* given 0"),
        (lambda p: p.feed([0, 1], contexts=np.ones((3, 2), int)), ValueError, r"shape \(3, 2\)"),
        (lambda p: p.feed([0, 1], contexts=np.ones((2, 3, 1), int)), ValueError, r"\(n, K\)"),
        (lambda p: p.feed([0, 1], contexts=[[1, 2, 3], [1]]), ValueError, "same number of views"),
        (lambda p: p.feed([0], contexts=np.ones((1, 5000), int)), ValueError, "at most 4096"),
        (lambda p: p.feed([0], contexts=[[1, 2.5, 3]]), TypeError, "not float"),
        (lambda p: p.feed([0], contexts=[["a", "b", "c"]]), TypeError, "not str"),
        (lambda p: p.feed([0, 2], contexts=np.ones((2, 3), int)), ValueError, "alphabet"),
        (lambda p: p.update(1, context=7), ValueError, "with 3 .* given 1"),
        (lambda p: p.update(1, context=(1, None, 3)), TypeError, "each view"),
        (lambda p: p.predict(), ValueError, "with 3 .* given 0"),
        (lambda p: p.score([1], [[1, 2, 3, 4]]), ValueError, "with 3 .* given 4"),
        (lambda p: p.sample(5), ValueError, "with 3 .* given 0"),
    ],
)
def test_a_mistake_is_named_and_leaves_the_state_alone(misuse, error, message):
    bits, columns, _ = additive(50)
    predictor = nb.ContextMix().start()
    predictor.feed(bits, contexts=columns)
    before = predictor.to_bytes()
    with pytest.raises(error, match=message):
        misuse(predictor)
    assert predictor.to_bytes() == before


def test_an_encoder_goes_on_after_a_wrong_number_of_views():
    encoder, predictor = nb.Encoder(), nb.ContextMix().start()
    encoder.encode_symbol(1, predictor, context=(4, 5))
    with pytest.raises(ValueError, match="number of views"):
        encoder.encode([0], predictor, contexts=[4])
    with pytest.raises(ValueError, match="number of views"):
        encoder.encode_symbol(0, predictor)
    encoder.encode_symbol(0, predictor, context=(4, 6))
    decoded = nb.Decoder(encoder.finish()).decode(
        2, nb.ContextMix().start(), contexts=[[4, 5], [4, 6]]
    )
    assert decoded.tolist() == [1, 0]


def test_other_models_say_who_takes_a_matrix():
    with pytest.raises(ValueError, match="only ContextMix"):
        nb.KT().code_length([0, 1], contexts=[[1, 2], [3, 4]])


def test_a_memory_limit_below_its_own_stops_it_soundly():
    symbols = np.random.default_rng(0).integers(256, size=2000)
    predictor = nb.ContextMix(alphabet=256).start(memory_limit=1 << 18)
    with pytest.raises(ValueError, match="memory_limit"):
        predictor.feed(symbols)
    resumed = nb.load_predictor(predictor.to_bytes())
    assert (resumed.predict() == predictor.predict()).all()


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("ContextMix([KT(alphabet=3)])", "binary"),
        ("ContextMix([Markov(ContextMix)])", "another ContextMix"),
        ("ContextMix(orders=[33])", "each order"),
        ("ContextMix(memory=1000)", "memory"),
    ],
)
def test_a_bad_setting_is_refused(spec, message):
    with pytest.raises(ValueError, match=message):
        nb.parse_model(spec)

"""What may be passed as symbols and contexts."""

import array
import tracemalloc

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import nextbit as nb

BITS = np.random.default_rng(0).integers(2, size=5000)
MODEL = nb.ESP(rate=0.9)


def packed_field(values):
    records = np.zeros(len(values), dtype=[("pad", "u1"), ("value", "<i4")])
    records["value"] = values
    return records["value"]


FORMS = {
    **{code: BITS.astype(code) for code in ["?", "i1", "u1", "i2", "u2", "i4", "u4", "u8", ">i4"]},
    "list": BITS.tolist(),
    "bytes": bytes(BITS.tolist()),
    "bytearray": bytearray(BITS.tolist()),
    "memoryview": memoryview(bytes(BITS.tolist())),
    "array": array.array("h", BITS.tolist()),
    "objects": BITS.astype(object),
    "strided": np.repeat(BITS, 3)[::3],
    "reversed": BITS[::-1].copy()[::-1],
    "unaligned": packed_field(BITS),
    "pandas": pd.Series(BITS, index=BITS),
    "nullable": pd.Series(BITS, dtype="Int8"),
    "arrow": pa.array(BITS),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_integers_reads_alike(form):
    values = FORMS[form]
    np.testing.assert_array_equal(MODEL.predict(values), MODEL.predict(BITS))
    assert nb.encode(values, MODEL, contexts=values) == nb.encode(BITS, MODEL, contexts=BITS)


def test_no_symbols():
    assert MODEL.predict([]).shape == (0,)
    assert nb.KT(alphabet=3).predict(b"").shape == (0, 3)
    assert MODEL.code_length([], contexts=[]) == 0


@pytest.mark.parametrize("bad", [2, -1, 256, 65536, 1 << 32, -(1 << 63)])
def test_a_symbol_outside_the_alphabet_is_named_with_its_position(bad):
    with pytest.raises(ValueError, match=f"symbol {bad} at position 5000 is outside .* 0 to 1"):
        MODEL.code_length([*BITS.tolist(), bad])


@pytest.mark.parametrize(
    ("symbols", "error", "cause"),
    [
        ("0101", TypeError, "not str"),
        ([0.0, 1.0], TypeError, "not float"),
        ([0, None], TypeError, "not NoneType"),
        (1, TypeError, "must be a sequence"),
        ([[0, 1]], ValueError, "one dimension"),
        ([1 << 70], ValueError, "fit in 64 bits"),
        (np.ma.array([0, 1], mask=[0, 1]), ValueError, "masked"),
    ],
)
def test_what_is_not_symbols_is_refused(symbols, error, cause):
    with pytest.raises(error, match=cause):
        MODEL.predict(symbols)


def test_contexts_must_match_the_symbols_in_number():
    with pytest.raises(ValueError, match="1 contexts for 2 symbols"):
        MODEL.predict([0, 1], contexts=[0])


def test_contexts_that_differ_in_any_of_64_bits_keep_apart():
    contexts = [0, 1, (1 << 63) + 1, (1 << 63) + 2, 1 << 32, -2]
    assert nb.KT().predict([1] * 12, contexts=contexts * 2).tolist() == [0.5] * 6 + [0.75] * 6


def test_sparse_contexts_cost_memory_only_for_those_that_occur():
    predictor = nb.KT().start()
    predictor.feed(BITS, contexts=np.arange(5000) % 100 << 56)
    assert predictor.memory < 100 * 64


def test_code_length_does_not_copy_its_input():
    endless = np.broadcast_to(np.int64(1), 5_000_000)
    tracemalloc.start()
    bits = nb.Laplace().code_length(endless, contexts=endless)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert bits == pytest.approx(np.log2(5_000_001), abs=1e-6)
    assert peak < 100_000

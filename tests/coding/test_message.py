import pickle

import numpy as np
import pytest

import nextbit as nb
from nextbit.coding.message import _MESSAGE

SYMBOLS = np.random.default_rng(0).geometric(0.5, 150) % 5
MODEL = nb.PS(0.9, 0.01, alphabet=5)
BLOB = nb.encode(SYMBOLS, MODEL)


def forged(*, flags=0, count=150, spec=None, stream=None):
    (_, alphabet, _, checksum), (own_spec, own_stream) = _MESSAGE.unseal(BLOB)
    strings = [spec or own_spec, own_stream if stream is None else stream]
    return _MESSAGE.seal([flags, alphabet, count, checksum], strings)


@pytest.mark.parametrize(("alphabet", "dtype"), [(2, np.uint8), (256, np.uint8), (257, np.uint16)])
@pytest.mark.parametrize("length", [0, 1, 5000])
def test_symbols_come_back_in_the_smallest_unsigned_type(alphabet, dtype, length):
    symbols = np.random.default_rng(length).integers(alphabet, size=length)
    decoded = nb.decode(nb.encode(symbols, nb.KT(alphabet=alphabet)))
    assert decoded.dtype == dtype
    np.testing.assert_array_equal(decoded, symbols)


@pytest.mark.parametrize("p1", [0, 1e-4, 0.3, 1])
@pytest.mark.parametrize("alphabet", [2, 1 << 16])
def test_the_stream_is_within_two_bytes_of_the_code_length(p1, alphabet):
    symbols = (np.random.default_rng(1).random(200_000) < p1) * (alphabet - 1)
    model = nb.ESP(rate=0.99, alphabet=alphabet)
    blob = nb.encode(symbols, model)
    assert len(_MESSAGE.unseal(blob)[1][1]) == pytest.approx(model.code_length(symbols) / 8, abs=2)
    np.testing.assert_array_equal(nb.decode(blob), symbols)


def test_the_stream_lies_in_the_exact_interval_of_its_symbols():
    """Exact arithmetic coding with P(1) = 1/2 and ones below zeros writes the complemented bits."""
    bits = np.random.default_rng(2).integers(2, size=40)
    stream = _MESSAGE.unseal(nb.encode(bits, nb.Shift(29, 30)))[1][1]
    assert np.unpackbits(np.frombuffer(stream, np.uint8))[:20].tolist() == (1 - bits[:20]).tolist()


def test_every_parameter_is_spelled_out():
    assert b"Discounted(rate=0.98,bias=0.5,alphabet=2)" in nb.encode([1], nb.Discounted())


def test_every_prefix_is_a_cut_message():
    for length in range(len(BLOB)):
        with pytest.raises(EOFError, match="cut short") as caught:
            nb.decode(BLOB[:length])
        assert isinstance(caught.value, nb.NextbitError)


def test_every_change_of_one_byte_is_an_error():
    for position in range(len(BLOB)):
        for flip in range(1, 256):
            damaged = bytearray(BLOB)
            damaged[position] ^= flip
            with pytest.raises(nb.NextbitError):
                nb.decode(damaged)


@pytest.mark.parametrize(
    ("blob", "cause"),
    [
        (BLOB + b"\0", "1 stray bytes"),
        (b"PK\x03\x04....", "not a nextbit message"),
        (BLOB[:4] + b"\x02" + BLOB[5:], "format version 2"),
        (forged(flags=64), "unknown flags"),
        (forged(count=1 << 62), "raise it with output_limit="),
        (forged(count=1 << 30), "damaged"),
        (forged(stream=b"\xff" * 99), "do not match their checksum"),
        (forged(spec=b"Future()"), "unknown model 'Future'"),
        (forged(spec=b"Markov(" * 99), "nesting_limit="),
        (forged(spec=b"KT(" + b" " * (5 << 20) + b")"), "spec_limit="),
        (
            forged(spec=b"Bitwise(" * 12 + b"KT" + b",alphabet=2)" * 11 + b",alphabet=5)"),
            "memory_limit=",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_message_names_its_fault(blob, cause):
    with pytest.raises(nb.NextbitError, match=cause) as caught:
        nb.decode(blob)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize(
    ("contexts", "cause"),
    [
        (None, "encoded with contexts"),
        ([0, 1], "2 contexts for the message's 150 symbols"),
        (np.arange(150) % 3, "the contexts must differ"),
    ],
)
def test_the_wrong_contexts_are_an_error(contexts, cause):
    blob = nb.encode(SYMBOLS, MODEL, contexts=np.arange(150) % 2)
    with pytest.raises(nb.NextbitError, match=cause):
        nb.decode(blob, contexts=contexts)


def test_a_model_given_to_decode_must_be_the_stored_one():
    np.testing.assert_array_equal(nb.decode(BLOB, model=MODEL), SYMBOLS)
    with pytest.raises(nb.NextbitError, match=r"made with PS.*not KT"):
        nb.decode(BLOB, model=nb.KT(alphabet=5))


def test_text_is_no_message():
    with pytest.raises(TypeError, match="not str"):
        nb.decode("text")

import contextlib
import signal
import threading

import numpy as np
import pytest
from coding.format_reader import RawReader

import nextbit as nb

RANDOM = np.random.default_rng(0)
BITS = (RANDOM.random(300) < 0.2).astype(np.uint8)
LETTERS = RANDOM.geometric(0.3, 300) % 20
CONTEXTS = RANDOM.integers(-3, 3, 300) << 40
WORDS = RANDOM.integers(1 << 13, size=300)
P1 = RANDOM.random(300)
ROWS = RANDOM.dirichlet(np.ones(20), 300)
BIT_MODEL, LETTER_MODEL = nb.ESP(rate=0.9), nb.KT(alphabet=20)
EVERYTHING = [BITS, LETTERS, WORDS, BITS, LETTERS]


def in_batches(pieces=1):
    encoder, bits, letters = nb.Encoder(), BIT_MODEL.start(), LETTER_MODEL.start()
    for write in [
        lambda at: encoder.encode(BITS[at], bits),
        lambda at: encoder.encode(LETTERS[at], letters, contexts=CONTEXTS[at]),
        lambda at: encoder.encode_bits(WORDS[at], 13),
        lambda at: encoder.encode_bernoulli(BITS[at], P1[at]),
        lambda at: encoder.encode_categorical(LETTERS[at], ROWS[at]),
    ]:
        for at in np.array_split(np.arange(300), pieces):
            write(at)
    return encoder.finish()


def read_singly(decoder):
    bits, letters = BIT_MODEL.start(), LETTER_MODEL.start()
    yield from (decoder.decode_symbol(bits) for _ in BITS)
    yield from (decoder.decode_symbol(letters, context=context) for context in CONTEXTS)
    yield from (decoder.decode_bits(13) for _ in WORDS)
    yield from map(decoder.decode_bernoulli, P1)
    yield from map(decoder.decode_categorical, ROWS)


def read_batches(decoder):
    yield decoder.decode(300, BIT_MODEL.start())
    yield decoder.decode(300, LETTER_MODEL.start(), contexts=CONTEXTS)
    yield decoder.decode_bits(13, count=300)
    yield decoder.decode_bernoulli(P1)
    yield decoder.decode_categorical(ROWS)


def test_batches_come_back():
    decoder = nb.Decoder(in_batches())
    np.testing.assert_array_equal(list(read_batches(decoder)), EVERYTHING)
    decoder.finish()


def test_batches_can_be_read_one_by_one():
    found = list(read_singly(nb.Decoder(in_batches())))
    assert found == np.ravel(EVERYTHING).tolist()
    assert {type(symbol) for symbol in found} == {int}


@pytest.mark.parametrize("pieces", [2, 7, 400])
def test_the_size_of_batches_does_not_change_the_bytes(pieces):
    assert in_batches(pieces) == in_batches()


@pytest.mark.parametrize("scalars", [np.ndarray.tolist, list])
def test_single_calls_write_the_same_bytes_as_batches(scalars):
    encoder, bits, letters = nb.Encoder(), BIT_MODEL.start(), LETTER_MODEL.start()
    for bit in scalars(BITS):
        encoder.encode_symbol(bit, bits)
    for letter, context in zip(scalars(LETTERS), scalars(CONTEXTS), strict=True):
        encoder.encode_symbol(letter, letters, context=context)
    for word in scalars(WORDS):
        encoder.encode_bits(word, 13)
    for bit, p1 in zip(scalars(BITS), scalars(P1), strict=True):
        encoder.encode_bernoulli(bit, p1)
    for letter, row in zip(scalars(LETTERS), scalars(ROWS), strict=True):
        encoder.encode_categorical(letter, row)
    assert encoder.finish() == in_batches()


def test_interleaved_predictors_cost_the_sum_of_their_code_lengths():
    encoder, bits, letters = nb.Encoder(), BIT_MODEL.start(), LETTER_MODEL.start()
    for bit, letter in zip(BITS, LETTERS, strict=True):
        encoder.encode_symbol(bit, bits)
        encoder.encode_symbol(letter, letters, context=bit)
    ideal = BIT_MODEL.code_length(BITS) + LETTER_MODEL.code_length(LETTERS, contexts=BITS)
    assert ideal / 8 <= len(encoder.finish()) <= ideal / 8 + 2


def test_raw_bits_can_be_read_in_other_groups():
    encoder = nb.Encoder()
    encoder.encode_bits(0xFEDCBA9876543210, 64)
    encoder.encode_bits(0, 0)
    encoder.encode_bits(b"ab", 8)
    data = encoder.finish()
    assert RawReader(data).raw(80) == 0xFEDCBA98765432106162
    assert nb.Decoder(data).decode_bits(4, count=20).tolist() == [*range(15, -1, -1), 6, 1, 6, 2]


@pytest.mark.parametrize("read", [read_singly, read_batches])
def test_a_cut_stream_raises_before_any_wrong_symbol(read):
    data = in_batches()
    whole = list(read(nb.Decoder(data)))
    for length in {*range(0, len(data), 23), *range(len(data) - 12, len(data))}:
        found = []
        with pytest.raises(nb.TruncatedError):
            found.extend(read(nb.Decoder(data[:length])))
        np.testing.assert_array_equal(found, whole[: len(found)])


def test_no_prefix_of_a_short_stream_passes_for_a_whole_one():
    random = np.random.default_rng(1)
    for _ in range(1000):
        p1 = random.random(12) ** 8
        bits = random.random(12) < 0.15
        encoder = nb.Encoder()
        encoder.encode_bernoulli(bits, p1)
        data = encoder.finish()
        np.testing.assert_array_equal(nb.Decoder(data).decode_bernoulli(p1), bits)
        for length in range(len(data)):
            with pytest.raises(nb.TruncatedError):
                nb.Decoder(data[:length]).decode_bernoulli(p1)


@pytest.mark.parametrize("tail", [b"\0", b"\xff" * 9])
def test_other_data_may_follow_a_stream(tail):
    decoder = nb.Decoder(bytearray(in_batches() + tail))
    np.testing.assert_array_equal(list(read_batches(decoder)), EVERYTHING)
    assert decoder.consumed == len(in_batches())
    with pytest.raises(nb.NextbitError, match=f"{len(tail)} bytes of the stream are unread"):
        decoder.finish()


def test_any_bytes_decode_to_symbols_of_the_alphabet():
    for data in (b"\xff" * 5000, bytes(5000), np.random.default_rng(2).bytes(5000)):
        with contextlib.suppress(nb.TruncatedError):
            for found, bound in zip(
                read_batches(nb.Decoder(data)), [2, 20, 1 << 13, 2, 20], strict=True
            ):
                assert found.max() < bound


def test_an_empty_stream_is_whole_and_no_bytes_are_not():
    nb.Decoder(nb.Encoder().finish()).finish()
    with pytest.raises(nb.TruncatedError):
        nb.Decoder(b"").finish()


@pytest.mark.parametrize(
    ("error", "cause", "call"),
    [
        (ValueError, "position 9999", lambda e, p: e.encode([0] * 9999 + [2], p)),
        (ValueError, "1 contexts for 2", lambda e, p: e.encode([0, 1], p, contexts=[0])),
        (ValueError, "symbol -1", lambda e, p: e.encode_symbol(-1, p)),
        (TypeError, "not float", lambda e, p: e.encode_symbol(1, p, context=0.5)),
        (TypeError, "model.start", lambda e, p: e.encode_symbol(1, p.model)),
        (TypeError, "model.start", lambda e, p: e.encode([1], p.model)),
        (ValueError, "256 is not", lambda e, p: e.encode_bits(256, 8)),
        (ValueError, "-1 is not", lambda e, p: e.encode_bits(np.array([1, -1]), 64)),
        (ValueError, "-1 is not", lambda e, p: e.encode_bits([1 << 63, -1], 64)),
        (ValueError, "width", lambda e, p: e.encode_bits(0, 65)),
        (TypeError, "not float", lambda e, p: e.encode_bits(1.0, 8)),
        (ValueError, "position 9999", lambda e, p: e.encode_bernoulli([0] * 9999 + [2], 0.5)),
        (ValueError, "1 probabilities for 2", lambda e, p: e.encode_bernoulli([0, 1], [0.5])),
        (TypeError, "real numbers", lambda e, p: e.encode_bernoulli([0], ["0.5"])),
        (ValueError, "symbol 2 at", lambda e, p: e.encode_categorical([0, 2], [0.5, 0.5])),
        (ValueError, "symbol -1 at", lambda e, p: e.encode_categorical([0, -1], [0.5, 0.5])),
        (ValueError, "shape", lambda e, p: e.encode_categorical([0], np.ones((1, 1, 2)))),
    ],
)
def test_a_bad_argument_is_named_and_changes_nothing(error, cause, call):
    encoder, predictor = nb.Encoder(), BIT_MODEL.start()
    with pytest.raises(error, match=cause):
        call(encoder, predictor)
    assert encoder.finish() == nb.Encoder().finish()
    assert predictor.to_bytes() == BIT_MODEL.start().to_bytes()


def test_a_finished_encoder_repeats_its_stream_and_takes_no_more():
    encoder = nb.Encoder()
    encoder.encode_bits(5, 3)
    data = encoder.finish()
    with pytest.raises(ValueError, match="finished"):
        encoder.encode_bits(1, 1)
    assert encoder.finish() == data


class Hooked(nb.Model):
    """A fair coin that calls `hook` with the number of symbols it has seen."""

    def __init__(self, hook):
        self.hook = hook

    def initial_state(self):
        return 0

    def probabilities(self, state):
        return 0.5

    def next_state(self, state, symbol):
        self.hook(state)
        return state + 1


def test_coders_refuse_to_go_on_after_a_call_that_failed_half_way():
    failing = Hooked(lambda seen: 1 / (seen - 100))
    encoder, decoder = nb.Encoder(), nb.Decoder(in_batches())
    with pytest.raises(ZeroDivisionError):
        encoder.encode(BITS, failing.start())
    with pytest.raises(ZeroDivisionError):
        decoder.decode(300, failing.start())
    for call in (encoder.finish, lambda: encoder.encode_bits(0, 1), lambda: decoder.decode_bits(1)):
        with pytest.raises(ValueError, match="an earlier call failed"):
            call()


def test_a_second_thread_is_refused_and_spoils_nothing():
    encoder, errors = nb.Encoder(), []

    def intrude():
        try:
            encoder.encode_bits(1, 1)
        except RuntimeError as error:
            errors.append(error)

    def run_intruder(_):
        thread = threading.Thread(target=intrude)
        thread.start()
        thread.join()

    encoder.encode([1, 0, 1], Hooked(run_intruder).start())
    assert len(errors) == 3
    assert nb.Decoder(encoder.finish()).decode_bits(3) == 0b101


def interrupt(call):
    """Runs `call` until Ctrl-C arrives, a little CPU time after it starts."""
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.05)
    try:
        with pytest.raises(KeyboardInterrupt):
            call()
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


def test_ctrl_c_before_anything_is_written_leaves_the_encoder_as_it_was():
    rows = np.lib.stride_tricks.sliding_window_view(np.full(1 << 21, 0.5, np.float32), 1 << 20)
    encoder = nb.Encoder()
    interrupt(lambda: encoder.encode_categorical(np.zeros(len(rows), int), rows))
    assert encoder.finish() == nb.Encoder().finish()


def test_ctrl_c_within_a_batch_leaves_the_encoder_refusing():
    encoder, predictor = nb.Encoder(), nb.PTW(nb.Bitwise(nb.KT())).start()
    interrupt(lambda: encoder.encode(bytes(1 << 21), predictor))
    with pytest.raises(ValueError, match="an earlier call failed"):
        encoder.finish()

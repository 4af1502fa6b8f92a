import numpy as np
import pytest

import nextbit as nb
from nextbit.coding import MQDecoder, MQEncoder

# ITU-T T.88, H.2.
TEST_DATA = bytes.fromhex("00020051 000000C0 0352872A AAAAAAAA 82C02000 FCD79EF6 BF7FED90 4F46A3BF")
TEST_STREAM = bytes.fromhex("84C73BFC E1A14304 02200000 410DBB86 F4317FFF 88FF3747 1ADB6ADF FFAC")
TEST_BITS = np.unpackbits(np.frombuffer(TEST_DATA, np.uint8))


def encoded(bits, contexts=None, **options):
    encoder = MQEncoder(**options)
    encoder.encode(bits, contexts=contexts)
    return encoder.finish()


def test_the_standards_sequence_encodes_to_its_stream():
    assert encoded(TEST_BITS) == TEST_STREAM


def test_the_standards_stream_decodes_to_its_sequence():
    np.testing.assert_array_equal(MQDecoder(TEST_STREAM).decode(256), TEST_BITS)


@pytest.mark.parametrize("context", [None, 65_535, 65_536, -1])
def test_single_calls_match_the_standard_in_any_context(context):
    encoder, decoder = MQEncoder(), MQDecoder(TEST_STREAM)
    for bit in TEST_BITS:
        encoder.encode_symbol(bit, context=context)
        assert decoder.decode_symbol(context=context) == bit
    assert encoder.finish() == TEST_STREAM


def test_contexts_adapt_on_their_own():
    random = np.random.default_rng(0)
    which = random.integers(4, size=200_000)
    p1 = np.array([0.001, 0.1, 0.5, 0.97])[which]
    bits, contexts = random.random(len(p1)) < p1, np.array([0, 900, 1 << 40, -5])[which]
    data = encoded(bits, contexts)
    ideal = -np.log2(np.where(bits, p1, 1 - p1)).sum() / 8
    assert ideal < len(data) < 1.06 * ideal
    np.testing.assert_array_equal(MQDecoder(data).decode(len(bits), contexts=contexts), bits)


def test_streams_of_every_length_come_back_and_hold_one_marker():
    random = np.random.default_rng(1)
    for length in range(3000):
        bits = random.random(length) < random.random()
        data = encoded(bits)
        np.testing.assert_array_equal(MQDecoder(data).decode(length), bits)
        raw = np.frombuffer(data, np.uint8)
        assert np.flatnonzero((raw[:-1] == 0xFF) & (raw[1:] > 0x8F)).tolist() == [len(data) - 2]


def test_a_context_that_starts_in_the_last_row_never_adapts():
    zeros, rows = np.zeros(8000, int), {0: 46}
    data = encoded(zeros, initial_rows=rows)
    assert len(encoded(zeros)) < 10 and len(data) > 900
    np.testing.assert_array_equal(MQDecoder(data, initial_rows=rows).decode(8000), zeros)
    with pytest.raises(ValueError, match="from 0 to 46"):
        MQEncoder(initial_rows={0: 47})


def test_every_prefix_is_reported_as_cut():
    for length in range(len(TEST_STREAM)):
        with pytest.raises(nb.TruncatedError):
            MQDecoder(TEST_STREAM[:length])


def test_reading_stops_at_the_marker():
    noise = np.random.default_rng(2).bytes(300)
    first, second = (MQDecoder(noise + b"\xff\xac" + tail) for tail in (b"", noise))
    np.testing.assert_array_equal(first.decode(50_000), second.decode(50_000))


def test_a_bad_bit_writes_nothing():
    encoder = MQEncoder()
    with pytest.raises(ValueError, match="position 9999"):
        encoder.encode([1] * 9999 + [2])
    encoder.encode(TEST_BITS)
    assert encoder.finish() == TEST_STREAM
    with pytest.raises(ValueError, match="finished"):
        encoder.encode_symbol(0)

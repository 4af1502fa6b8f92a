import zlib

import numpy as np
import pytest
from coding.format_reader import RawReader

import nextbit as nb

ALPHABETS = [1, 2, 15, 16, 17, 255, 256, 257, 272, 1000, 32_000, 70_001]


def bernoulli(bits, p1):
    encoder = nb.Encoder()
    encoder.encode_bernoulli(bits, p1)
    return encoder.finish()


def categorical(symbols, rows):
    encoder = nb.Encoder()
    encoder.encode_categorical(symbols, rows)
    return encoder.finish()


def softmax_rows(count, alphabet, spread=4):
    random = np.random.default_rng(alphabet)
    rows = np.exp(spread * random.standard_normal((count, alphabet)))
    rows /= rows.sum(axis=1, keepdims=True)
    drawn = (rows.cumsum(axis=1) < random.random((count, 1))).sum(axis=1)
    return np.minimum(drawn, alphabet - 1), rows


def assert_near_ideal(data, probabilities):
    ideal = -np.log2(probabilities).sum() / 8
    assert ideal - 1 <= len(data) <= ideal + 3


@pytest.mark.parametrize("power", [1, 10, 1000])
@pytest.mark.parametrize("flipped", [False, True])
def test_bernoulli_streams_are_within_three_bytes_of_ideal(power, flipped):
    random = np.random.default_rng(power)
    p1 = abs(flipped - random.random(1_000_000) ** power)
    bits = random.random(len(p1)) < p1
    data = bernoulli(bits, p1)
    assert_near_ideal(data, np.where(bits, p1, 1 - p1))
    np.testing.assert_array_equal(nb.Decoder(data).decode_bernoulli(p1), bits)


@pytest.mark.parametrize("p0", [1e-5, 8.9e-8, 2.9e-8, 1e-12])
def test_rounding_to_float32_never_makes_a_surprise_dearer(p0):
    assert len(bernoulli([0] * 1000, 1 - p0)) <= -1000 * np.log2(p0) / 8 + 2


@pytest.mark.parametrize("spread", [0, 4, 30])
@pytest.mark.parametrize("alphabet", ALPHABETS)
def test_categorical_streams_are_within_three_bytes_of_ideal(alphabet, spread):
    symbols, rows = softmax_rows(min(20_000, 1_000_000 // alphabet), alphabet, spread)
    data = categorical(symbols, rows)
    assert_near_ideal(data, rows[np.arange(len(rows)), symbols])
    found = nb.Decoder(data).decode_categorical(rows)
    assert found.itemsize == (1 if alphabet <= 256 else 2 if alphabet <= 65_536 else 4)
    np.testing.assert_array_equal(found, symbols)


def test_bernoulli_streams_follow_the_format():
    p1 = [*np.random.default_rng(0).random(500) ** 9, 0, 1, 1e-40, 1 - 1e-9] * 2
    bits = np.random.default_rng(1).integers(2, size=len(p1)).tolist()
    assert list(map(RawReader(bernoulli(bits, p1)).bernoulli, p1)) == bits


@pytest.mark.parametrize("alphabet", ALPHABETS)
def test_categorical_streams_follow_the_format(alphabet):
    symbols, rows = softmax_rows(6 if alphabet > 1000 else 60, alphabet)
    rows[::3, ::2] = 0
    symbols[::2] = alphabet - 1
    assert list(map(RawReader(categorical(symbols, rows)).categorical, rows)) == symbols.tolist()


def test_the_bytes_are_the_same_on_every_machine():
    rows = (np.arange(50 * 1003).reshape(50, 1003) ** 2 % 8191) / 8191
    data = categorical(np.arange(50) * 20, rows) + bernoulli(np.arange(1003) % 2, rows[7])
    assert zlib.crc32(data) == 2571345980


def test_impossible_bits_stay_codable():
    bits, p1 = [1, 0, 1, 0, 1] * 100, [0.0, 1.0, -0.0, 0.0, 5e-324] * 100
    assert nb.Decoder(bernoulli(bits, p1)).decode_bernoulli(p1).tolist() == bits


@pytest.mark.parametrize("certain", [0, 17, 529])
def test_impossible_symbols_stay_codable_in_52_bits(certain):
    row = np.zeros(530)
    row[1::2] = -0.0
    row[certain] = 1
    data = categorical(np.arange(530), row)
    assert len(data) <= 529 * 52 / 8 + 4
    assert nb.Decoder(data).decode_categorical(row, count=530).tolist() == list(range(530))


def test_the_longest_row_works_and_a_longer_one_is_refused():
    row, symbols = np.ones(1 << 20, np.float32), [0, 654_321, (1 << 20) - 1]
    assert (
        nb.Decoder(categorical(symbols, row)).decode_categorical(row, count=3).tolist() == symbols
    )
    with pytest.raises(ValueError, match="1048576 entries"):
        categorical(symbols, np.append(row, 1))


@pytest.mark.parametrize("scale", [1, 0.3, 1e-20, 1000, 2.0**64])
def test_rows_are_divided_by_their_sums(scale):
    weights = np.random.default_rng(0).random((2000, 40))
    data = categorical(np.zeros(2000, int), weights * scale)
    assert_near_ideal(data, weights[:, 0] / weights.sum(axis=1))


@pytest.mark.parametrize("dtype", [np.uint8, np.int32, np.uint64])
def test_frequencies_code_as_their_shares_do(dtype):
    symbols = np.arange(3000) % 3
    data = categorical(symbols, np.array([192, 48, 16], dtype))
    assert data == categorical(symbols, [0.75, 0.1875, 0.0625])


def test_a_row_may_pass_1_but_a_bits_probability_may_not():
    over = np.float32([1 + 2**-23, 0])
    assert nb.Decoder(categorical([0, 1], over)).decode_categorical(over, count=2).tolist() == [
        0,
        1,
    ]
    with pytest.raises(ValueError, match="from 0 to 1"):
        bernoulli([0, 1], over)


def test_a_row_of_zeros_is_uniform():
    assert_near_ideal(categorical(np.arange(300), np.zeros(300)), np.full(300, 1 / 300))


def test_float32_and_float64_copies_give_the_same_bytes_either_way():
    symbols, rows = softmax_rows(500, 300, spread=30)
    for write, values, p in [(categorical, symbols, rows), (bernoulli, symbols % 2, rows.max(1))]:
        narrowed = p.astype(np.float32)
        assert write(values, p) == write(values, narrowed) == write(values, narrowed.astype(float))


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


LAYOUTS = [
    np.asfortranarray,
    np.ndarray.tolist,
    unaligned,
    lambda array: np.flip(np.flip(array).copy()),
    lambda array: np.repeat(array, 3, axis=-1)[..., ::3],
    lambda array: array.astype(array.dtype.newbyteorder()),
    lambda array: array.astype(np.longdouble if array.dtype.kind == "f" else np.uint64),
    lambda array: array.astype(np.float16 if array.dtype.kind == "f" else np.int8),
]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_type_and_layout_gives_the_same_bytes(layout):
    symbols, rows = softmax_rows(100, 37)
    rows = rows.astype(np.float16).astype(float)
    data = categorical(symbols, rows)
    assert categorical(layout(symbols), layout(rows)) == data
    np.testing.assert_array_equal(nb.Decoder(data).decode_categorical(layout(rows)), symbols)
    assert bernoulli(layout(symbols % 2), layout(rows[:, 0])) == bernoulli(symbols % 2, rows[:, 0])


def test_one_probability_or_row_serves_a_whole_batch():
    bits = np.arange(5000) % 3 // 2
    assert bernoulli(bits, 0.3) == bernoulli(bits, np.full(5000, 0.3))
    assert categorical(bits, [0.7, 0.3]) == categorical(bits, np.tile([0.7, 0.3], (5000, 1)))
    found = nb.Decoder(bernoulli(bits, 0.3)).decode_bernoulli(0.3, count=5000)
    np.testing.assert_array_equal(found, bits)


IMPROPER = [
    *(np.float64(p) for p in (np.nan, -np.nan, np.inf, 1e300, 2.0**64 + 2**12, -5e-324)),
    *(np.float32(p) for p in (np.nan, -np.inf, 1e20, -1e-30)),
]


@pytest.mark.parametrize("improper", IMPROPER)
@pytest.mark.parametrize("column", [5, 18])
def test_an_improper_probability_is_refused_and_nothing_is_written_or_read(improper, column):
    rows, symbols = np.full((5000, 19), 0.05, improper.dtype), np.arange(5000) % 2
    data = categorical(symbols, rows)
    encoder, decoder, spoilt = nb.Encoder(), nb.Decoder(data), rows.copy()
    spoilt[4999, column] = improper
    for place, call in [
        (f"row 4999, column {column}", lambda: encoder.encode_categorical(symbols, spoilt)),
        (f"row 4999, column {column}", lambda: decoder.decode_categorical(spoilt)),
        ("position 4999", lambda: encoder.encode_bernoulli(symbols, spoilt[:, column])),
        ("position 4999", lambda: decoder.decode_bernoulli(spoilt[:, column])),
        ("", lambda: encoder.encode_bernoulli(1, improper)),
        ("", lambda: decoder.decode_bernoulli(improper)),
    ]:
        with pytest.raises(ValueError, match=f"must be from 0 to .*{place}"):
            call()
    encoder.encode_categorical(symbols, rows)
    assert encoder.finish() == data
    np.testing.assert_array_equal(decoder.decode_categorical(rows), symbols)


@pytest.mark.parametrize("name", ["bfloat16", "float8_e4m3fn"])
def test_floats_that_numpy_lacks_code_as_their_float32_copies(name):
    symbols, rows = softmax_rows(50, 5)
    rows = rows.astype(getattr(pytest.importorskip("ml_dtypes"), name))
    data = categorical(symbols, rows)
    assert data == categorical(symbols, rows.astype(np.float32))
    np.testing.assert_array_equal(nb.Decoder(data).decode_categorical(rows), symbols)
    assert bernoulli(symbols % 2, rows[:, 0]) == bernoulli(symbols % 2, rows[:, 0].astype("f4"))
    assert bernoulli(1, rows[0, 0]) == bernoulli(1, float(rows[0, 0]))


def test_a_bfloat16_tensor_is_asked_for_its_float32_copy():
    class Tensor:
        """As much of PyTorch's as the coder uses."""

        dtype = "torch.bfloat16"

        def float(self):
            return np.float32([0.25, 0.75])

    assert categorical([1, 0, 1], Tensor()) == categorical([1, 0, 1], [0.25, 0.75])

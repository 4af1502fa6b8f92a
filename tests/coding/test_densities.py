"""Integers under densities, in raw streams and on the ANS stack."""

import copy
import pickle

import numpy as np
import pytest
from coding import density_reader as spec
from coding.format_reader import RawReader
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import nextbit as nb
from nextbit.coding import ANS, Gaussian, Laplace, Logistic, Mixture, Table

LAWS = {Gaussian: stats.norm, Laplace: stats.laplace, Logistic: stats.logistic}
LEAST, MOST = -(2**31), 2**31 - 1
EXTREMES = [LEAST, LEAST + 1, -70_000, -513, -1, 0, 1, 512, 2**24 + 1, MOST - 1, MOST]
ROW = [3, 0, 1, 4]
KINDS = [
    *(family(0.3, scale) for family in LAWS for scale in (0, 0.11, 40, 1e9)),
    Gaussian(-1e300, 1e-300),
    Laplace(MOST, 1e308),
    Mixture([1, 0, 2], Logistic([-9, 0, 3e9], [0, 1, 1e3])),
    Table(ROW, first=-1),
    Table(ROW, first=MOST - 1),
]


def encoded(values, density):
    encoder = nb.Encoder()
    encoder.encode_integers(values, density)
    return encoder.finish()


def pushed(values, density):
    stack = ANS()
    stack.push(values, density)
    return stack.to_bytes()


def assert_round_trips(values, density):
    decoder, stack = nb.Decoder(encoded(values, density)), ANS(pushed(values, density))
    for read in decoder.decode_integers, stack.pop:
        found = read(density, shape=np.shape(values))
        np.testing.assert_array_equal(found, np.asarray(values, np.int32), strict=True)
    decoder.finish()
    assert stack.to_bytes() == b""


def exact(law, values, centre, scale):
    distance = abs(values - centre)
    return law.sf((distance - 0.5) / scale) - law.sf((distance + 0.5) / scale)


def assert_near_ideal(values, density, probabilities):
    bits = density.code_length(values)
    assert bits == pytest.approx(-np.log2(probabilities).sum(), rel=1e-4)
    assert 0 <= len(encoded(values, density)) - bits / 8 <= 2
    assert -1 <= len(pushed(values, density)) - bits / 8 <= 8
    assert_round_trips(values, density)


@pytest.mark.parametrize("family", LAWS)
@pytest.mark.parametrize("rate", ["low", "usual", "high"])
def test_the_size_is_that_of_the_true_density(family, rate):
    random = np.random.default_rng(0)
    centre, scale = random.normal(0, 9, 20_000), np.exp(random.uniform(-2, 2, 20_000))
    if rate == "low":
        centre, scale = centre.round(), np.where(random.random(20_000) < 0.9, 0.11, scale)
    if rate == "high":
        centre, scale = centre * 1e7, scale * 1e5
    values = LAWS[family].rvs(centre, scale, random_state=1).round().astype(int)
    assert_near_ideal(values, family(centre, scale), exact(LAWS[family], values, centre, scale))


def test_a_mixture_costs_what_its_weighted_sum_does():
    random = np.random.default_rng(0)
    weights, centres = random.random((3000, 5)) * 7, random.normal(0, 30, (3000, 5))
    values, scales = random.logistic(centres[:, 2], 3).round().astype(int), np.arange(1, 6)
    parts = exact(stats.logistic, values[:, None], centres, scales)
    density = Mixture(weights, Logistic(centres, scales))
    assert_near_ideal(values, density, np.average(parts, axis=1, weights=weights))


def test_an_index_chooses_among_tables():
    random = np.random.default_rng(0)
    counts, first = random.integers(1, 1000, (8, 30)), np.arange(8) * 1000 - 4000
    index, column = random.integers(8, size=(40, 50)), random.integers(30, size=(40, 50))
    chances = counts[index, column] / counts.sum(axis=1)[index]
    assert_near_ideal(first[index] + column, Table(counts, first=first)[index], chances)
    with pytest.raises(IndexError):
        Table(counts)[[8]]


@pytest.mark.parametrize("density", KINDS)
def test_every_int32_is_coded_in_52_bits(density):
    assert_round_trips(EXTREMES, density)
    assert density.code_lengths(EXTREMES).max() <= 52


def test_a_zero_scale_is_certain_and_a_near_surprise_costs_30_bits():
    lengths = Gaussian([7.4, 7.5, 7.5, 0, 0], 0).code_lengths([7, 7, 8, 511, -511])
    np.testing.assert_allclose(lengths, [0, 1, 1, 30, 30], atol=1e-5)


@pytest.mark.parametrize("centre", [np.int32(2**30 + 1), np.array([2**30 + 1], "u4"), 2**30 + 1])
def test_a_large_centre_keeps_all_its_digits(centre):
    assert Laplace(centre, 0.01).code_length([2**30 + 1]) < 0.001


def test_the_bytes_follow_the_specification():
    centres, scales = [0.3, -7.0, 1e9], [0.2, 11.0, 0.0]
    pairs = [(Table(ROW, first=-1), spec.table(ROW, -1))]
    for family in LAWS:
        parts = [spec.curve(family.__name__, *each) for each in zip(centres, scales, strict=True)]
        pairs += zip(family(centres, scales), parts, strict=True)
        pairs.append((Mixture([3, 4, 0], family(centres, scales)), spec.mixture([3, 4, 0], parts)))
    values = [*EXTREMES, *range(-12, 12)]
    for density, below in pairs:
        reader, stack = RawReader(encoded(values, density)), spec.Stack(pushed(values, density))
        assert [spec.decode(reader, below) for _ in values] == values
        assert [stack.pop(below) for _ in values] == values
        assert stack.number == 0


def test_shapes_broadcast_and_neither_layout_nor_grouping_changes_the_bytes():
    random = np.random.default_rng(0)
    values = random.integers(-5, 5, (2, 3, 4))
    mean, std = np.float32(random.normal(size=(3, 1))), np.float32(random.random(4) + 1)
    whole = Gaussian(*(np.broadcast_to(each, values.shape).astype(float) for each in (mean, std)))
    data = encoded(values, whole)
    assert encoded(np.asfortranarray(values, "i1"), Gaussian(mean, std.astype(">f4"))) == data
    assert encoded(values.tolist(), Gaussian(mean.tolist(), std.tolist())) == data
    decoder, stack = nb.Decoder(data), ANS(pushed(values, whole))
    for place in np.ndindex(values.shape):
        assert decoder.decode_integers(whole[place]) == stack.pop(whole[place]) == values[place]
    mixture = Mixture(np.ones(2), Gaussian(mean[..., None], [[1, 2]] * 4))
    assert (
        mixture[..., 0].code_length(values[0, :, 0]) == mixture.code_lengths(values)[0, :, 0].sum()
    )
    assert_round_trips(np.zeros((0, 3, 4), int), mixture)


def test_a_density_is_pickled_with_its_parameters():
    for density in KINDS:
        assert encoded(EXTREMES, pickle.loads(pickle.dumps(density))) == encoded(EXTREMES, density)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: Gaussian([[0, np.nan]], 1), ValueError, r"mean must be finite, not nan at \[0, 1"),
        (lambda: Gaussian(0, np.float32("inf")), ValueError, "std must be finite"),
        (lambda: Laplace(0, [1, -1e-9]), ValueError, "scale must be finite and not negative"),
        (lambda: Logistic("0", 1), TypeError, "real numbers"),
        (lambda: Gaussian([0, 0], [1, 1, 1]), ValueError, "do not broadcast"),
        (lambda: Mixture([1, -1], Gaussian(0, 1)), ValueError, "weights must be from 0"),
        (lambda: Mixture([], Gaussian(0, 1)), ValueError, "1 to 1024 components"),
        (lambda: Mixture([1], [Gaussian(0, 1)]), TypeError, "last axis"),
        (lambda: Table([1, np.nan]), ValueError, "rows must be from 0"),
        (lambda: Table(ROW, first=[0, 1]), ValueError, "first must fit"),
        (lambda: encoded([0, 2**31], KINDS[0]), ValueError, r"int32, not 2147483648 at \[1"),
        (lambda: encoded([-1, 2**64 - 1], KINDS[0]), (TypeError, ValueError), "int"),
        (lambda: encoded([0.5], KINDS[0]), TypeError, "round them"),
        (lambda: encoded(np.ma.masked_equal([1], 1), KINDS[0]), ValueError, "masked"),
        (lambda: encoded([0], Gaussian([0, 0], 1)), ValueError, "too large for values"),
        (lambda: encoded([0], nb.Laplace()), TypeError, "density must be"),
        (lambda: pushed([0], nb.Laplace()), TypeError, "density"),
        (lambda: ANS().pop(KINDS[0], shape=-1), ValueError, "shape"),
    ],
)
def test_a_bad_argument_is_named(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_parameters_that_are_spoilt_after_their_check_still_code_without_loss():
    numbers = np.ones((3, len(EXTREMES), 2))
    density = Mixture(numbers[0], Gaussian(numbers[1], numbers[2]))
    numbers.flat = np.resize([np.nan, -np.inf, np.inf, -1, 0], numbers.size)
    assert_round_trips(EXTREMES, density)


def test_a_cut_stream_is_noticed_and_the_decoder_can_go_on():
    values, density = np.arange(100) % 7, Gaussian(3, 2)
    data = encoded(values, density)
    for length in range(len(data) - 1):
        decoder = nb.Decoder(data[:length])
        with pytest.raises(nb.TruncatedError):
            decoder.decode_integers(density, shape=100)
    assert decoder.decode_integers(density, shape=50).tolist() == values[:50].tolist()


@settings(max_examples=150)
@given(
    st.lists(st.sampled_from([b"\0", b"\xff", b"\xfe", b"\0" * 8, b"\xff" * 8]) | st.binary()),
    st.lists(st.tuples(st.sampled_from([*KINDS, ROW, [1]]), st.integers(0, 30)), max_size=4),
)
def test_popping_and_pushing_back_restores_any_bytes(pieces, steps):
    data = b"".join(pieces)
    stack = ANS(data)
    popped = [stack.pop(density, shape=count) for density, count in steps]
    stack = ANS(stack.to_bytes())
    for (density, _), values in reversed(list(zip(steps, popped, strict=True))):
        stack.push(values, density)
    assert stack.to_bytes() == data


def test_popping_random_bytes_draws_from_the_density_and_gives_their_bits_back():
    data, density = np.random.default_rng(0).bytes(40_000), Gaussian(2, 30)
    stack = ANS(data)
    drawn = stack.pop(density, shape=20_000)
    assert (drawn.mean(), drawn.std()) == pytest.approx((2, 30), abs=0.6)
    assert len(data) - len(stack.to_bytes()) == pytest.approx(density.code_length(drawn) / 8, abs=2)
    assert abs(ANS().pop(density, shape=100)).max() < 200


def test_a_stack_takes_rows_and_is_unchanged_by_a_bad_one():
    random = np.random.default_rng(0)
    rows, symbols = random.random((3, 2000, 20), np.float32), random.integers(20, size=(3, 2000))
    stack = ANS(data := pushed(symbols, rows))
    chances = np.take_along_axis(rows, symbols[..., None], 2)[..., 0] / rows.sum(axis=2)
    assert len(data) == pytest.approx(-np.log2(chances).sum() / 8, abs=8)
    spoilt = rows.copy()
    spoilt[1, 0, 0] = np.nan
    for call in (
        lambda: stack.push(symbols, spoilt),
        lambda: stack.pop(spoilt),
        lambda: stack.push([20, *[0] * 5000], rows[0, 0]),
    ):
        with pytest.raises(ValueError, match="row"):
            call()
    twin = copy.copy(stack)
    np.testing.assert_array_equal(stack.pop(rows), symbols)
    assert (stack.to_bytes(), twin.to_bytes()) == (b"", data)


def test_tell_counts_the_bits_of_all_that_was_written():
    encoder, density, values = nb.Encoder(), Laplace(0, 3), np.arange(-50, 50)
    assert encoder.tell() == pytest.approx(0, abs=1e-9)
    encoder.encode_bits(5, 3)
    encoder.encode([1] * 99, nb.KT().start())
    encoder.encode_integers(values, density)
    spent = encoder.tell()
    assert spent == pytest.approx(3 + nb.KT().code_length([1] * 99) + density.code_length(values))
    assert spent + 8 <= 8 * len(encoder.finish()) == encoder.tell() <= spent + 16


@pytest.mark.parametrize("duplicate", [nb.Encoder.copy, copy.copy, copy.deepcopy])
def test_a_copy_of_an_encoder_goes_on_apart(duplicate):
    density, values = Gaussian(0, 5), np.random.default_rng(0).integers(-9, 9, 300).tolist()
    encoder = nb.Encoder()
    for done, value in enumerate(values):
        trial = duplicate(encoder)
        trial.encode_integers(MOST, density)  # as high as can be, so that it may carry
        assert duplicate(trial).finish() == encoded([*values[:done], MOST], density)
        encoder.encode_integers(value, density)
    assert encoder.finish() == duplicate(encoder).finish() == encoded(values, density)

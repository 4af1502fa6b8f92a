import itertools
import math
import zlib

import numpy as np
import pytest
from coding.format_reader import TwoPassReader

import nextbit as nb
from nextbit.coding import best_chunks, encode_two_pass
from nextbit.coding.two_pass import enumerative
from nextbit.coding.two_pass.container import _MESSAGE
from nextbit.coding.two_pass.fields import Writer
from nextbit.coding.two_pass.static import quantise

METHODS = ["exact", "quantised", "countdown", "enumerative", "chunks", "switching"]
FOR_ANY_ALPHABET = [method for method in METHODS if method != "enumerative"]


def regimes(rows, lengths, seed=0):
    """Runs of the given lengths that take turns among the rows; and each symbol's probability."""
    random, rows = np.random.default_rng(seed), np.array(rows)
    which = np.repeat(np.arange(len(lengths)) % len(rows), lengths)
    symbols = np.empty(len(which), int)
    for index, row in enumerate(rows):
        symbols[which == index] = random.choice(len(row), (which == index).sum(), p=row)
    return symbols, rows[which, symbols]


def sample(method, runs=6):
    alphabet = 2 if method == "enumerative" else 9
    rows = np.random.default_rng(3).dirichlet(np.full(alphabet, 0.3), 3)
    return regimes(rows, [45] * runs)[0]


def stream_bits(symbols, **options):
    return 8 * len(_MESSAGE.unseal(encode_two_pass(symbols, **options))[1][0])


def arrangement_bits(symbols):
    counts = np.bincount(symbols)
    return (math.lgamma(len(symbols) + 1) - sum(map(math.lgamma, counts + 1))) / math.log(2)


def chunk_bits(chunk, kinds, length):
    counts = [count for count in np.bincount(chunk).tolist() if count]
    table = sum(math.log2(length.bit_length()) + count.bit_length() - 1 for count in counts)
    return math.log2(kinds * math.comb(kinds, len(counts))) + table + arrangement_bits(chunk)


def chunked_bits(symbols, ends):
    kinds = len(np.unique(symbols))
    return sum(chunk_bits(chunk, kinds, len(symbols)) for chunk in np.split(symbols, ends[:-1]))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("bits", [[], [0], [1], [1, 0], [1] * 999, [0] * 999 + [1], [0, 1] * 70])
def test_the_smallest_cases_come_back(method, bits):
    assert nb.decode(encode_two_pass(bits, method=method)).tolist() == bits


@pytest.mark.parametrize("method", FOR_ANY_ALPHABET)
@pytest.mark.parametrize("alphabet", [3, 256, 257, 65_536])
def test_any_alphabet_comes_back_in_the_smallest_type(method, alphabet):
    symbols = np.random.default_rng(0).zipf(1.2, 6000) % alphabet
    symbols[3000:] = alphabet - 1 - symbols[3000:]
    found = nb.decode(encode_two_pass(symbols[::-1], method=method, alphabet=alphabet))
    assert found.dtype == (np.uint8 if alphabet <= 256 else np.uint16)
    np.testing.assert_array_equal(found, symbols[::-1])


@pytest.mark.parametrize("method", METHODS)
def test_messages_follow_the_format(method):
    cases = [sample(method), sample(method, runs=70)]
    if method != "enumerative":
        cases.append(np.random.default_rng(0).geometric(0.02, 1500))
    for symbols in cases:
        blob = encode_two_pass(symbols, method=method)
        (number, alphabet, length, _), (stream,) = _MESSAGE.unseal(blob)
        assert (blob[:5], number) == (b"\x89NXT\x01", METHODS.index(method))
        assert TwoPassReader(stream, length).symbols(number, alphabet) == symbols.tolist()


def test_the_bytes_are_the_same_on_every_machine():
    steps = np.arange(9000)
    symbols = steps**2 % 8191 % (2 + steps // 70 % 3 * (steps // 3000))
    blobs = [encode_two_pass(symbols, method=method) for method in FOR_ANY_ALPHABET]
    blobs.append(encode_two_pass(symbols % 2, method="enumerative"))
    assert zlib.crc32(b"".join(blob[:-4] for blob in blobs)) == 2451804081


def test_exact_counts_cost_the_empirical_entropy_and_count_down_saves_the_rest():
    symbols = np.random.default_rng(0).integers(40, size=20_000)
    counts = np.bincount(symbols)
    entropy = -(counts * np.log2(counts / len(symbols))).sum()
    exact, countdown = (stream_bits(symbols, method=method) for method in ("exact", "countdown"))
    assert 0 < exact - entropy < 40 * 13 + 24
    assert exact - countdown == pytest.approx(entropy - arrangement_bits(symbols), abs=8)


@pytest.mark.parametrize(("precision", "p1"), [(1, 1 / 2), (2, 1 / 4), (4, 2 / 16), (6, 6 / 64)])
def test_a_quantised_probability_costs_its_cross_entropy(precision, p1):
    bits = stream_bits(([0] * 9 + [1]) * 1000, method="quantised", precision=precision)
    assert 0 < bits + 9000 * math.log2(1 - p1) + 1000 * math.log2(p1) < 32


def test_the_default_precision_is_the_shortest():
    symbols = np.random.default_rng(0).geometric(0.1, 5000)
    sizes = [stream_bits(symbols, method="quantised", precision=bits) for bits in range(7, 20)]
    assert stream_bits(symbols, method="quantised") <= min(sizes) + 8


@pytest.mark.parametrize("counts", [[1, 1, 1000], [5, 5, 5], [90, 9, 30, 1], [7, 100, 41, 60]])
def test_quantising_finds_the_best_frequencies_of_small_tables(counts):
    tables = [t for t in itertools.product(range(1, 16), repeat=len(counts)) if sum(t) == 16]
    assert tuple(quantise(counts, 16)) in tables
    assert np.log(quantise(counts, 16)) @ counts == pytest.approx(max(np.log(tables) @ counts))


@pytest.mark.parametrize(("length", "ones"), [(9, 4), (64, 2), (67, 2), (131, 129)])
def test_ranks_number_all_arrangements_without_gaps(length, ones):
    places = itertools.combinations(range(length), ones)
    everything = [bytes(np.bincount(some, minlength=length).tolist()) for some in places]
    ranks = list(map(enumerative.rank, everything))
    assert sorted(ranks) == list(range(math.comb(length, ones)))
    assert [enumerative.unrank(rank, length, ones) for rank in ranks] == everything


@pytest.mark.parametrize(("length", "p1"), [(100_000, 0.3), (300_000, 0.001)])
def test_enumerative_coding_costs_the_binomial_coefficient(length, p1):
    bits = (np.random.default_rng(0).random(length) < p1).astype(int)
    blob = encode_two_pass(bits, method="enumerative")
    excess = 8 * len(_MESSAGE.unseal(blob)[1][0]) - arrangement_bits(bits)
    assert 0 < excess < 18 * math.ceil(length / enumerative.BLOCK) + 18
    np.testing.assert_array_equal(nb.decode(blob), bits)


@pytest.mark.parametrize("seed", range(6))
def test_chunks_equal_the_best_of_a_plain_search(seed):
    random = np.random.default_rng(seed)
    rows = random.dirichlet(np.full(2 + seed, 0.15), 4)
    symbols, _ = regimes(rows, random.integers(10, 50, 4), seed)
    kinds, best = len(np.unique(symbols)), [0]
    for end in range(1, len(symbols) + 1):
        best.append(
            min(best[i] + chunk_bits(symbols[i:end], kinds, len(symbols)) for i in range(end))
        )
    assert chunked_bits(symbols, best_chunks(symbols)) == pytest.approx(best[-1], abs=1e-6)


def test_chunks_cost_in_the_stream_what_the_search_assumed():
    symbols = sample("chunks", runs=40)
    assert 0 < stream_bits(symbols) - chunked_bits(symbols, best_chunks(symbols)) < 28


@pytest.mark.parametrize("alphabet", [2, 30])
def test_long_input_is_cut_no_worse_than_where_its_source_changed(alphabet):
    lengths = [100_003, 150, 250_000, 7001, 999, 200_000]
    rows = 0.9 * np.random.default_rng(1).dirichlet(np.full(alphabet, 0.5), 6) + 0.1 / alphabet
    symbols, _ = regimes(rows, lengths)
    found, true = best_chunks(symbols), np.cumsum(lengths)
    assert chunked_bits(symbols, found) <= chunked_bits(symbols, true) + 1


def test_a_steady_source_stays_in_one_chunk():
    assert best_chunks(np.random.default_rng(0).integers(5, size=50_000)) == [50_000]


def test_switching_finds_models_whose_runs_are_too_short_for_chunks():
    random = np.random.default_rng(0)
    lengths = random.geometric(1 / 60, 1000)
    symbols, probabilities = regimes(random.dirichlet(np.full(64, 0.3), 4), lengths)
    knowing_the_source = -np.log2(probabilities).sum() + len(lengths) * math.log2(60 * math.e)
    sizes = [stream_bits(symbols, method="switching", models=models) for models in (1, 2, 4)]
    assert sizes[0] > sizes[1] > sizes[2]
    assert sizes[2] < 1.01 * knowing_the_source < stream_bits(symbols, method="chunks")


@pytest.mark.parametrize("method", METHODS)
def test_every_prefix_and_every_changed_byte_is_an_error(method):
    blob = encode_two_pass(sample(method), method=method)
    for position in range(len(blob)):
        with pytest.raises(nb.TruncatedError):
            nb.decode(blob[:position])
        for change in (1, 0x19, 0x80, 0xFF):
            damaged = bytearray(blob)
            damaged[position] ^= change
            with pytest.raises(nb.NextbitError):
                nb.decode(damaged)


@pytest.mark.parametrize("method", METHODS)
def test_forged_messages_give_the_original_or_an_error(method):
    random, symbols = np.random.default_rng(0), sample(method, runs=70)
    numbers, (stream,) = _MESSAGE.unseal(encode_two_pass(symbols, method=method))
    for _ in range(400):
        header, body = list(numbers), bytearray(stream)
        if random.random() < 0.3:
            header[random.integers(3)] = int(2 ** random.uniform(0, 18)) - 1
        if random.random() < 0.8:
            body[int(len(body) ** random.random()) - 1] = random.integers(256)
        try:
            found = nb.decode(_MESSAGE.seal(header, [bytes(body)]))
        except nb.NextbitError:
            continue
        np.testing.assert_array_equal(found, symbols)


@pytest.mark.parametrize("length", [(16 << 30) + 1, 1 << 69])
def test_a_forged_length_is_refused_at_once(length):
    with pytest.raises(nb.NextbitError, match="output_limit="):
        nb.decode(_MESSAGE.seal([4, 2, length, 0], [bytes(9)]))


def test_a_forged_number_of_runs_is_refused_at_once():
    writer = Writer(1 << 27, 2)
    writer.subset(np.array([True, True]))
    writer.uniform(1, 256)
    writer.numbers(np.array([1 << 27]), 1 << 27)
    with pytest.raises(nb.NextbitError, match="memory_limit="):
        nb.decode(_MESSAGE.seal([5, 2, 1 << 27, 0], [writer.encoder.finish()]))


def test_a_two_pass_message_takes_no_contexts():
    with pytest.raises(nb.NextbitError, match="neither contexts nor a model"):
        nb.decode(encode_two_pass([0, 1]), contexts=[0, 0])


@pytest.mark.parametrize(
    ("symbols", "options", "cause"),
    [
        ([0], {"method": "huffman"}, "one of exact, quantised"),
        ([0, 2], {"method": "enumerative"}, "is for bits"),
        ([0, 2], {"alphabet": 2}, "symbol 2 at position 1"),
        ([0, -1], {}, "symbol -1"),
        ([65_536], {}, "symbol 65536"),
        ([0], {"precision": 8}, "option of method='quantised'"),
        ([0], {"method": "switching", "models": 0}, "from 1 to 256"),
        ([0, 1, 2], {"method": "quantised", "precision": 1}, "precision of 2 or more"),
    ],
)
def test_bad_arguments_are_named(symbols, options, cause):
    with pytest.raises(ValueError, match=cause):
        encode_two_pass(symbols, **options)

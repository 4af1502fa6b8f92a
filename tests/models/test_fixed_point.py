import numpy as np
import pytest
from models.catalogue import drifting

import nextbit as nb


def shifted_cdfs(symbols, alphabet, shifts, bits):
    """The probability of each symbol, from lists of integers: one for each prefix and speed."""
    one, known = 1 << bits, {}
    for symbol in symbols:
        probability = 1
        for place in reversed(range(len(f"{alphabet - 1:x}"))):
            width = 16**place
            first = symbol - symbol % (16 * width)
            count, digit = min(alphabet - first, 16 * width), symbol // width % 16
            digits = -(-count // width)
            even = [i + (one - digits) * min(i * width, count) // count for i in range(digits + 1)]
            target = [i if i <= digit else one - digits + i for i in range(digits + 1)]
            cdfs = known.get((place, first), [even] * len(shifts))
            probability *= sum(cdf[digit + 1] - cdf[digit] for cdf in cdfs) / (one * len(shifts))
            known[place, first] = [
                [c + (t - c >> shift) for c, t in zip(cdf, target, strict=True)]
                for cdf, shift in zip(cdfs, shifts, strict=True)
            ]
        yield probability


@pytest.mark.parametrize("alphabet", [3, 16, 17, 256, 1000, 65536])
@pytest.mark.parametrize(
    ("kind", "shifts", "bits"),
    [
        (nb.Shift, (4,), 15),
        (nb.Shift, (1,), 5),
        (nb.TwoSpeed, (4, 7), 15),
        (nb.TwoSpeed, (1, 29), 30),
    ],
)
def test_a_wide_shift_follows_its_definition(alphabet, kind, shifts, bits):
    symbols = [*drifting(300, alphabet).tolist(), alphabet - 1, 0, alphabet - 1]
    lengths = kind(*shifts, bits, alphabet=alphabet).code_lengths(symbols)
    np.testing.assert_allclose(2**-lengths, [*shifted_cdfs(symbols, alphabet, shifts, bits)], 1e-12)


def test_each_symbol_not_seen_keeps_one_unit():
    predictor = nb.Shift(shift=3, bits=10, alphabet=16).start()
    predictor.feed([15] * 500)
    assert (predictor.predict() * 1024).tolist() == [1] * 15 + [1009]


@pytest.mark.parametrize("alphabet", [17, 4097, 65536])
def test_a_large_alphabet_keeps_the_contract(alphabet):
    nb.check_model(nb.TwoSpeed(alphabet=alphabet), length=8)


def test_only_the_prefixes_that_occur_cost_memory():
    predictor = nb.Shift(alphabet=65536).start()
    predictor.feed([0, 40_000, 65_535] * 100)
    assert predictor.memory < 2000


def test_too_few_bits_for_sixteen_digits_are_refused():
    with pytest.raises(ValueError, match="bits must be from 5"):
        nb.Shift(shift=2, bits=4, alphabet=16)

"""The standards' estimators, against their rules as the standards state them."""

import numpy as np
import pytest
from models.catalogue import drifting, rows_of

import nextbit as nb

BITS = np.r_[drifting(3000), [0] * 900, [1] * 900, 0, 1]


def test_cabac_follows_its_levels_and_its_likelier_bit():
    table = nb.CABAC(initial=1).table()
    # The surprise of level 0, which is the 64th state, and of some others (H.264, Table 9-45).
    assert table.transitions[63][0] == 62
    after = [table.transitions[63 + level][0] - 63 for level in range(1, 63)]
    known = {1: 0, 5: 4, 12: 9, 13: 11, 26: 21, 28: 22, 39: 29, 47: 33, 58: 37, 62: 38}
    assert {level: after[level - 1] for level in known} == known
    # The table was designed as the nearest level to a move of 1 - alpha, with the errors spread.
    alpha, levels = 0.0375 ** (1 / 63), np.arange(1, 63)
    designed = np.log(2 * (alpha * 0.5 * alpha**levels + 1 - alpha)) / np.log(alpha)
    assert np.abs(after - designed).max() < 1

    for initial in 1, 40, 63, 64, 126:
        likelier = int(initial > 63)
        level, expected = initial - 64 if likelier else 63 - initial, []
        for bit in BITS:
            expected.append(abs(likelier - 0.5 * 0.0375 ** (level / 63)))
            if bit == likelier:
                level = min(level + 1, 62)
            elif level == 0:
                likelier = 1 - likelier
            else:
                level = after[level - 1]
        np.testing.assert_allclose(nb.CABAC(initial).predict(BITS), expected, rtol=1e-14)


@pytest.mark.parametrize("settings", [(64, 4, 7), (1, 2, 5), (127, 5, 11), (30, 3, 9)])
def test_vvc_follows_its_two_estimates(settings):
    initial, fast_shift, slow_shift = settings
    fast, slow, expected = initial << 3, initial << 7, []
    for bit in BITS.tolist():
        expected.append((slow + 16 * fast) / 32768)
        fast = fast - (fast >> fast_shift) + (1023 * bit >> fast_shift)
        slow = slow - (slow >> slow_shift) + (16383 * bit >> slow_shift)
    assert nb.VVC(*settings).predict(BITS).tolist() == expected


def test_vvc_stalls_where_its_reference_software_does():
    assert [nb.VVC().predict([bit] * 2000)[-1] * 32768 for bit in (0, 1)] == [367, 32384]


@pytest.mark.parametrize(
    ("model", "cdf"),
    [
        (nb.AV1(), [16384]),
        (nb.AV1(prior=(1, 0)), [32768]),
        (nb.AV1(3), [10923, 21845]),
        (nb.AV1(4, np.diff([0, 19132, 25510, 30392, 32768]) / 32768), [19132, 25510, 30392]),
        (nb.AV1(16), list(range(2048, 32768, 2048))),
    ],
)
def test_av1_follows_its_cumulative_distribution(model, cdf):
    size, expected = model.alphabet, []
    symbols = [*drifting(1500, size).tolist(), *[1] * 900, 0, size - 1]
    for count, symbol in enumerate(symbols):
        expected.append((np.diff([0, *cdf, 32768]) + 4) / (32768 + 4 * size))
        rate = 3 + (count > 15) + (count > 31) + min(size.bit_length() - 1, 2)
        cdf = [
            c - (c >> rate) if i < symbol else c + (32768 - c >> rate) for i, c in enumerate(cdf)
        ]
    np.testing.assert_allclose(rows_of(model, symbols), expected, rtol=0, atol=2e-16)


def test_av1_codes_a_symbol_whose_mass_has_reached_zero():
    model, symbols = nb.AV1(alphabet=4), [0] * 700 + [2, 1, 3]
    assert model.predict(symbols)[700, 2] == 4 / 32784
    assert nb.decode(nb.encode(symbols, model)).tolist() == symbols


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("CABAC(0)", "initial must be from 1 to 126"),
        ("VVC(128)", "initial must be from 1 to 127"),
        ("VVC(fast=1)", "fast must be from 2 to 5"),
        ("VVC(fast=5)", "with fast=5, slow must be from 8 to 11, not 7"),
        ("AV1(17)", "alphabet must be from 2 to 16"),
        ("AV1(3, prior=(0.5, 0.5))", "prior must have 3 entries"),
    ],
)
def test_a_setting_that_the_standard_lacks_is_refused(spec, cause):
    with pytest.raises(ValueError, match=cause):
        nb.parse_model(spec)

import numpy as np
import pytest
from models.catalogue import drifting

import nextbit as nb


def mixed(ps, depth):
    fixed = [nb.ESP(rate=0.9), nb.PS(schedule="eq20"), nb.PTW(nb.KT())]
    return nb.Blend([nb.Markov(ps), nb.PTW(nb.KT(), depth), *fixed])


@pytest.mark.parametrize(
    ("model", "first", "for_block"),
    [
        (nb.Doubling(nb.PS()), 1, lambda n: nb.PS(length=max(n, 2))),
        (nb.Doubling(nb.ESP(length=5)), 5, lambda n: nb.ESP(length=n)),
        (nb.Doubling(nb.ESP(alphabet=4), first=3), 3, lambda n: nb.ESP(length=n, alphabet=4)),
        (nb.Doubling(nb.CountSmoothing(length=8)), 8, lambda n: nb.CountSmoothing(length=n)),
        (
            nb.Doubling(mixed(nb.PS(), 1), first=3),
            3,
            lambda n: mixed(nb.PS(length=n), int(np.ceil(np.log2(n)))),
        ),
        (nb.Doubling(nb.Doubling(nb.PS()), first=7), 7, lambda n: nb.Doubling(nb.PS())),
    ],
    ids=["PS", "ESP", "wide", "CountSmoothing", "nested parts", "Doubling"],
)
def test_each_block_has_a_new_model_tuned_to_its_length(model, first, for_block):
    symbols = drifting(first * 127, model.alphabet)
    blocks = np.split(symbols, first * (2 ** np.arange(1, 7) - 1))
    expected = np.concatenate([for_block(len(block)).predict(block) for block in blocks])
    np.testing.assert_array_equal(model.predict(symbols), expected)


def test_doubling_kt_is_restarted():
    bits = drifting(1000)
    np.testing.assert_array_equal(nb.Doubling(nb.KT()).predict(bits), nb.Restarted().predict(bits))


def test_a_short_spec_cannot_ask_for_a_vast_number_of_models():
    with pytest.raises(ValueError, match="at most 2048"):
        nb.parse_model("Doubling(Blend([PS, " * 8 + "]))" * 8)


def test_retuning_cannot_multiply_large_tables_without_limit():
    wide = nb.PS(prior=[2**-16] * 2**16, alphabet=2**16)
    with pytest.raises(ValueError, match="tables may have at most"):
        nb.Doubling(nb.Blend([wide, wide]))

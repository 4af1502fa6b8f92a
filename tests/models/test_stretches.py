"""Some models work through a batch a stretch at a time. Not one bit may differ from stepping."""

from itertools import pairwise

import numpy as np
import pytest
from models.catalogue import BINARY_ESTIMATORS, PythonKT, combinations, drifting, estimators

import nextbit as nb

KT, FAST = nb.KT(), nb.ESP(rate=0.5)
EVERY_KIND = [*BINARY_ESTIMATORS, *estimators(2), *combinations(2)]
STRETCHED = [
    nb.ESP(),
    nb.ESP(prior=(0.9, 0.1)),
    nb.PS(),
    nb.PS(schedule="eq20"),
    nb.ChannelKT(0.05, 0.45),
    nb.TruncatedKT(0, 1),
    nb.TruncatedLaplace(0.3, 0.3),
    nb.PTW(KT),
    *(nb.PTW(nb.Counts(0.3), depth) for depth in (13, 15, 16, 62)),
    nb.APM(KT),
    nb.APM(FAST, knots=2),
    nb.APM(nb.APM(nb.PS())),
    *(
        mixture(parts)
        for mixture in (nb.BayesBlend, nb.LogisticMix)
        for parts in ([FAST], [KT, FAST], [nb.PS(), PythonKT(), nb.APM(FAST)], EVERY_KIND)
    ),
    nb.BayesBlend([nb.Flat(), FAST], rate=1),  # falls further behind than exp can say
    nb.BayesBlend([KT, FAST], rate=0),
    nb.LogisticMix([FAST, nb.ESP(rate=0.6)], step=1),
]
# Past the steps that schedules keep in a table, and with runs that reach the floor.
BITS = np.concatenate([drifting(2500), [0] * 1500, [1] * 300, [0, 1] * 400])
# A batch with contexts takes one step at a time.
STEPWISE = {"contexts": np.zeros_like(BITS)}


def coded(model, **options):
    encoder = nb.Encoder()
    encoder.encode(BITS, model.start(), **options)
    return encoder.finish()


@pytest.mark.parametrize("model", STRETCHED, ids=lambda model: repr(model)[:50])
def test_a_batch_gives_the_bits_of_single_steps(model):
    for driver in (model.predict, model.code_lengths, model.code_length):
        np.testing.assert_array_equal(driver(BITS), driver(BITS, **STEPWISE))
    stream = coded(model)
    assert stream == coded(model, **STEPWISE)

    fed, stepped, decoding = model.start(), model.start(), model.start()
    fed.feed(BITS)
    stepped.feed(BITS, **STEPWISE)
    np.testing.assert_array_equal(nb.Decoder(stream).decode(len(BITS), decoding), BITS)
    assert fed.to_bytes() == stepped.to_bytes() == decoding.to_bytes()


@pytest.mark.parametrize("mixture", [nb.BayesBlend, nb.LogisticMix])
def test_a_mixture_of_two_decodes_as_single_steps_do_whatever_its_parts(mixture):
    for parts in pairwise([FAST, *EVERY_KIND, PythonKT()]):
        model, encoder = mixture(parts), nb.Encoder()
        stepped, decoding = model.start(), model.start()
        encoder.encode(BITS, stepped, **STEPWISE)
        np.testing.assert_array_equal(
            nb.Decoder(encoder.finish()).decode(len(BITS), decoding), BITS
        )
        assert decoding.to_bytes() == stepped.to_bytes(), model

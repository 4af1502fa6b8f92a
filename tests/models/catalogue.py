"""Models and data for tests that should hold for every model."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import nextbit as nb

REFERENCE = json.loads((Path(__file__).parent.parent / "data" / "estimators.json").read_text())

BINARY_ESTIMATORS = [
    nb.TruncatedKT(0.1, 0.2),
    nb.TruncatedLaplace(0, 0.3),
    nb.ChannelKT(0.25, 1),
    nb.FixedShare(),
    nb.FixedShare(experts=11),
    nb.RunLength(),
    nb.RunLength(slots=7),
    nb.StateMachine([0.5, 0, 1], [(1, 2), (1, 0), (0, 2)]),
    nb.Ladder(),
    nb.BitHistory(),
    nb.MQ(),
    nb.SEE(nb.BitHistory(limit=8), order=3),
    nb.SEE(nb.MQ()),
    nb.ChangePoint(),
]


def estimators(alphabet):
    """Those that take any alphabet."""
    wide = {"alphabet": alphabet}
    return [
        nb.Counts(0.3, **wide),
        nb.Counts(0.4, limit=30, **wide),
        nb.KT(**wide),
        nb.Laplace(**wide),
        nb.Window(8, **wide),
        nb.Rescaled(16, **wide),
        nb.Discounted(0.9, **wide),
        nb.Halved(10, **wide),
        nb.Restarted(**wide),
        nb.ESP(0.5, **wide),
        nb.ESP(**wide),
        nb.CountSmoothing(length=100, **wide),
        nb.PS(0.95, 0.01, **wide),
        nb.PS(**wide),
        nb.Shift(**wide),
        nb.TwoSpeed(**wide),
        nb.Flat(**wide),
    ]


def combinations(alphabet):
    kt, ps = nb.KT(alphabet=alphabet), nb.PS(alphabet=alphabet)
    return [
        nb.Bitwise(nb.Shift(), alphabet=alphabet),
        nb.Markov(kt, order=2),
        nb.PTW(kt),
        nb.PTW(kt, depth=24),
        nb.PTW(ps),
        nb.CTW(kt),
        nb.Blend([ps, nb.Flat(alphabet=alphabet)], weights=[9, 1]),
        nb.BayesBlend([kt, ps]),
        nb.LogisticMix([kt, ps]),
        nb.Deterministic(kt),
        nb.Doubling(ps),
    ]


MODELS = [
    *BINARY_ESTIMATORS,
    nb.APM(nb.KT()),
    nb.CTW(nb.TruncatedKT(0.05, 0.95), depth=3),
    *(model for size in (2, 21) for model in estimators(size) + combinations(size)),
    nb.Shift(bits=15, alphabet=256),
    nb.TwoSpeed(alphabet=300),
    nb.ContextMix(),
    nb.ContextMix(alphabet=21, orders=[2, 9]),
    nb.ContextMix([nb.KT(), nb.Shift(), nb.Window(4)], alphabet=3, orders=[0], memory=1 << 16),
    nb.CABAC(),
    nb.CABAC(initial=100),
    nb.VVC(),
    nb.VVC(initial=9, fast=2, slow=8),
    nb.AV1(),
    nb.AV1(alphabet=3),
    nb.AV1(alphabet=16),
    nb.AV1(alphabet=4, prior=(0.7, 0, 0.2, 0.1)),
    nb.PerContext(nb.VVC(), [nb.VVC(initial=20), nb.ESP(0.9)], contexts=[0, (-7, 1 << 40)]),
    nb.PerContext(nb.KT(alphabet=5), [nb.AV1(alphabet=5), nb.Markov(nb.KT(alphabet=5))]),
    nb.Discounted(0.9, bias=2, prior=(0.9, 0.1)),
    nb.Counts(0.3, prior=(0.81, *[0.01] * 19), alphabet=20),
    nb.Counts(0.4, limit=30, prior=(0.3, 0.7)),
    nb.Shift(prior=(0.9, 0.1)),
    nb.TwoSpeed(prior=(0.7, 0, 0.3), alphabet=3),
]


def random_nesting(random, alphabet=None, depth=3):
    """A model with up to `depth` layers of combinators, drawn by a NumPy Generator."""

    def pick(options):
        return options[random.integers(len(options))]

    def inner(size=None):
        return random_nesting(random, size or alphabet, pick([depth - 1, depth - 1, 0]))

    def several():
        return [inner() for _ in range(pick([1, 2, 3]))]

    def doubling():
        # The last blocks come soon, so that nested ones stay within the limit on a model's size.
        base = inner()
        return nb.Doubling(base, first=1 << 38 if "Doubling" in repr(base) else pick([1, 3]))

    alphabet = alphabet or pick([2, 2, 3, 18])
    if depth == 0:
        return pick(estimators(alphabet) + (BINARY_ESTIMATORS if alphabet == 2 else []))
    makers = [
        lambda: nb.Bitwise(inner(2), alphabet=alphabet),
        lambda: nb.Markov(inner(), order=pick([1, 2])),
        lambda: nb.PTW(inner()),
        lambda: nb.CTW(inner(), depth=pick([0, 1, 3])),
        lambda: nb.Blend(several()),
        lambda: nb.BayesBlend(several(), rate=pick([0.9, 1])),
        lambda: nb.LogisticMix(several()),
        lambda: nb.Deterministic(inner()),
        doubling,
    ]
    return pick(makers + ([lambda: nb.APM(inner())] if alphabet == 2 else []))()


def drifting(length, alphabet=2, seed=0):
    """Symbols whose distribution changes eight times."""
    random = np.random.default_rng(seed)
    rows = random.dirichlet([1 / alphabet] * alphabet, 9)
    parts = [random.choice(alphabet, length // 9 + 1, p=row) for row in rows]
    return np.concatenate(parts)[:length]


def rows_of(model, symbols):
    """Whole rows, for two symbols as well."""
    rows = model.predict(symbols)
    return np.column_stack([1 - rows, rows]) if rows.ndim == 1 else rows


@dataclass(frozen=True)
class PythonKT(nb.Model):
    """KT as a user would write it, with a state that changes in place."""

    alphabet: int = 2

    def initial_state(self):
        return [0.5] * self.alphabet

    def probabilities(self, state):
        return [count / sum(state) for count in state]

    def next_state(self, state, symbol):
        state[symbol] += 1
        return state

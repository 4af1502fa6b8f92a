import itertools
import math

import numpy as np
import pytest
from models.catalogue import drifting

import nextbit as nb

BASES = [
    nb.KT(),
    nb.Laplace(),
    nb.Counts(bias=0.01),
    nb.Counts(limit=3),
    nb.PS(),
    nb.ESP(rate=0.7, prior=(0.2, 0.8)),
    nb.TruncatedKT(0.1, 0.6),
    nb.KT(alphabet=3),
    nb.Shift(shift=2, alphabet=3),
]


def trees(depth, branches, path=()):
    """Every complete tree of bounded depth: its prior, and the paths to its leaves."""
    if len(path) == depth:
        return [(1.0, [path])]
    below = itertools.product(*(trees(depth, branches, (*path, b)) for b in range(branches)))
    return [(0.5, [path])] + [
        (0.5 * math.prod(w for w, _ in kids), [leaf for _, leaves in kids for leaf in leaves])
        for kids in below
    ]


def brute_force(base, depth, branches, symbols_at):
    paths = (p for d in range(depth + 1) for p in itertools.product(range(branches), repeat=d))
    block = {path: 2 ** -base.code_length(symbols_at(path)) for path in paths}
    return sum(w * math.prod(map(block.get, leaves)) for w, leaves in trees(depth, branches))


def over_partitions(base, depth, symbols):
    def segment(path):
        start = sum(bit << (depth - 1 - i) for i, bit in enumerate(path))
        return symbols[start : start + (1 << depth - len(path))]

    return brute_force(base, depth, 2, segment)


@pytest.mark.parametrize("base", BASES, ids=repr)
@pytest.mark.parametrize(("depth", "length"), [(0, 1), (1, 2), (3, 8), (4, 11), (4, 16)])
def test_ptw_is_the_sum_over_all_partitions(base, depth, length):
    symbols = drifting(length, base.alphabet, seed=length)
    expected = -math.log2(over_partitions(base, depth, symbols))
    assert nb.PTW(base, depth).code_length(symbols) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("base", BASES, ids=repr)
def test_ptw_without_a_horizon_uses_the_least_depth_for_each_symbol(base):
    symbols = drifting(140, base.alphabet)
    by_depth = [nb.PTW(base, depth).predict(symbols[: 1 << depth]) for depth in range(9)]
    expected = [by_depth[t.bit_length()][t] for t in range(len(symbols))]
    np.testing.assert_allclose(nb.PTW(base).predict(symbols), expected, rtol=1e-12)


@pytest.mark.parametrize("depth", [None, 16, 62])
def test_ptw_in_lanes_agrees_with_the_general_form(depth):
    symbols = drifting(50_000)
    general = nb.PTW(nb.Markov(nb.KT(), order=0), depth)
    np.testing.assert_allclose(
        nb.PTW(nb.KT(), depth).predict(symbols), general.predict(symbols), rtol=1e-10
    )


@pytest.mark.parametrize("base", [nb.KT(), nb.PS()], ids=repr)
def test_ptw_refuses_a_symbol_past_its_horizon_and_keeps_its_state(base):
    predictor = nb.PTW(base, depth=3).start()
    predictor.feed([1] * 8)
    full = predictor.to_bytes()
    with pytest.raises(ValueError, match="horizon of 8 symbols"):
        predictor.update(1)
    assert predictor.to_bytes() == full == nb.load_predictor(full).to_bytes()


@pytest.mark.parametrize("base", BASES, ids=repr)
@pytest.mark.parametrize("depth", [0, 1, 3])
def test_ctw_is_the_sum_over_all_context_trees(base, depth):
    symbols = drifting(60, base.alphabet).tolist()
    padded = [0] * depth + symbols

    def in_context(path):
        pasts = (tuple(padded[t : t + depth][::-1]) for t in range(len(symbols)))
        return [x for x, past in zip(symbols, pasts, strict=True) if past[: len(path)] == path]

    expected = -math.log2(brute_force(base, depth, base.alphabet, in_context))
    assert nb.CTW(base, depth).code_length(symbols) == pytest.approx(expected, rel=1e-12)


def test_ctw_pays_only_for_the_contexts_that_occur():
    predictor = nb.CTW(nb.KT(), depth=64).start()
    predictor.feed([0, 1, 1] * 3000)
    assert predictor.memory < 300_000


@pytest.mark.parametrize(("alphabet", "depth"), [(2, 12), (4, 6), (256, 2), (65536, 2)])
def test_the_default_depth_of_ctw_is_spelt_out(alphabet, depth):
    assert repr(nb.CTW(nb.KT(alphabet=alphabet))).endswith(f"depth={depth})")


@pytest.mark.parametrize("tree", ["PTW", "CTW"])
def test_trees_nested_beyond_memory_are_refused_at_once(tree):
    with pytest.raises(ValueError, match="memory_limit"):
        nb.parse_model(f"{tree}(" * 12 + "KT" + ", depth=60)" * 12).start()


def test_a_spec_cannot_nest_growing_trees_until_one_symbol_takes_hours():
    with pytest.raises(ValueError, match="PTW nests at most 6 deep"):
        nb.parse_model("PTW(Markov(" * 15 + "KT" + "))" * 15)

"""Each bound that is offered, held against the redundancy that the models really have."""

import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nextbit as nb
from nextbit import theory

SLACK = 1e-7
seeded = settings(derandomize=True, deadline=None, max_examples=150)

priors = st.floats(0.001, 0.999).map(lambda p: (1 - p, p))
smoothers = st.one_of(
    st.builds(nb.ESP, rate=st.floats(0.501, 0.999), prior=priors),
    st.builds(nb.ESP, length=st.integers(5, 5000), prior=priors),
    st.builds(nb.ESP, prior=priors),
    st.builds(nb.CountSmoothing, rate=st.floats(0.501, 0.999), prior=priors),
    st.builds(
        nb.CountSmoothing, rate=st.floats(0.62, 0.999), warmup=st.integers(2, 50), prior=priors
    ),
)


@st.composite
def hard_inputs(draw, alphabet=2):
    """Stretches of short repeated patterns: runs, alternation, and sudden switches between them."""
    patterns = st.lists(st.integers(0, alphabet - 1), min_size=1, max_size=4)
    stretches = draw(st.lists(st.tuples(patterns, st.integers(1, 80)), min_size=1, max_size=5))
    return np.concatenate([np.resize(pattern, size) for pattern, size in stretches])


@seeded
@given(smoothers, hard_inputs(), st.integers(1, 4))
def test_esp_bounds_hold_against_the_best_partition(model, symbols, segments):
    ends = theory.best_partition(symbols, segments)
    measured = theory.redundancy(model, symbols, ends=ends)
    assert measured <= theory.partition_bound(model, ends) + SLACK
    for bound in theory.list_bounds(model, len(symbols), segments=len(ends)):
        assert measured <= bound.bits + SLACK, bound


@seeded
@given(smoothers, st.lists(st.integers(1, 3000), min_size=1, max_size=5, unique=True))
def test_esp_corollaries_follow_from_the_theorem(model, ends):
    corollary = nb.redundancy_bound(model, max(ends), segments=len(ends))
    assert theory.partition_bound(model, sorted(ends)) <= corollary + SLACK


@settings(seeded, max_examples=40)
@given(smoothers, st.integers(2, 8))
def test_worst_cases_are_the_worst_of_all_inputs(model, length):
    measured = [theory.redundancy(model, bits) for bits in product((0, 1), repeat=length)]
    constant, other = theory.worst_cases(model, length)
    assert constant.bits == pytest.approx(max(measured[0], measured[-1]))
    assert other.bits == pytest.approx(max(measured[1:-1]))
    for case in (constant, other):
        assert theory.redundancy(model, case.symbols) == pytest.approx(case.bits)


@st.composite
def sharers_with_inputs(draw):
    size = draw(st.sampled_from([2, 2, 3, 7]))
    fixed = {"rate": st.floats(0.01, 0.999), "share": st.floats(1e-6, 1 - 1 / size)}
    tuned = {"length": st.integers(2, 5000)}
    options = draw(st.sampled_from([fixed, tuned, {}]).flatmap(st.fixed_dictionaries))
    return nb.PS(alphabet=size, **options), draw(hard_inputs(size))


@seeded
@given(sharers_with_inputs(), st.integers(1, 4))
def test_gps_bounds_hold_against_the_best_source(case, segments):
    model, symbols = case
    ends = theory.best_partition(symbols, segments)
    parts = np.split(symbols, ends[:-1])
    rows = [np.bincount(part, minlength=model.alphabet) / len(part) for part in parts]
    source = theory.PiecewiseSource(ends, rows)
    by_complexity = nb.redundancy_bound(model, len(symbols), complexity=source.complexity)
    by_segments = nb.redundancy_bound(model, len(symbols), segments=len(ends))
    assert theory.redundancy(model, symbols, source=source) <= by_complexity <= by_segments + SLACK


@seeded
@given(st.integers(2, 6).flatmap(lambda size: st.tuples(st.just(size), hard_inputs(size))))
def test_kt_bound_holds(case):
    model, symbols = nb.KT(alphabet=case[0]), case[1]
    assert theory.redundancy(model, symbols) <= nb.redundancy_bound(model, len(symbols)) + SLACK


@pytest.mark.parametrize("family", [nb.TruncatedKT, nb.TruncatedLaplace, nb.ChannelKT])
@pytest.mark.parametrize(("low", "high"), [(0.1, 0.2), (0, 0.2), (0.07, 1), (0, 1)])
def test_constrained_bounds_are_the_worst_measured_redundancy(family, low, high):
    model, n = family(low, high), 100
    measured = []
    for ones in range(n + 1):
        best = theory.PiecewiseSource([n], [min(max(ones / n, low), high)])
        measured.append(theory.redundancy(model, np.arange(n) < ones, source=best))
    bounds = theory.list_bounds(model, n)
    assert bounds[0].bits == pytest.approx(max(measured))
    assert bounds[-1].bits == pytest.approx(max(measured[round(low * n) : round(high * n) + 1]))
    assert bounds[0].bits >= theory.minimax_redundancy(n, low=low, high=high)


def test_the_search_for_the_worst_count_finds_a_peak_inside_a_long_range():
    model, n = nb.ChannelKT(0.1, 0.2), 10**9
    peak = math.log2(math.pi * n / 2) / 2 + math.log2(math.sqrt(0.2 * 0.9) - math.sqrt(0.1 * 0.8))
    assert theory.list_bounds(model, n)[-1].bits == pytest.approx(peak, abs=1e-6)


@pytest.mark.parametrize(("zeros", "ones"), [(1, 0), (0, 10**6), (10**6, 1), (31, 10**5)])
def test_exact_redundancy_of_kt_equals_its_gamma_functions(zeros, ones):
    n = zeros + ones
    nats = math.lgamma(n + 1) - math.lgamma(zeros + 0.5) - math.lgamma(ones + 0.5)
    nats += math.log(math.pi) + sum(c * math.log(c / n) for c in (zeros, ones) if c)
    assert theory.exact_redundancy(nb.KT(), zeros=zeros, ones=ones) == pytest.approx(
        nats / math.log(2)
    )

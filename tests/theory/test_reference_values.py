"""Every formula against values that were computed separately, to 40 digits."""

import json
import math
from pathlib import Path

import mpmath
import pytest

import nextbit as nb
from nextbit import theory

REFERENCE = json.loads(Path(__file__).with_name("reference.json").read_text())
NAT = 1 / math.log(2)


def close(value):
    return pytest.approx(value, rel=1e-10)


def smoother(case):
    prior, length = (case["p0"], 1 - case["p0"]), case["tuned_for_n"]
    if case["schedule"] == "counts_m1":
        return nb.CountSmoothing(length=length, prior=prior)
    return nb.ESP(length=length, prior=prior)


@pytest.mark.parametrize("case", REFERENCE["esp_theorems"])
def test_esp_theorem_3_1(case):
    constant, other = theory.worst_cases(smoother(case), case["ends"][-1])
    assert (constant.bits, other.bits) == close((case["eq2_constant"], case["eq2_other"]))


@pytest.mark.parametrize("case", REFERENCE["esp_theorems"])
def test_esp_theorem_3_3(case):
    assert theory.partition_bound(smoother(case), case["ends"]) == close(case["eq6"])


@pytest.mark.parametrize("case", REFERENCE["esp_corollaries"])
def test_esp_corollaries(case):
    prior, tuned_for = (case["p0"], 1 - case["p0"]), case["rate_tuned_for_n"]
    for equation, model in [
        ("eq10", nb.ESP(rate=case["rate"], prior=prior)),
        ("eq10", nb.ESP(length=tuned_for, prior=prior)),
        ("eq10", nb.PS(rate=case["rate"], share=0, prior=prior)),
        ("eq12", nb.ESP(prior=prior)),
        ("eq15", nb.CountSmoothing(rate=case["rate"], prior=prior)),
        ("eq15", nb.CountSmoothing(length=tuned_for, prior=prior)),
        ("eq16", nb.ESP(length=case["n"], prior=prior)),
    ]:
        assert nb.redundancy_bound(model, case["n"], segments=case["s"]) == close(case[equation])


@pytest.mark.parametrize("case", REFERENCE["esp_corollaries"])
def test_esp_eq_11_is_listed_only_at_the_tuned_length(case):
    def listed(length):
        model = nb.ESP(length=case["n"], prior=(1 - case["p0"], case["p0"]))
        return {b.name: b.bits for b in theory.list_bounds(model, length, segments=case["s"])}

    assert listed(case["n"])["ESP eq. 11"] == close(case["eq11"])
    assert "ESP eq. 11" not in listed(case["n"] - 1)


@pytest.mark.parametrize("case", REFERENCE["gps"])
def test_gps_theorems(case):
    length, size, prior = case["T"], case["N"], None
    if case["kl"]:
        # A prior (1 - 2q, q, q) at the case's distance from uniform.
        q = mpmath.findroot(
            lambda q: 27 * (1 - 2 * q) * q * q - math.exp(-3 * case["kl"]), (0.1, 0.3), "anderson"
        )
        prior = [1 - 2 * float(q), float(q), float(q)]

    def bound(**options):
        model = nb.PS(alphabet=size, **options)
        return nb.redundancy_bound(model, length, complexity=case["C"]) / NAT

    assert bound(length=length, prior=prior) == close(case["theorem_4_5_at_eq18"])
    assert bound(rate=0.95, share=0.01, prior=prior) == close(
        case["theorem_4_5_at_alpha_0.95_eps_0.01"]
    )
    # That prior is further from uniform than Assumption A.1 allows.
    assert bound() == close(case["eq36_plus_1"] - size * case["kl"])


def test_gps_theorem_a4_charges_for_the_prior():
    uniform = nb.redundancy_bound(nb.PS(alphabet=3), 100)
    skewed = nb.redundancy_bound(nb.PS(alphabet=3, prior=[0.5, 0.25, 0.25]), 100)
    assert skewed - uniform == close(math.log2(32 / 27))


@pytest.mark.parametrize("case", REFERENCE["stw"])
def test_stw_asymptotic_formulas(case):
    expected = {int(key[2:]): case[key] for key in case if key[:2] == "eq" and key != "eq4"}
    assert theory.asymptotic_redundancy(
        case["n"], low=case["lo"], high=case["hi"], frequency=case["psi"]
    ) == close(expected)


@pytest.mark.parametrize("case", REFERENCE["stw"])
def test_stw_exact_minimax(case):
    minimax = theory.minimax_redundancy(case["n"], low=case["lo"], high=case["hi"])
    assert minimax == close(case["exact_minimax"])


@pytest.mark.parametrize("case", REFERENCE["stw"])
@pytest.mark.parametrize(
    ("method", "family"),
    [("I", nb.TruncatedKT), ("laplace", nb.TruncatedLaplace), ("II", nb.ChannelKT)],
)
def test_stw_exact_redundancy(case, method, family):
    ones = round(case["n"] * case["psi"])
    bits = theory.exact_redundancy(
        family(case["lo"], case["hi"]), zeros=case["n"] - ones, ones=ones
    )
    assert bits == close(case[f"exact_regret_{method}"])

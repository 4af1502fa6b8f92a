import math

import pytest

import nextbit as nb
from nextbit import theory


@pytest.mark.parametrize(
    ("model", "options", "cause"),
    [
        (nb.ESP(rate=0.5), {}, "above 1/2"),
        (nb.CountSmoothing(rate=0.4), {}, "above 1/2"),
        (nb.CountSmoothing(rate=0.6, warmup=2), {}, "the first is 0.4898"),
        (nb.ESP(rate=[0.6, 0.99]), {}, "false for general schedules"),
        (nb.ESP(rate=lambda t: 0.9), {}, "false for general schedules"),
        (nb.ESP(alphabet=3), {}, "bits only"),
        (nb.ESP(), {"complexity": 2}, "counts segments"),
        (nb.PS(schedule="eq20"), {}, "share of 1"),
        (nb.PS(rate=[0.6, 0.99], share=0.1), {}, "fixed rate and share"),
        (nb.PS(rate=0.9, share=0.1, prior=[0.05, 0.95]), {}, "prior of at least 0.1"),
        (nb.PS(prior=[0.4, 0.6]), {}, "prior of at least 0.5"),
        (nb.ESP(prior=[0, 1]), {}, "prior above 0"),
        (nb.ESP(length=4), {}, "above 1/2"),
        (nb.KT(), {"segments": 2}, "never forgets"),
        (nb.TruncatedKT(0.1, 0.2), {"segments": 2}, "never forgets"),
        (nb.Counts(0.5, limit=30), {}, "update rule"),
        (nb.Window(32), {}, "update rule"),
        (nb.Markov(nb.KT(), order=1), {}, "built from others"),
    ],
)
def test_a_missing_bound_is_explained(model, options, cause):
    with pytest.raises(ValueError, match=f"no redundancy bound for .*{cause}"):
        nb.redundancy_bound(model, 100, **options)


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: nb.redundancy_bound("ESP()", 9), TypeError, "must be a model"),
        (lambda: nb.redundancy_bound(nb.ESP(), 0), ValueError, "length must be at least 1"),
        (lambda: nb.redundancy_bound(nb.ESP(), 9.5), TypeError, "length must be an integer"),
        (lambda: nb.redundancy_bound(nb.ESP(), 10**400), ValueError, "length must be"),
        (lambda: nb.redundancy_bound(nb.ESP(), 9, segments=10), ValueError, "cannot be cut"),
        (lambda: nb.redundancy_bound(nb.PS(), 9, complexity=0.5), ValueError, "from 1 to 17"),
        (lambda: nb.redundancy_bound(nb.PS(), 9, complexity=math.nan), ValueError, "not nan"),
        (lambda: nb.redundancy_bound(nb.ChannelKT(0, 1), 10**15), ValueError, "at most"),
        (lambda: theory.worst_cases(nb.KT(), 9), ValueError, "is for ESP and CountSmoothing"),
        (lambda: theory.partition_bound(nb.ESP(rate=[0.6, 0.9]), [9]), ValueError, "general"),
        (lambda: theory.exact_redundancy(nb.ESP(), zeros=1, ones=1), ValueError, "binary KT"),
        (lambda: theory.minimax_redundancy(9, low=0.5, high=0.5), ValueError, "below high"),
        (lambda: theory.asymptotic_redundancy(9, high=2), ValueError, "from 0 to 1"),
    ],
)
def test_bad_arguments_name_their_cause(call, error, cause):
    with pytest.raises(error, match=cause):
        call()

"""The figures against values from separate implementations, most with 1,000 repetitions."""

import math

import numpy as np
import pytest

import nextbit as nb
from nextbit import theory
from nextbit.lab import figure
from nextbit.lab.figures import esp, gps

# Mean redundancy in nats, and its standard error, at 1, 10, 20 and 100 segments.
GPS_SEGMENTS = (1, 10, 20, 100)
GPS_REFERENCE = {
    "ps1": [(57.7, 0.3), (133.4, 1.2), (210.6, 1.6), (632.0, 2.8)],
    "ps2_eq20": [(94.8, 0.3), (149.4, 0.9), (204.8, 1.3), (537.6, 2.2)],
    "ps2_a1": [(65.6, 0.2), (141.1, 1.2), (215.2, 1.7), (622.0, 2.7)],
    "kt_cs": [(41.3, 0.2), (131.8, 1.3), (221.6, 1.9), (687.2, 3.1)],
    "kt_h": [(18.2, 0.1), (233.3, 3.1), (413.1, 4.1), (1035.0, 4.8)],
    "kt_r": [(24.7, 0.1), (843.6, 13.5), (1103.7, 12.1), (1446.6, 6.9)],
    "ptw_kt": [(4.9, 0.05), (112.5, 0.6), (180.3, 0.8), (457.2, 1.1)],
    "fixed_share": [(9.7, 0.05), (95.6, 0.6), (158.2, 0.9), (432.2, 1.2)],
    "run_length": [(7.5, 0.05), (72.5, 0.4), (120.8, 0.5), (350.7, 0.9)],
}
# Fixed rate, varying rate and count smoothing, at prefixes of 200, 700 and 1,000 bits.
ESP_ROWS = [199, 699, 999]
ESP_REFERENCE = {
    "sampled": [(49.2, 104.9, 155.6), (24.1, 68.6, 124.2), (13.1, 71.2, 121.1)],
    "theorem": [(70.8, 200.2, 352.9), (40.8, 178.3, 355.8), (25.3, 159.3, 316.7)],
    "corollary": [(74.5, 207.5, 363.9), (78.3, 285.6, 509.5), (82.1, 226.4, 393.8)],
}


@pytest.fixture(scope="module")
def gps_nats():
    runs = [gps.redundancies(segments, seed=0, repeats=100) for segments in GPS_SEGMENTS]
    return dict(zip(gps.CURVES, np.transpose(runs, (2, 0, 1)), strict=True))


@pytest.fixture(scope="module")
def small_esp():
    return figure("esp-1", repeats=2).columns


def esp_values(columns, kind):
    return np.array([columns[f"{name}_{kind}"][ESP_ROWS] for name in esp.MODELS])


@pytest.mark.parametrize("name", GPS_REFERENCE)
def test_gps_curves_agree_with_the_reference(gps_nats, name):
    for nats, (mean, error) in zip(gps_nats[name], GPS_REFERENCE[name], strict=True):
        assert abs(nats.mean() - mean) < 4 * math.hypot(error, error * math.sqrt(10))


def test_run_length_is_a_fifth_below_ptw_from_ten_segments(gps_nats):
    ratios = gps_nats["run_length"].mean(axis=1) / gps_nats["ptw_kt"].mean(axis=1)
    assert all(ratios[1:] < 0.8)


def test_esp_sequences_have_exactly_each_share_of_ones():
    bits = np.array(list(esp.random_steps(np.random.default_rng(0))))
    counts = np.add.reduceat(bits, [0, 200, 700], dtype=int).T
    shares = range(1, 20)
    assert counts.tolist() == [
        [10 * a, 25 * b, 15 * c] for a in shares for b in shares for c in shares
    ]


def test_esp_shortcut_equals_the_models_at_all_nineteen_priors():
    sources = [[0.02, 0.98, 0.5], [0.98, 0.05, 0.9], [0.5, 0.5, 0.02], [1, 0, 1]]
    inputs = np.array([theory.PiecewiseSource(esp.ENDS, ones).sample(seed=0) for ones in sources])
    families = [(nb.ESP, 1000), (nb.ESP, None), (nb.CountSmoothing, 1000)]
    for bits in inputs:
        shortcut = esp.worst_redundancy(bits[:, None] == 1)
        for worst, (family, length) in zip(shortcut.T, families, strict=True):
            models = [family(length=length, prior=(k / 20, 1 - k / 20)) for k in range(1, 20)]
            measured = [theory.prefix_redundancy(model, bits, ends=esp.ENDS) for model in models]
            assert worst == pytest.approx(np.max(measured, axis=0), abs=0.01)


@pytest.mark.parametrize("kind", ["theorem", "corollary"])
def test_esp_bounds_agree_with_the_reference(small_esp, kind):
    assert esp_values(small_esp, kind) == pytest.approx(np.array(ESP_REFERENCE[kind]), abs=0.051)


@pytest.mark.parametrize("name", esp.MODELS)
def test_esp_samples_stay_under_the_bounds(small_esp, name):
    assert all(small_esp[f"{name}_sampled"] <= small_esp[f"{name}_theorem"] + 1e-4)


@pytest.mark.slow
def test_esp_at_full_size_agrees_with_the_reference():
    sampled = esp_values(figure("esp-1").columns, "sampled")
    assert sampled == pytest.approx(np.array(ESP_REFERENCE["sampled"]), rel=0.06)


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("stw-2", [(6.4698, 3.9940, 2.7944), (6.4697, 3.0011, 3.6260), (6.4697, 4.0052, 2.6026)]),
        ("stw-3", [(6.9696, 5.2092, 5.8084), (6.4698, 4.7094, 4.8834), (6.4697, 5.7134, 3.1128)]),
    ],
)
def test_stw_agrees_with_the_reference_at_the_ends_and_the_middle(name, rows):
    columns = figure(name).columns
    curves = np.column_stack([columns["kt"], columns["method_1"], columns["method_2"]])
    assert curves[[0, len(curves) // 2, -1]] == pytest.approx(np.array(rows), abs=6e-5)


def test_another_seed_gives_other_draws(small_esp):
    other = figure("esp-1", repeats=2, seed=1).columns
    assert other["fixed_sampled"][-1] != small_esp["fixed_sampled"][-1]

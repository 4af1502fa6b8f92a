import numpy as np
import pytest
from models.catalogue import drifting

import nextbit as nb


def fixed_share(bits, steps):
    weights, p = np.full(len(steps), 1 / len(steps)), np.full(len(steps), 0.5)
    for t, bit in enumerate(bits, 1):
        yield weights @ p
        weights = weights * (p if bit else 1 - p)
        weights = 1023 / 1024 * weights / weights.sum() + 1 / 1024 / len(steps)
        p = p + ((511 / 512 if bit else 1 / 512) - p) * np.maximum(steps, 1 / (t + 2))


def run_length(bits, most):
    slots = [[1.0, 0.5, 1.0, 0.5]]  # weight, mean, pseudo-count, changes
    for t, bit in enumerate(bits):
        if t and t % 8 == 0:
            leaving = [weight * changes * 8 / (t + 40) for weight, _, _, changes in slots]
            changes = np.average([slot[3] + 1 for slot in slots], weights=leaving)
            for slot, weight in zip(slots, leaving, strict=True):
                slot[0] -= weight
            if len(slots) == most:
                slots.sort()
                light = slots.pop(0)
                near = min(slots, key=lambda slot: max(slot[2] / light[2], light[2] / slot[2]))
                near[0] += light[0]
                for i in (1, 2, 3):
                    near[i] += (light[i] - near[i]) * light[0] / near[0]
            slots.append([sum(leaving), 0.5, 1.0, changes])
        total = sum(slot[0] for slot in slots)
        yield sum(weight * p for weight, p, _, _ in slots) / total
        slots = [
            [weight / total * (p if bit else 1 - p), p + (bit - p) / (n + 1), n + 1, changes]
            for weight, p, n, changes in slots
        ]


def change_point(bits):
    """The definition, on the raw moments of each stage's beta distribution."""
    weights, ones, lengths, changes = np.eye(8)[7], np.full(8, 0.5), np.ones(8), np.full(8, 0.5)
    passed_on = np.append(1 / (2 * 4.0 ** np.arange(7)), 0)
    for t, bit in enumerate(bits, 1):
        yield weights @ (ones / lengths)
        weights = weights * (ones if bit else lengths - ones) / lengths
        weights = weights / weights.sum() + 1e-60
        ones, lengths = ones + bit, lengths + 1
        lost = weights * np.minimum(changes / (t + 200), 0.5)
        square = ones * (ones + 1) / (lengths * (lengths + 1))
        masses = (weights - lost) * np.array([np.ones(8), ones / lengths, square, changes])
        fresh = np.array([1, 1 / 2, 3 / 8, 1]) * lost.sum() + [0, 0, 0, lost @ changes]
        masses = masses * (1 - passed_on) + np.column_stack([fresh, (masses * passed_on)[:, :7]])
        weights = masses[0]
        mean, square, changes = masses[1:] / weights
        lengths = np.maximum((mean - square) / (square - mean**2), 1)
        ones = mean * lengths


def test_change_point_follows_its_definition():
    bits = drifting(1500)
    expected = [*change_point(bits.tolist())]
    np.testing.assert_allclose(nb.ChangePoint().predict(bits), expected, rtol=1e-8)


@pytest.mark.parametrize("ones", [1, 2, 5])
def test_change_point_answers_a_surprise_alike_wherever_it_falls(ones):
    def forecasts(tracker):
        return [tracker.predict([0] * n + [1] * ones + [0])[-1] for n in range(1000, 1040)]

    steps = np.diff(forecasts(nb.ChangePoint()))
    assert np.all((steps > 0) & (steps < 1e-4))
    assert np.abs(np.diff(forecasts(nb.RunLength()))).max() > 0.01


@pytest.mark.parametrize(("segments", "bayes_floor"), [(10, 61.4), (100, 309.8)])
def test_change_point_is_near_the_best_possible_on_matterns_source(segments, bayes_floor):
    """The floor is the mean redundancy in nats of the Bayes mixture over all such sources."""
    random, length, nats = np.random.default_rng(0), 8192, []
    for _ in range(200):
        ends = np.sort(random.choice(np.arange(1, length), segments - 1, replace=False))
        p1 = np.repeat(random.random(segments), np.diff([0, *ends, length]))
        bits = random.random(length) < p1
        ideal = -np.log(np.where(bits, p1, 1 - p1)).sum()
        nats.append(nb.ChangePoint().code_length(bits) * np.log(2) - ideal)
    assert np.mean(nats) < 1.1 * bayes_floor


@pytest.mark.parametrize("p1", [0, 0.001, 0.3])
def test_change_point_stays_with_kt_on_a_source_that_never_changes(p1):
    bits = np.random.default_rng(0).random(300_000) < p1
    assert nb.ChangePoint().code_length(bits) < nb.KT().code_length(bits) + 15


def test_change_point_treats_the_two_symbols_alike():
    bits = np.repeat([0, 1, 0], [100_000, 30, 30])
    lengths = nb.ChangePoint().code_lengths
    np.testing.assert_array_equal(lengths(bits), lengths(1 - bits))


@pytest.mark.parametrize(
    "steps",
    [
        1 / (8 * 6.0 ** np.arange(4)),
        1 / (4 * 3.0 ** np.arange(8)),
        1 / (16 * 12.0 ** np.arange(2)),
        1 / np.geomspace(4, 4 * 3**7, 13),
    ],
    ids=len,
)
def test_fixed_share_follows_its_definition(steps):
    bits = drifting(3000)
    expected = [*fixed_share(bits, steps)]
    np.testing.assert_allclose(nb.FixedShare(len(steps)).predict(bits), expected, rtol=1e-11)


@pytest.mark.parametrize("slots", [2, 3, 4, 8, 16])
def test_run_length_follows_its_definition(slots):
    bits = drifting(3000)
    expected = [*run_length(bits.tolist(), slots)]
    np.testing.assert_allclose(nb.RunLength(slots).predict(bits), expected, rtol=1e-9)


@pytest.mark.parametrize("tracker", [nb.ChangePoint(), nb.FixedShare(), nb.RunLength()], ids=repr)
def test_a_tracker_beats_ptw_on_a_source_that_changes(tracker):
    random = np.random.default_rng(0)
    bits = random.random(100_000) < np.repeat(random.random(200), 500)
    assert tracker.code_length(bits) < nb.PTW(nb.KT()).code_length(bits)


@pytest.mark.parametrize("tracker", [nb.FixedShare, nb.RunLength])
@pytest.mark.parametrize("count", [1, 17])
def test_too_few_or_too_many_parts_are_refused(tracker, count):
    with pytest.raises(ValueError, match="from 2 to 16"):
        tracker(count)

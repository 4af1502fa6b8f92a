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


@pytest.mark.parametrize("tracker", [nb.FixedShare(), nb.RunLength()], ids=repr)
def test_a_tracker_beats_ptw_on_a_source_that_changes(tracker):
    random = np.random.default_rng(0)
    bits = random.random(100_000) < np.repeat(random.random(200), 500)
    assert tracker.code_length(bits) < nb.PTW(nb.KT()).code_length(bits)


@pytest.mark.parametrize("tracker", [nb.FixedShare, nb.RunLength])
@pytest.mark.parametrize("count", [1, 17])
def test_too_few_or_too_many_parts_are_refused(tracker, count):
    with pytest.raises(ValueError, match="from 2 to 16"):
        tracker(count)

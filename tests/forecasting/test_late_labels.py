import pickle
from datetime import datetime, timedelta

import numpy as np
import pytest
from forecasting.simulated import costs, shops, sticky

import nextbit as nb

START, HOUR = datetime(2025, 3, 1), timedelta(hours=1)


def delayed_costs(forecaster, events, labels, delay):
    chances = []
    for step, (event, label) in enumerate(zip(events, labels, strict=True)):
        if step > delay:
            forecaster.learn_one(events[step - delay - 1], labels[step - delay - 1])
        chances.append(forecaster.predict_proba_one(event).get(label, 0.5))
    return -np.log2(chances)


def batched_costs(events, labels, size, order):
    forecaster, chances = nb.Forecaster(labels=[False, True]), []
    for start in range(0, len(events), size):
        batch = list(zip(events[start : start + size], labels[start : start + size], strict=True))
        chances += [forecaster.predict_proba_one(event)[label] for event, label in batch]
        for event, label in order(batch):
            forecaster.learn_one(event, label)
    return -np.log2(chances)


@pytest.mark.parametrize("in_step_at_first", [0, 2000])
@pytest.mark.parametrize("labels_known", [2, 300])
def test_late_labels_are_no_worse_than_the_base_rate(in_step_at_first, labels_known):
    random = np.random.default_rng(0)
    forecaster = nb.Forecaster(labels=range(labels_known))
    for event, label in zip(shops(in_step_at_first, random)[0], sticky(2000, random), strict=False):
        forecaster.learn_one(event, label)
    bits = delayed_costs(forecaster, shops(1500, random)[0], sticky(1500, random), 24)
    assert bits[700:].mean() < (1.03 if labels_known == 2 else 1.3)


@pytest.mark.slow
def test_labels_later_than_the_record_is_long_are_safe_too():
    random = np.random.default_rng(0)
    events = [{"id": f"e{step}"} for step in range(5000)]
    bits = delayed_costs(nb.Forecaster(memory=1 << 20), events, sticky(5000, random), 500)
    assert bits[1500:].mean() < 1.05


@pytest.mark.parametrize("columns", [0, 1, 2])
def test_a_batch_sorted_by_label_costs_what_it_costs_unsorted(columns):
    random = np.random.default_rng(0)
    events, labels = shops(2000, random)
    events = [dict([*event.items(), ("size", random.random())][:columns]) for event in events]
    unsorted, by_label = (
        batched_costs(events, labels, 100, order)[200:].mean()
        for order in (list, lambda batch: sorted(batch, key=lambda pair: pair[1]))
    )
    assert by_label < 1.01 * unsorted and unsorted < (0.76 if columns else 1.01)


@pytest.mark.slow
def test_history_is_used_again_once_labels_are_back_in_step():
    random = np.random.default_rng(0)
    forecaster, events, labels = nb.Forecaster(), shops(3000, random)[0], sticky(3000, random)
    delayed_costs(forecaster, events[:500], labels[:500], 24)
    assert costs(forecaster, events[500:], labels[500:])[1500:].mean() < 0.55  # of 0.47


def test_while_labels_are_in_step_other_forecasts_change_nothing():
    random = np.random.default_rng(0)
    quiet, asked = nb.Forecaster(memory=1 << 20), nb.Forecaster(memory=1 << 20)
    for event, label in zip(shops(400, random)[0], sticky(400, random), strict=True):
        assert asked.predict_proba_one(event) == quiet.predict_proba_one(event)
        for other in shops(random.choice([0, 3, 200], p=[0.5, 0.48, 0.02]), random)[0]:
            asked.predict_one(other | {"more": random.choice([None, random.random()])})
        quiet.learn_one(event, label)
        asked.learn_one(event, label)
    assert asked.memory < quiet.memory + (1 << 20) // 16


def test_a_question_now_and_then_does_not_disturb_training():
    random = np.random.default_rng(0)
    quiet, asked = nb.Forecaster(), nb.Forecaster()
    for step, pair in enumerate(zip(shops(400, random)[0], sticky(400, random), strict=True)):
        if step % 50 == 49:
            for shop in "s0", "s1":
                asked.predict_one({"shop": shop})
        quiet.learn_one(*pair)
        asked.learn_one(*pair)
    assert asked.predict_proba_one({"shop": "s0"}) == quiet.predict_proba_one({"shop": "s0"})


def clicks(count, rates=(0.02, 0.08), seconds=10):
    """Events, their labels, and at which step each success is reported."""
    random = np.random.default_rng(0)
    events, labels = shops(count, random, rates)
    events = [event | {"at": START + timedelta(0, seconds * i)} for i, event in enumerate(events)]
    return events, labels, np.arange(count) + random.integers(1, 100, count)


@pytest.mark.parametrize("failures_after", [0, 360])
def test_successes_that_come_sooner_or_later_than_failures_keep_their_rate(failures_after):
    forecaster, due, forecasts = nb.Forecaster(labels=[False, True]), {}, []
    for step, (event, label, when) in enumerate(zip(*clicks(3000), strict=True)):
        forecasts.append(forecaster.predict_proba_one(event)[True])
        due.setdefault(when if label else step + failures_after, []).append((event, label))
        for pair in due.pop(step, []):
            forecaster.learn_one(*pair)
    assert 0.035 < np.mean(forecasts[1500:]) < 0.07


def serve(forecaster, log, steps, due):
    chances = []
    for step in steps:
        event, label, when = (column[step] for column in log)
        chances.append(forecaster.predict_proba_one(event, key=step)[label])
        due.setdefault(when, []).extend([step] * label)
        assert all(forecaster.resolve(key, True) for key in due.pop(step, []))
    return -np.log2(chances)


def test_waiting_for_labels_costs_little_more_than_having_them_at_once():
    log = clicks(4000, (0.05, 0.4))
    waited = serve(nb.Forecaster(wait=HOUR, default=False), log, range(4000), {})
    assert waited[1000:].mean() < 1.02 * costs(nb.Forecaster(), *log[:2])[1000:].mean()


@pytest.mark.parametrize("through", ["bytes", "pickle"])
def test_waiting_events_are_saved(through):
    log, due = clicks(900, seconds=30), {}
    first = nb.Forecaster(wait=HOUR, default=False)
    serve(first, log, range(500), due)
    first.predict_one(log[0][0])
    second = (
        nb.Forecaster.from_bytes(first.to_bytes())
        if through == "bytes"
        else pickle.loads(pickle.dumps(first))
    )
    twin = {step: [*keys] for step, keys in due.items()}
    later = range(500, 900)
    assert (serve(first, log, later, due) == serve(second, log, later, twin)).all()
    assert first.to_bytes() == second.to_bytes()


def test_a_batch_can_be_saved_between_its_forecasts_and_its_labels():
    events, labels = shops(300, np.random.default_rng(0))
    first = second = nb.Forecaster(labels=[False, True])
    for start in range(0, 300, 50):
        for stage in "forecast", "learn":
            second = nb.Forecaster.from_bytes(second.to_bytes())
            for pair in zip(events[start : start + 50], labels[start : start + 50], strict=True):
                for each in first, second:
                    each.learn_one(*pair) if stage == "learn" else each.predict_one(pair[0])
    assert first.predict_proba_one(events[0]) == second.predict_proba_one(events[0])


def test_a_key_that_is_resolved_at_once_is_the_same_as_learning():
    random = np.random.default_rng(0)
    keyed, plain = nb.Forecaster(), nb.Forecaster()
    for key, pair in enumerate(zip(shops(200, random)[0], sticky(200, random), strict=True)):
        assert keyed.predict_proba_one(pair[0], key=key) == plain.predict_proba_one(pair[0])
        assert keyed.resolve(key, pair[1])
        plain.learn_one(*pair)


def test_resolve_says_whether_the_event_was_still_waiting():
    forecaster = nb.Forecaster(wait=HOUR, default=False)
    for key, minutes in enumerate([0, 30, 61]):
        forecaster.predict_one({"at": START + timedelta(minutes=minutes)}, key=key)
    assert [forecaster.resolve(key, True) for key in (0, 2, 2, 1)] == [False, True, False, True]
    with pytest.raises(KeyError, match="no recent forecast has the key 9"):
        forecaster.resolve(9, True)


def test_without_a_default_an_event_whose_wait_is_over_is_not_learnt():
    forecaster = nb.Forecaster(labels=["a", "b"], wait=HOUR)
    for key in range(50):
        chances = forecaster.predict_proba_one({"at": START + key * HOUR}, key=key)
    assert chances == pytest.approx({"a": 0.5, "b": 0.5})


def test_keys_that_are_never_resolved_take_bounded_memory():
    forecaster = nb.Forecaster(labels=[0, 1], memory=1 << 20)
    for key in range(3000):
        forecaster.predict_one({"id": key}, key=key)
    assert forecaster.memory < 1 << 19 and forecaster.resolve(2999, 1)


def test_the_clock_must_be_clear():
    event = {"at": START, "born": datetime(1990, 1, 1)}
    with pytest.raises(ValueError, match="several times, 'at' and 'born'"):
        nb.Forecaster(wait=HOUR).predict_one(event, key=1)
    with pytest.raises(ValueError, match="needs a date or datetime"):
        nb.Forecaster(wait=HOUR).predict_one({"shop": "a"}, key=1)
    forecaster = nb.Forecaster(wait=HOUR, default=False, time="at")
    forecaster.predict_one(event, key=1)
    forecaster.predict_one(event | {"born": START}, key=2)
    assert forecaster.resolve(1, True)

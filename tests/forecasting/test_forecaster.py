import copy
import datetime
import enum
import math
import pickle
import subprocess
import sys
import threading
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas
import pytest

import nextbit as nb
from nextbit.forecasting import forecaster as saving


class Light(enum.Enum):
    RED = 1
    GREEN = 2


def bits_each(forecaster, events, labels):
    """The mean cost of the second half, by when every label is known."""
    costs = []
    for event, label in zip(events, labels, strict=True):
        costs.append(forecaster.predict_proba_one(event).get(label))
        forecaster.learn_one(event, label)
    return -np.log2(costs[len(costs) // 2 :]).mean()


def visits(count, users=50):
    """Users who each go round five pages, in turns that are drawn at random."""
    places = [0] * users
    for user in np.random.default_rng(0).integers(users, size=count).tolist():
        places[user] += 1
        yield {"user": f"u{user}", "width": user % 3 * 1.5}, "abcde"[places[user] % 5]


def trained(**options):
    forecaster = nb.Forecaster("user", **options)
    for event, page in visits(300):
        forecaster.learn_one(event, page)
    return forecaster


def test_it_knows_no_label_at_first_and_takes_each_as_it_comes():
    forecaster = nb.Forecaster()
    assert (forecaster.predict_proba_one({"a": 1}), forecaster.predict_one({})) == ({}, None)
    labels = ["x", 7, ("a", 1), Light.RED, *range(100, 140)]
    for count, label in enumerate(labels, start=1):
        forecaster.learn_one({"a": count}, label)
        row = forecaster.predict_proba_one({"a": 1})
        assert list(row) == list(forecaster.labels) == labels[:count]
        assert sum(row.values()) == pytest.approx(1) and min(row.values()) > 0
        assert row[forecaster.predict_one({"a": 1})] == max(row.values())


@pytest.mark.parametrize("known", [2, 3, 4])
def test_a_label_that_comes_late_and_once_stays_rare(known):
    forecaster = nb.Forecaster()
    labels = np.random.default_rng(0).integers(known, size=2020).tolist()
    for label in [*labels[:2000], "late", *labels[2000:]]:
        forecaster.learn_one({}, label)
    assert 1e-4 < forecaster.predict_proba_one({})["late"] < 0.01


def test_labels_can_be_known_from_the_start():
    assert nb.Forecaster(labels=["a", "b", "c", "d"]).predict_proba_one({}) == pytest.approx(
        dict.fromkeys("abcd", 0.25)
    )
    forecaster = nb.Forecaster()
    forecaster.learn_one({}, np.False_)
    assert forecaster.predict_proba_one({})[True] == pytest.approx(0.25, abs=0.02)


def test_a_group_has_its_own_history_and_shares_what_is_learnt():
    assert bits_each(nb.Forecaster("user"), *zip(*visits(1500), strict=True)) < 0.05
    forecaster = trained()
    forecaster.learn_one({"user": "new"}, "b")
    assert forecaster.predict_proba_one({"user": "new"})["c"] > 0.9


def test_idle_groups_are_forgotten_within_the_memory_and_busy_ones_are_not():
    forecaster = trained(memory=1 << 20)
    forecaster.learn_one({"user": "idle"}, "b")
    for user in range(12_000):
        for page in "bc":
            forecaster.learn_one({"user": user}, page)
        if user % 100 == 0:
            forecaster.learn_one({"user": "busy"}, "abcde"[user // 100 % 5])
    assert forecaster.memory < 1.2 * (1 << 20)
    idle, busy, new = (
        forecaster.predict_proba_one({"user": name}) for name in ("idle", "busy", "new")
    )
    assert idle == new != busy


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-9, 0), (1e6, 1e12)])
def test_numbers_are_used_whatever_their_unit(scale, shift):
    random = np.random.default_rng(0)
    numbers = random.normal(size=(3000, 3))
    p = 1 / (1 + np.exp(-numbers @ [2, -1, 0]))
    events = [dict(enumerate(row)) for row in (numbers * scale + shift).tolist()]
    events[5][0], events[700][1], events[9][2] = 1e300, -math.inf, math.nan
    labels = random.random(3000) < p
    best = -np.log2(np.where(labels, p, 1 - p))[1500:].mean()
    assert bits_each(nb.Forecaster(), events, labels.tolist()) < best + 0.02


def test_a_column_that_comes_late_is_used():
    sides = np.random.default_rng(0).choice(["l", "r"], 800).tolist()
    events = [{"side": side} if step > 200 else {} for step, side in enumerate(sides)]
    assert bits_each(nb.Forecaster(), events, sides) < 0.1


def test_endless_new_columns_take_bounded_memory():
    forecaster = nb.Forecaster(memory=1 << 20)
    for step in range(600):
        forecaster.learn_one({f"word{step}": 1, f"sign{step % 2}": "x"}, step % 2)
        if step == 400:
            memory = forecaster.memory
    assert forecaster.memory < 1.02 * memory


def test_a_time_brings_its_hour_and_the_gap_before_it():
    gaps = np.random.default_rng(0).integers(1, 600, 1500).tolist()
    start = datetime.datetime(2024, 1, 1, tzinfo=datetime.UTC)
    times = [start + datetime.timedelta(minutes=int(minutes)) for minutes in np.cumsum(gaps)]
    events = [{"when": time} for time in times]
    assert bits_each(nb.Forecaster(), events, [time.hour < 12 for time in times]) < 0.15
    assert bits_each(nb.Forecaster(), events, [gap < 300 for gap in gaps]) < 0.2


def test_equal_values_are_equal_whatever_their_type_or_order():
    forecaster = trained()
    expected = forecaster.predict_proba_one({"user": "u1", "width": 3.0})
    for width in (3, np.int8(3), np.uint64(3), np.float64(3), np.float32(3), Decimal(3)):
        assert forecaster.predict_proba_one({"width": width, "user": np.str_("u1")}) == expected
    assert forecaster.predict_proba_one(pandas.Series({"user": "u1", "width": 3})) == expected
    missing = forecaster.predict_proba_one({"user": "u1"})
    assert missing != expected
    for width in (None, math.nan, np.float32("nan"), pandas.NA, pandas.NaT):
        assert forecaster.predict_proba_one({"user": "u1", "width": width}) == missing


def test_identifiers_beyond_floats_and_broken_text_are_told_apart():
    for values in ([2**60, 2**60 + 1], ["\udc80", "\udc81"]):
        sides = np.random.default_rng(0).integers(2, size=300).tolist()
        assert bits_each(nb.Forecaster(), [{"id": values[side]} for side in sides], sides) < 0.1


@pytest.mark.parametrize(
    ("event", "label", "error", "message"),
    [
        ({"new": 1}, None, ValueError, "label is missing"),
        ({"new": 1}, math.nan, ValueError, "label is missing"),
        ({"new": 1}, ["a"], TypeError, "hashable"),
        ({"new": 1, "tags": ["a"]}, "z", TypeError, "column 'tags' holds a list"),
        ([1, 2], "a", TypeError, "must be a dict"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_learnt(event, label, error, message):
    forecaster = trained()
    before = forecaster.to_bytes()
    with pytest.raises(error, match=message):
        forecaster.learn_one(event, label)
    assert forecaster.to_bytes() == before


@pytest.mark.parametrize(
    "resume",
    [
        lambda forecaster: nb.Forecaster.from_bytes(forecaster.to_bytes()),
        lambda forecaster: pickle.loads(pickle.dumps(forecaster)),
        copy.copy,
    ],
)
def test_a_saved_forecaster_continues_identically(resume):
    first = trained()
    first.learn_one({"when": datetime.date(2024, 1, 1)}, ("odd", 1))
    second = resume(first)
    for step, (event, page) in enumerate(visits(100)):
        event.update(when=datetime.date(2024, 1, 1 + step % 28), more=step % 2 == 0)
        assert first.predict_proba_one(event) == second.predict_proba_one(event)
        first.learn_one(event, page * (1 + step // 90))
        second.learn_one(event, page * (1 + step // 90))
    assert first.to_bytes() == second.to_bytes()


@pytest.mark.parametrize("history", [True, False])
def test_it_can_be_saved_at_any_stage_whatever_the_events(history):
    random = np.random.default_rng(0)
    odd = [None, 0, 1, -1e300, math.inf, 1e-300, 0.1, "a", "b", True, datetime.date(2024, 1, 1)]
    first = second = nb.Forecaster("g", text=["t"], memory=1 << 21, history=history)
    for step in range(700):
        if step % 64 == 0:
            second = nb.Forecaster.from_bytes(second.to_bytes())
        names = "g", "t", "x", "y", *random.integers(3 + step // 8, size=3).tolist()
        event = {name: odd[random.integers(len(odd))] for name in names} | {"z": random.random()}
        label = step if step > 420 else int(event["z"] * (2 + step // 40))
        chances = first.predict_proba_one(event)
        assert chances == second.predict_proba_one(event)
        assert not step or (sum(chances.values()) == pytest.approx(1) and min(chances.values()) > 0)
        for each in first, second:
            each.learn_one(event, label, w=10.0 ** (step % 7 - 3))
    assert first.to_bytes() == second.to_bytes()


def test_any_label_can_be_pickled_and_to_bytes_says_so():
    forecaster = nb.Forecaster(labels=Light)
    assert pickle.loads(pickle.dumps(forecaster)).labels == tuple(Light)
    with pytest.raises(TypeError, match="pickle"):
        forecaster.to_bytes()


def test_a_damaged_save_is_refused_or_safe_to_run():
    forecaster, random = nb.Forecaster("user"), np.random.default_rng(0)
    for event, page in visits(10):
        forecaster.learn_one(event, page)
    with pytest.raises(nb.TruncatedError):
        nb.Forecaster.from_bytes(forecaster.to_bytes()[:-9])
    numbers, strings = saving._SAVED.unseal(forecaster.to_bytes())
    refused = 0
    for attempt in range(150):
        damaged = [bytearray(string) for string in strings]
        part = damaged[attempt % 3 > 0]
        part[random.integers(len(part) if attempt % 2 else 40)] = random.integers(256)
        try:
            loaded = nb.Forecaster.from_bytes(saving._SAVED.seal(numbers, damaged))
        except nb.NextbitError:
            refused += 1
            continue
        loaded.learn_one({"user": "u1", "width": 2}, "z")
        assert all(map(math.isfinite, loaded.predict_proba_one({"user": "u1"}).values()))
    assert refused


def test_names_from_numpy_are_the_same_names_and_can_be_saved():
    plain, typed = nb.Forecaster("a"), nb.Forecaster(np.str_("a"))
    for step in range(20):
        plain.learn_one({"a": step % 2, 1: step}, step % 2)
        typed.learn_one({np.str_("a"): step % 2, np.int64(1): step}, step % 2)
    assert typed.to_bytes() == plain.to_bytes()


def test_a_duration_is_the_same_in_any_unit():
    forecaster = nb.Forecaster()
    for step in range(100):
        forecaster.learn_one({"wait": np.timedelta64(step % 20 * 10 + 1, "s")}, step % 20 > 9)
    waits = np.timedelta64(11, "s"), np.timedelta64(11 * 10**9, "ns"), pandas.Timedelta("11s")
    expected = forecaster.predict_proba_one({"wait": 11})
    assert [forecaster.predict_proba_one({"wait": wait}) for wait in waits] == [expected] * 3
    assert np.isclose(forecaster.explain_one({"wait": np.timedelta64("NaT", "s")}, True)["wait"], 0)


class Alarm(nb.Forecaster):
    def __init__(self, threshold):
        super().__init__(labels=[False, True])
        self.threshold = threshold


def test_a_subclass_keeps_its_attributes():
    for twin in pickle.loads(pickle.dumps(Alarm(0.2))), Alarm(0.2).clone():
        assert (type(twin), twin.threshold, twin.labels) == (Alarm, 0.2, (False, True))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"wait": 60}, TypeError, "must be a timedelta"),
        ({"wait": datetime.timedelta()}, ValueError, "must be positive"),
        ({"default": False}, ValueError, "need wait="),
        ({"group": "a", "text": ["a"]}, ValueError, "only one of"),
        ({"baseline": "p", "labels": ["a"]}, ValueError, "from 2 to 255 labels"),
        ({"history": "no"}, TypeError, "True or False"),
    ],
)
def test_settings_that_make_no_sense_are_refused(options, error, message):
    with pytest.raises(error, match=message):
        nb.Forecaster(**options)


@pytest.mark.parametrize("weight", [-1, math.nan, math.inf])
def test_a_weight_must_be_finite_and_not_negative(weight):
    with pytest.raises(ValueError, match="w must be"):
        nb.Forecaster().learn_one({}, True, w=weight)


def test_threads_get_their_own_forecasts_and_lose_no_label():
    reader, writer, wrong = trained(), nb.Forecaster(history=False), []
    right = {user: reader.predict_proba_one({"user": user}) for user in ("u1", "u2", "u3")}

    def work(user):
        for key in range(500):
            if reader.predict_proba_one({"user": user}) != right[user]:
                wrong.append(user)
            writer.predict_one({}, key=(user, key))
            writer.resolve((user, key), user == "u1")

    threads, interval = (
        [threading.Thread(target=work, args=[u]) for u in right],
        sys.getswitchinterval(),
    )
    sys.setswitchinterval(1e-5)
    try:
        [thread.start() for thread in threads]
        [thread.join() for thread in threads]
    finally:
        sys.setswitchinterval(interval)
    assert not wrong and writer._engine._traces.labels == 1500


def test_what_version_1_1_pickled_goes_on_with_exactly_its_forecasts():
    """The file has a forecaster, events, and what that release went on to forecast for them."""
    stored = Path(__file__).with_name("version_1_1.pickle").read_bytes()
    forecaster, events, expected = pickle.loads(stored)
    for step, ((event, _), chances) in enumerate(zip(events, expected, strict=True)):
        if step == 20:
            forecaster = nb.Forecaster.from_bytes(forecaster.to_bytes())
        assert forecaster.predict_proba_one(event) == chances
        forecaster.learn_one(*events[step // 2])
    with pytest.raises(ValueError, match="saved by nextbit"):
        forecaster.predict_one({}, key=1)
    assert forecaster.clone().predict_one({}, key=1) is None


def test_river_clones_it_and_reports_its_memory():
    from river import compose, evaluate, metrics

    pipeline = compose.Select("user", "width") | nb.Forecaster(group="user", history=False)
    *_, last = evaluate.iter_progressive_val_score(
        list(visits(60)), pipeline, metrics.Accuracy(), step=60, measure_memory=True
    )
    assert last["Memory"] >= pipeline[-1].memory
    fresh = pipeline.clone()
    assert fresh.predict_proba_one({"user": "u1", "width": 0}) == {}
    assert repr(fresh[-1]) == "Forecaster(group='user', history=False)"


def test_river_evaluates_it_even_if_it_was_made_before_river_was_imported():
    code = """
import nextbit as nb
early = nb.Forecaster()
from river import datasets, evaluate, metrics, preprocessing
def score(model, metric):
    print(evaluate.progressive_val_score(datasets.Phishing(), model, metric).get())
score(early, metrics.LogLoss())
score(preprocessing.StandardScaler() | nb.Forecaster(), metrics.Accuracy())
"""
    loss, accuracy = map(float, subprocess.check_output([sys.executable, "-c", code]).split())
    assert loss < 0.25 and accuracy > 0.88

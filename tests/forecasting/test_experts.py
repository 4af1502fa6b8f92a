import numpy as np
import pytest
from forecasting.simulated import best_costs, chances_of, costs, shops

import nextbit as nb


def rows(table, names=None):
    return [dict(zip(names or range(len(row)), row, strict=True)) for row in table.tolist()]


def test_a_board_of_squares_is_learnt_from_two_numbers_among_noise():
    table = np.random.default_rng(0).random((2000, 4))
    labels = (table[:, :2] // (1 / 3)).sum(axis=1) % 2 == 1
    assert costs(nb.Forecaster(), rows(table), labels.tolist())[1000:].mean() < 0.25


@pytest.mark.parametrize("pair", [(0, 1), (17, 38)])
def test_a_hidden_pair_is_found_wherever_it_stands(pair):
    random = np.random.default_rng(0)
    table = random.choice(["a", "b"], (1500, 40))
    labels = (table[:, pair[0]] == table[:, pair[1]]) ^ (random.random(1500) < 0.1)
    best = best_costs(np.where(table[:, pair[0]] == table[:, pair[1]], 0.9, 0.1), labels)
    assert (costs(nb.Forecaster(), rows(table), labels.tolist()) - best)[750:].mean() < 0.05


def test_the_names_and_order_of_columns_do_not_decide():
    table = np.random.default_rng(0).normal(size=(400, 14))
    labels = (table[:, 12] * table[:, 13] > 0).tolist()
    first = costs(nb.Forecaster(), rows(table, "abcdefghijklmn"), labels)
    second = costs(nb.Forecaster(), rows(table[:, ::-1], "abcdefghijklmn"), labels)
    assert first[200:].mean() < 0.8
    assert second.sum() == pytest.approx(first.sum(), rel=1e-3)


@pytest.mark.slow
def test_the_order_of_labels_does_not_decide():
    table = np.random.default_rng(0).random((1000, 2))
    labels = (table // 0.34 @ [1, 3]).astype(int).tolist()
    orders = range(9), [4, 0, 8, 2, 6, 1, 7, 3, 5]
    first, second = (costs(nb.Forecaster(labels=order), rows(table), labels) for order in orders)
    assert abs(first[100:].mean() - second[100:].mean()) < 0.02  # of 3.17 bits


def test_one_telling_word_is_found_among_a_thousand_columns():
    random = np.random.default_rng(0)
    labels = (random.random(3000) < 0.5).tolist()
    events = [{f"w{word}": 1 for word in random.integers(1000, size=10)} for _ in labels]
    for event, label in zip(events[100:], labels[100:], strict=True):
        event[f"{'good' if label else 'bad'}{random.integers(100)}"] = 1
    assert costs(nb.Forecaster(), events, labels)[2000:].mean() < 0.24  # a regression's


@pytest.mark.parametrize(
    "telling",
    [
        ("FREE", "thanks"),
        ("not good", "good not"),  # only the pair tells
        ("win{}ner", "los{}ers"),  # only the letters do
        ("ПРИЗ", "отчёт"),
    ],
)
def test_prose_is_read_as_words_pairs_and_letters(telling):
    random = np.random.default_rng(0)
    labels = (random.random(500) < 0.5).tolist()
    events = [
        {"title": f"w{a} {telling[label].format(b)}\0 w{c}."}
        for label, (a, b, c) in zip(labels, random.integers(10**6, size=(500, 3)), strict=True)
    ]
    forecaster = nb.Forecaster(text=["title"])
    assert costs(forecaster, events, labels)[250:].mean() < 0.05
    assert costs(nb.Forecaster(), events, labels)[250:].mean() > 0.95
    shouted, whispered = ({"title": case(telling[0])} for case in (str.upper, str.lower))
    assert forecaster.predict_proba_one(shouted) == forecaster.predict_proba_one(whispered)


def test_experts_that_earn_nothing_rest_and_give_back_their_memory():
    events, labels = shops(900, np.random.default_rng(0))
    forecaster = nb.Forecaster()
    costs(forecaster, events[:200], labels[:200])
    at_work = forecaster.memory
    costs(forecaster, events[200:], labels[200:])
    assert forecaster.memory < at_work


@pytest.mark.slow
def test_experts_wake_when_there_is_something_for_them():
    random = np.random.default_rng(0)
    table = random.random((5000, 2))
    labels = np.where(
        np.arange(5000) < 1500, random.random(5000) < 0.1, (table // 0.2).sum(axis=1) % 2 == 1
    )
    assert costs(nb.Forecaster(), rows(table), labels.tolist())[4500:].mean() < 0.8


@pytest.mark.slow
def test_experts_wake_for_three_categories_that_tell_only_together():
    random = np.random.default_rng(0)
    table = random.integers(6, size=(5000, 3))
    labels = (random.random((6, 6, 6)) < 0.5)[*table.T] & (np.arange(5000) > 600)
    assert costs(nb.Forecaster(), rows(table.astype(str)), labels.tolist())[4000:].mean() < 0.2


@pytest.mark.slow
def test_memory_is_flat_past_the_bound_and_the_experts_still_work():
    random = np.random.default_rng(0)
    table = random.random((6000, 3))
    labels = ((table[:, 0] > 0.5) ^ (table[:, 1] > 0.5)).tolist()
    events = [row | {"id": f"u{i}", "note": f"n{i} m{i}"} for i, row in enumerate(rows(table))]
    forecaster = nb.Forecaster(memory=2 << 20, text=["note"])
    costs(forecaster, events[:4500], labels[:4500])
    full = forecaster.memory
    assert costs(forecaster, events[4500:], labels[4500:]).mean() < 0.15
    assert forecaster.memory < min(1.05 * full, 2 << 20)


def test_labels_may_outgrow_the_experts():
    for history in True, False:
        forecaster = nb.Forecaster(history=history)
        for step, label in enumerate([*range(260), *[7, 259] * 100]):
            forecaster.learn_one({"kind": f"k{label}", "step": step % 3}, label)
        chances = forecaster.predict_proba_one({"kind": "k7", "step": 0})
        assert chances[7] > 0.8 and sum(chances.values()) == pytest.approx(1)


@pytest.mark.parametrize("drawn", ["cycles", "sorted"])
def test_without_history_the_order_of_rows_tells_nothing(drawn):
    labels = ([False] * 95 + [True] * 5) * 20
    forecaster = nb.Forecaster(history=False)
    for step, label in enumerate(sorted(labels) if drawn == "sorted" else labels):
        forecaster.learn_one({"shop": "abc"[step % 3]}, label)
    assert 0.035 < forecaster.predict_proba_one({"shop": "a"})[True] < 0.07


@pytest.mark.parametrize("history", [True, False])
def test_weights_undo_the_thinning_of_failures(history):
    random = np.random.default_rng(0)
    forecaster = nb.Forecaster(history=history)
    found = {"s0": [], "s1": []}
    for event, label in zip(*shops(40_000, random, (0.02, 0.1)), strict=True):
        if label or random.random() < 1 / 20:
            found[event["shop"]].append(forecaster.predict_proba_one(event).get(True))
            forecaster.learn_one(event, label, w=1 if label else 20)
    assert [np.mean(each[500:]) for each in found.values()] == pytest.approx([0.02, 0.1], rel=0.2)


def test_weights_may_be_counts_and_zero_teaches_nothing():
    forecaster = nb.Forecaster(history=False)
    forecaster.learn_one({}, False, w=980)
    forecaster.learn_one({}, True, w=20)
    before = forecaster.predict_proba_one({})
    assert before[True] == pytest.approx(0.02, rel=0.25)
    forecaster.learn_one({}, "other", w=0)
    assert forecaster.predict_proba_one({}) == before


def scored(count):
    random = np.random.default_rng(0)
    private, shop = random.normal(0, 1.5, count), random.integers(2, size=count)
    chances = chances_of(private + 2 * shop - 1)
    return private, shop, chances, random.random(count) < chances


def test_a_perfect_baseline_is_kept():
    _, shop, chances, labels = scored(6000)
    events = [{"score": p, "shop": f"s{s}"} for p, s in zip(chances, shop, strict=True)]
    bits = costs(nb.Forecaster(baseline="score"), events, labels.astype(int).tolist())
    assert bits.sum() < best_costs(chances, labels).sum() + 10


def test_a_stale_baseline_is_corrected():
    private, shop, chances, labels = scored(3000)
    stale = chances_of(2 * private + 1)
    events = [{"score": p, "shop": f"s{s}"} for p, s in zip(stale, shop, strict=True)]
    forecaster = nb.Forecaster(baseline="score", labels=["no", "yes"])
    bits = costs(forecaster, events, np.where(labels, "yes", "no").tolist())
    assert bits[1000:].mean() < best_costs(chances, labels)[1000:].mean() + 0.015
    assert 0.2 < forecaster.predict_proba_one({"shop": "s0"})["yes"] < 0.5


def test_a_baseline_that_is_no_probability_or_of_no_known_label_is_refused():
    forecaster = nb.Forecaster(baseline="score")
    for score in 1.5, "high":
        with pytest.raises(ValueError, match="from 0 to 1"):
            forecaster.predict_proba_one({"score": score})
    with pytest.raises(ValueError, match="give labels="):
        forecaster.learn_one({"score": 0.5}, "yes")


def test_an_explanation_gives_each_column_its_bits():
    random = np.random.default_rng(0)
    events, labels = shops(2000, random, (0.1, 0.9))
    forecaster = nb.Forecaster()
    costs(forecaster, [event | {"noise": random.random()} for event in events], labels)
    before = forecaster.to_bytes()
    event = {"shop": "s1", "noise": 0.5, "empty": None}
    assert forecaster.explain_one(event, True) == pytest.approx(
        {"shop": np.log2(0.9 / 0.5), "noise": 0, "empty": 0}, abs=0.15
    )
    assert forecaster.explain_one(event, False)["shop"] < -1.7  # log2(0.1 / 0.5) is -2.3
    assert forecaster.to_bytes() == before
    with pytest.raises(ValueError, match="not among the labels"):
        forecaster.explain_one(event, "maybe")


def alarms(events, labels, **options):
    forecaster, found = nb.Forecaster(**options), []
    for step, (event, label) in enumerate(zip(events, labels, strict=True)):
        forecaster.predict_one(event)
        forecaster.learn_one(event, label)
        found += [step] * forecaster.drift_detected
    return found


@pytest.mark.parametrize("history", [True, False])
@pytest.mark.parametrize(
    "rates", [((0.2, 0.8), (0.8, 0.2)), ((0.1, 0.2), (0.4, 0.6)), ((0.5, 0.5), (0.1, 0.9))]
)
def test_each_change_raises_one_alarm_soon(rates, history):
    random = np.random.default_rng(0)
    periods = [shops(1500, random, rates[period % 2]) for period in range(3)]
    events, labels = ([item for period in periods for item in period[i]] for i in (0, 1))
    first, second = alarms(events, labels, history=history)
    assert 1500 <= first < 1700 and 3000 <= second < 3200


def test_a_steady_stream_raises_no_alarm():
    assert alarms(*shops(10_000, np.random.default_rng(0), (0.05, 0.3, 0.9))) == []

"""What the lab says about a run is true of data whose truth is known."""

import math
from datetime import date, timedelta

import numpy as np
import pytest

import nextbit as nb
from nextbit.lab import compare, predict, read
from nextbit.lab.findings import changes, rates, uncertainty
from nextbit.lab.fitting.scoring import stretch_sums


def said(result):
    return " ".join(result.to_dict()["answer"])


def sticky_rows(random, count, stickiness):
    """For each row, the row whose draw it repeats."""
    return np.maximum.accumulate(np.where(random.random(count) >= stickiness, np.arange(count), 0))


def test_the_gain_is_over_running_frequencies():
    outcomes = np.arange(600) % 3 == 0
    prediction = predict(outcomes)
    base = nb.KT().code_length(outcomes)
    assert prediction.gain.base_bits == pytest.approx(base)
    assert prediction.gain.share.value == pytest.approx(1 - prediction.bits / base)
    assert prediction.gain.is_real


@pytest.mark.parametrize("command", [predict, compare])
def test_nothing_beats_the_base_rate_on_independent_draws(command):
    random = np.random.default_rng(0)
    for outcomes in (random.integers(3, size=400), np.minimum(random.zipf(1.6, 1000), 80)):
        assert "Nothing beats the base rate" in said(command(outcomes))


def test_the_first_choice_is_counted_from_the_probabilities():
    outcomes = np.random.default_rng(1).choice(4, 500, p=[0.1, 0.5, 0.3, 0.1])
    prediction = predict(outcomes, model="Discounted(rate=0.9, alphabet=4)")
    right = (prediction.probabilities.argmax(axis=1) == outcomes).mean()
    assert prediction.first_choice.right.value == pytest.approx(right)
    assert prediction.first_choice.commonest_share == pytest.approx((outcomes == 1).mean())


def test_long_data_gives_the_figures_of_one_whole_run():
    outcomes = np.random.default_rng(1).integers(100, size=40_000)
    model = nb.KT(alphabet=100)
    prediction = predict(outcomes, model=model)
    assert prediction.bits == pytest.approx(model.code_length(outcomes))
    steps = prediction.first_choice.steps
    right = (model.predict(outcomes).argmax(axis=1) == outcomes)[-steps:].mean()
    assert (steps < 40_000, prediction.first_choice.right.value) == (True, pytest.approx(right))


def test_level_leaders_are_told_from_a_clear_winner():
    outcomes = np.random.default_rng(2).random(2000) < np.repeat([0.1, 0.9], 1000)
    twins = ["Discounted(rate=0.98)", "Discounted(rate=0.981)"]
    comparison = compare(outcomes, models=[*twins, "KT()"], references=False)
    assert [result.name for result in comparison.level] == [comparison.results[1].name]
    assert "leaders are level" in said(comparison)
    assert "clearly ahead" in said(compare(outcomes, models=[twins[0], "KT()"], references=False))


def test_the_columns_that_help_are_named_also_if_they_are_twins():
    random = np.random.default_rng(3)
    shop, colour = random.integers(4, size=(2, 1500))
    sold = random.random(1500) < 0.15 + 0.2 * shop
    table = {"shop": shop, "town": np.array(list("wxyz"))[shop], "colour": colour, "sold": sold}
    assert "Helped: shop. No clear help: colour." in said(
        predict(table, column="sold", context=["colour", "shop"])
    )
    found = predict(table, column="sold", context=["colour", "shop", "town"]).columns
    assert {column.name for column in found if column.helps} == {"shop", "town"}


def test_useless_columns_are_reported_as_such():
    random, alarms = np.random.default_rng(4), 0
    for stickiness in (0, 0.7) * 10:
        outcomes = random.random(400)[sticky_rows(random, 400, stickiness)] < 0.3
        context = {"a": random.integers(5, size=400), "b": random.random(400)}
        alarms += "No column helped" not in said(predict(outcomes, context=context))
    assert alarms <= 1


def test_wilsons_interval_has_its_known_ends():
    share = uncertainty.share_of(0, 10)
    assert (share.low, share.high) == (0, pytest.approx(1.645**2 / (10 + 1.645**2), abs=1e-4))


@pytest.mark.parametrize("stickiness", [0, 0.7])
def test_intervals_cover_nine_times_in_ten(stickiness):
    random, by_rate, by_mean = np.random.default_rng(0), [], []
    for _ in range(400):
        rows = sticky_rows(random, 1500, stickiness)
        shops = random.integers(2, size=1500)[rows]
        sold = random.random(1500)[rows] < np.array([0.2, 0.6])[shops]
        found = rates.rates_by_column(read(sold, context=shops))["context"]
        for rate, truth in zip(found, (0.2, 0.6), strict=True):
            by_rate.append(rate.shares["True"].low <= truth <= rate.shares["True"].high)
        mean = uncertainty.mean_of(stretch_sums(sold), 1500)
        by_mean.append(mean.low <= 0.4 <= mean.high)
    assert 0.85 <= np.mean(by_rate) <= 0.95
    assert 0.85 <= np.mean(by_mean) <= 0.95


@pytest.mark.parametrize(("outcomes", "stickiness"), [(2, 0), (6, 0), (2, 0.9), (4, 0.8)])
def test_a_steady_stream_has_no_change_however_sticky(outcomes, stickiness):
    random = np.random.default_rng(6)
    streams = [
        random.integers(outcomes, size=800)[sticky_rows(random, 800, stickiness)] for _ in range(20)
    ]
    assert sum(len(changes.segments(read(stream))) > 1 for stream in streams) <= 1


def test_changes_are_found_where_they_are():
    stream = np.random.default_rng(7).random(9030) < np.repeat(
        [0.1, 0.6, 0.1, 0.95], [3000] * 3 + [30]
    )
    stops = [segment.stop for segment in changes.segments(read(stream))]
    assert stops == pytest.approx([3000, 6000, 9000, 9030], abs=15)


def test_a_change_is_given_by_its_date():
    days = [date(2024, 1, 1) + timedelta(days=day) for day in range(60)]
    prediction = predict(["ok"] * 40 + ["fail"] * 20, time=days)
    assert "One at 2024-02-10, when 'fail' went from 0% to 100%" in said(prediction)


def test_the_most_surprising_row_is_the_one_that_breaks_the_pattern():
    outcomes = ["a", "b"] * 200
    outcomes[301] = "a"
    prediction = predict(outcomes)
    (found,) = prediction.surprises(1)
    assert (found.step, found.text) == (302, "a")
    assert found.bits == pytest.approx(-math.log2(prediction.probabilities[301, 0]))


@pytest.mark.parametrize("place", [1, 250])
def test_the_most_surprising_line_is_the_odd_one_not_the_first(place):
    lines = [f"worker {n % 7} finished job {1000 + n} without any trouble" for n in range(300)]
    lines[place] = "PANIC: disk quota exceeded"
    (found,) = predict("\n".join(lines).encode(), model="KT()").surprises(1)
    assert (found.line, found.text) == (place + 1, lines[place])


def test_a_terminal_shows_what_happened_and_breaks_no_word():
    labels = [f"Examine the {word} documentation thoroughly" for word in "abcdefg"]
    text = str(predict([*labels[:6] * 30, labels[6]]))
    last = text[text.index("step 181") :].partition("\n\n")[0].split()
    assert {"g", "a"} <= set(last)  # what happened, and the likeliest
    words = {word for word in last if word.isalpha()}
    assert words <= {"step", *" ".join(labels).split()}

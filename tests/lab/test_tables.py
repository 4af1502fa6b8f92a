"""Forecasts from contexts, a group and a time."""

import csv
import io
from datetime import datetime, timedelta

import numpy as np
import pytest

import nextbit as nb
from nextbit.lab import compare, predict, read, tune

PAGES = ["home", "search", "item", "cart", "pay"]
SHOPS = {
    "shop": list("aabb") * 10,
    "day": ["mon", "tue"] * 20,
    "sold": ["yes", "yes", "no", "no"] * 10,
}


def visits(count=60):
    """Sessions that each go through PAGES, eight at a time."""
    random, sessions = np.random.default_rng(0), []
    for first in range(0, count, 8):
        sessions += random.permutation(np.repeat(np.arange(first, first + 8), 5)).tolist()
    pages = [PAGES[sessions[:row].count(session)] for row, session in enumerate(sessions)]
    return {"session": [f"s{session}" for session in sessions], "page": pages}


def helping(result):
    return [column.name for column in result.columns if column.helps]


def test_every_context_counts_whatever_its_place():
    for context in (["shop", "day"], ["day", "shop"]):
        prediction = predict(SHOPS, column="sold", context=context)
        assert len(prediction.forecasts) == 4
        assert list(prediction.rates) == context
    random = np.random.default_rng(1)
    a, b = random.integers(2, size=(2, 400))
    assert predict({"a": a, "b": b, "y": a ^ b}, column="y", context=["a", "b"]).bits < 100


def test_a_given_model_has_a_state_for_each_combination():
    bits = predict(SHOPS, column="sold", context=["shop", "day"], model="KT()").bits
    assert bits == pytest.approx(4 * nb.KT().code_length([1] * 10))


def test_a_number_that_never_repeats_is_a_context():
    random = np.random.default_rng(2)
    x = random.random(1500)
    prediction = predict(random.random(1500) < x, context=x)
    assert prediction.bits / 1500 < 0.8  # 0.72 for the truth, and 1 without the context
    assert [rate.rows for rate in prediction.rates["context"]] == pytest.approx([187.5] * 8, abs=1)


def test_a_group_keeps_its_history_and_shares_what_is_learnt():
    table = visits()
    grouped = predict(table, column="page", group="session")
    assert grouped.bits < 0.3 * predict(table, column="page").bits
    assert helping(grouped) == ["session"]


def test_a_given_order_looks_back_within_the_group():
    table = visits()
    symbols = read(table, column="page").symbols
    before = [PAGES.index(page) for page in table["page"]]  # which tells the page before it
    bits = nb.Bitwise(nb.KT(), alphabet=5).code_length(symbols, contexts=before)
    options = {"column": "page", "group": "session"}
    assert predict(table, model="KT()", order=1, **options).bits == pytest.approx(bits)
    assert compare(table, models="Markov(KT())", **options).results[0].bits == pytest.approx(bits)
    assert tune(table, model="Counts", order=1, **options).candidates[0].fit_bits < bits
    assert "no difference" in predict(table, model="KT()", **options).data.notices[-1]


def test_a_context_that_splits_the_data_does_not_hurt_the_default():
    table = {"session": np.repeat(np.arange(100), 5), "page": PAGES * 100}
    alone = predict(table, column="page").bits
    assert predict(table, column="page", context="session").bits < 1.01 * alone + 20
    for result in (compare, tune):
        assert result(table, column="page", context="session").best == nb.ContextMix(alphabet=5)


def test_an_item_never_clicked_ranks_below_one_that_was():
    items = [0 if row % 10 == 0 else row for row in range(1000)]
    clicks = [row % 100 == 0 for row in range(1000)]
    forecasts = predict(clicks, context=[f"item {item}" for item in items]).forecasts
    assert forecasts["item 0"]["True"] > forecasts["item 7"]["True"]


def test_the_time_brings_the_hour_the_weekday_and_the_gap():
    random = np.random.default_rng(3)
    gaps = random.choice([7, 300], 2500)
    times = [datetime(2024, 1, 1) + timedelta(minutes=int(minute)) for minute in gaps.cumsum()]
    causes = {
        "hour": [time.hour < 6 for time in times],
        "weekday": [time.weekday() == 5 for time in times],
        "gap": gaps > 10,
    }
    for name, cause in causes.items():
        outcomes = random.random(2500) < np.where(cause, 0.85, 0.15)
        assert helping(predict(outcomes, time=times))[0] == name


def test_rates_by_weekday_have_the_days_names():
    days = [datetime(2024, 1, 1) + timedelta(days=day) for day in range(28)]
    rates = predict([day.strftime("%a") == "Sat" for day in days], time=days).rates["weekday"]
    assert [(rate.value, rate.counts["True"]) for rate in rates if rate.counts["True"]] == [
        ("Saturday", 4)
    ]


def test_an_empty_context_costs_no_row():
    table = SHOPS | {"shop": [None, *SHOPS["shop"][1:]]}
    assert len(predict(table, column="sold", context="shop").data) == 40
    assert len(predict(table, column="sold", context="shop", model="KT()").data) == 40


@pytest.mark.parametrize("model", [None, "KT()", "ContextMix(orders=(1,))"])
def test_a_new_row_is_forecast_as_if_its_outcome_were_still_to_come(model):
    options = {"column": "sold", "context": ["shop", "day"], "model": model}
    complete = predict(SHOPS, **options).probabilities
    for row in (20, 39):
        sold = [None if n == row else value for n, value in enumerate(SHOPS["sold"])]
        prediction = predict(SHOPS | {"sold": sold}, **options)
        (new,) = prediction.new_rows
        assert (new.row, new.given["shop"]) == (row, SHOPS["shop"][row])
        assert [*new.forecast.values()] == pytest.approx(complete[row])
        assert prediction.probabilities[:row] == pytest.approx(complete[:row])
    assert prediction.forecast == new.forecast


def test_the_csv_names_each_rows_time_group_and_contexts():
    text = 't,user,a,b,won\n2024-01-02,u,x,1,1\n2024-01-01,v,"y,z",2,0\n2024-01-03,u,x,,\n'
    options = {"column": "won", "context": ["a", "b"], "group": "user", "time": "t"}
    predict(io.StringIO(text), **options).write_csv(written := io.StringIO())
    assert [row[:7] for row in csv.reader(io.StringIO(written.getvalue()))] == [
        ["step", "line", "time", "group", "context:a", "context:b", "outcome"],
        ["1", "3", "2024-01-01", "v", "y,z", "2", "0"],
        ["2", "2", "2024-01-02", "u", "x", "1", "1"],
        ["", "4", "2024-01-03", "u", "x", "", ""],
        ["3", "", "", "u", "", "", ""],
    ]


def test_markov_looks_back_at_whole_outcomes():
    prediction = predict(PAGES * 30, model="Markov(KT(), order=1)")
    assert prediction.model == nb.Markov(nb.Bitwise(nb.KT(), alphabet=5), order=1)
    assert prediction.data.notices == ()
    assert "yes-or-no decisions" in predict(PAGES, model="CTW(KT(), depth=2)").data.notices[0]


def test_compare_and_predict_agree_on_the_mixer():
    options = {"column": "page", "group": "session"}
    (mixer,) = [row for row in compare(visits(), **options).results if row.name == "ContextMix()"]
    assert mixer.bits == pytest.approx(predict(visits(), model=repr(mixer.model), **options).bits)

"""The order of a table's rows and columns, and columns of noise, must not pass for findings."""

import datetime as dt
import json
import tracemalloc

import numpy as np
import pytest

import nextbit as nb
from nextbit import lab
from nextbit.cli.main import main
from nextbit.lab.fitting import runs

DAYS = [str(dt.date(2024, 1, 1) + dt.timedelta(day)) for day in range(300)]


def csv(**columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    return "".join(",".join(map(str, row)) + "\n" for row in rows).encode()


@pytest.mark.parametrize("outcomes", [["no", "yes"], ["yes", "no"], ["b", "c", "a"]])
@pytest.mark.parametrize("more", [{}, {"year": [2024] * 601}])
def test_rows_sorted_by_their_outcome_show_no_gain(outcomes, more):
    regions = np.random.default_rng(0).choice(["a", "b", "c"], 601)
    table = csv(region=regions, bought=[*np.repeat(outcomes, 600 // len(outcomes)), ""], **more)
    prediction = lab.predict(table, column="bought", context=["region"])
    assert prediction.gain.share.value < 0.01 and len(prediction.segments) == 1
    assert prediction.forecast[outcomes[-1]] == pytest.approx(1 / len(outcomes), abs=0.08)
    assert [row.line for row in prediction.new_rows] == [602]


@pytest.mark.parametrize("time", ["date", None])
@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("rows_a_day", [3, 60])
def test_rows_sorted_by_outcome_within_each_time_show_no_gain(time, direction, rows_a_day):
    days = np.sort(np.random.default_rng(0).random((900 // rows_a_day, rows_a_day)) < 0.3, axis=1)
    dates = np.repeat(DAYS[: len(days)], rows_a_day)
    table = csv(date=dates[::direction], y=days.ravel().astype(int))
    assert lab.predict(table, column="y", time=time).gain.share.value < 0.01


def test_a_true_order_within_each_time_is_kept():
    outcomes = np.cumsum(np.random.default_rng(0).random(900) < 0.2) % 2
    data = lab.read(csv(date=np.repeat(DAYS[:15], 60), y=outcomes), column="y", time="date")
    assert data.symbols.tolist() == outcomes.tolist() and not data.notices


@pytest.mark.parametrize("direction", [1, -1])
def test_a_table_is_forecast_for_its_future_whichever_way_it_runs(direction):
    states = ["up"] * 100 + ["down"] * 100
    prediction = lab.predict(csv(date=DAYS[:200][::direction], y=states[::direction]), column="y")
    assert prediction.forecast["down"] > 0.9 and len(prediction.segments) == 2


@pytest.mark.parametrize(("tables", "most"), [(4, 0), pytest.param(100, 3, marks=pytest.mark.slow)])
def test_columns_of_noise_are_seldom_said_to_help(tables, most):
    wrong = 0
    for random in map(np.random.default_rng, range(tables)):
        shop = random.choice(["a", "b", "c"], 300)
        table = {"shop": shop, "amount": random.random(300), "till": random.choice([*"pqrs"], 300)}
        table |= {"day": DAYS, "back": random.random(300) < np.where(shop == "a", 0.8, 0.1)}
        found = lab.predict(table, column="back", context=[*table][:3], time="day").columns
        helping = {column.name for column in found if column.helps}
        assert "shop" in helping
        wrong += len(helping) > 1
    assert wrong <= most


def test_the_order_of_the_contexts_does_not_decide():
    random = np.random.default_rng(0)
    table = {f"n{i}": random.choice([*"abc"], 800) for i in range(6)}
    plug, socket = random.integers(2, size=(2, 800))
    table |= {"plug": np.array([*"ab"])[plug], "socket": np.array([*"xy"])[socket]}
    names, table["fits"] = [*table], (plug == socket) ^ (random.random(800) < 0.1)
    first, last = (lab.predict(table, column="fits", context=c) for c in (names, names[::-1]))
    assert first.bits == last.bits < 0.65 * 800


def test_many_columns_take_a_bounded_number_of_runs_and_the_helpful_are_found(monkeypatch):
    random, started, start = np.random.default_rng(0), [], runs.start
    table = {f"c{i}": random.choice([*"ab"], 300) for i in range(40)}
    table["y"] = (table["c30"] == "a") ^ (random.random(300) < 0.05)
    prediction = lab.predict(table, column="y", context=[*table][:-1])
    monkeypatch.setattr(
        runs, "start", lambda *given: started.append(len(given[0])) or start(*given)
    )
    assert [column.name for column in prediction.columns if column.helps] == ["c30"]
    assert len(prediction.columns) == 40 and 0 < started.count(300) < 30


def test_durations_are_quantities():
    seconds = np.random.default_rng(0).integers(60, 20_000, 400)
    plain, typed = (
        lab.predict({"wait": wait, "left": seconds > 10_000}, column="left", context=["wait"]).bits
        for wait in (seconds, seconds.astype("m8[s]"))
    )
    assert typed == plain < 0.3 * 400


def test_many_contexts_and_labels_keep_no_python_float_for_each_pair():
    items, users = np.arange(2400) % 400, np.random.default_rng(0).integers(10**6, size=2400)
    table = csv(item=[f"p{item}" for item in items], user=[f"u{user}" for user in users])
    tracemalloc.start()
    forecasts = lab.predict(table, column="item", context="user").forecasts
    size = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert size < 16 * len(forecasts) * 400
    assert sum(forecasts[f"u{users[0]}"].values()) == pytest.approx(1)


def test_the_command_reads_text_and_is_the_forecaster(tmp_path, capsys):
    random = np.random.default_rng(0)
    teams = random.choice(["billing", "support"], 200).tolist()
    subjects = [
        f"{'refund' if team == 'billing' else 'crash'} no {i}" for i, team in enumerate(teams)
    ]
    (path := tmp_path / "tickets.csv").write_bytes(
        csv(subject=[*subjects, "A refund"], team=[*teams, ""])
    )
    assert main(["predict", str(path), "--column", "team", "--text", "subject", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    forecaster = nb.Forecaster(labels=["billing", "support"], text=["subject"])
    for subject, team in zip(subjects, teams, strict=True):
        forecaster.learn_one({"subject": subject}, team)
    assert answer["forecast"] == forecaster.predict_proba_one({"subject": "A refund"})
    assert answer["forecast"]["billing"] > 0.9 and answer["columns"][0]["helps"]

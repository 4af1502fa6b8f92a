import datetime

import numpy as np
import pytest
from models.catalogue import PythonKT

import nextbit as nb
from nextbit.forecasting.cells import Kind
from nextbit.forecasting.columns import (
    Column,
    TableForecaster,
    categories,
    numbers,
    texts,
    time_columns,
)


def table(count=400):
    random = np.random.default_rng(0)
    kinds, sizes = random.integers(-1, 3, count), random.normal(size=count)
    times = np.datetime64("1969-12-01") + np.cumsum(random.integers(1, 40_000, count)).astype(
        "m8[s]"
    )
    return (kinds + 1 + (sizes > 0)) % 5, kinds, sizes, times


def forecaster_of(alphabet, columns, settings=None):
    return TableForecaster(alphabet, dict(enumerate(each.kind for each in columns)), settings)


def bits(outcomes, columns, alphabet):
    return -np.log2(forecaster_of(alphabet, columns).run(outcomes, columns).probabilities).sum()


def test_whole_columns_give_what_single_events_give():
    outcomes, kinds, sizes, _ = table()
    labels, users = ["x", "y", "z"], np.arange(len(outcomes)) % 7
    group, notes = Column(Kind.GROUP, categories(users, range(7)).cells), ["So far", "so good"]
    columns = [group, categories(kinds, labels), numbers(sizes), texts(users % 2, notes)]
    rows = forecaster_of(5, columns).run(outcomes, columns, rows=True).rows
    forecaster = nb.Forecaster(0, labels=range(5), text=[3])
    for row, outcome, kind, size, user in zip(rows, outcomes, kinds, sizes, users, strict=True):
        event = dict(enumerate([str(user), [*labels, None][kind], size, notes[user % 2]]))
        assert list(forecaster.predict_proba_one(event).values()) == row.tolist()
        forecaster.learn_one(event, outcome)


def test_rows_choices_and_chunks_agree_and_an_unknown_outcome_teaches_nothing():
    outcomes, kinds, sizes, times = table()
    columns = [categories(kinds), numbers(sizes), *time_columns(times).values()]
    whole = forecaster_of(5, columns).run(outcomes, columns, rows=True, choices=True)
    np.testing.assert_allclose(whole.rows.sum(axis=1), 1)
    np.testing.assert_allclose(whole.rows[np.arange(400), outcomes], whole.probabilities)
    np.testing.assert_allclose(whole.rows[np.arange(400), whole.choices], whole.rows.max(axis=1))
    mixer = forecaster_of(5, columns)
    mixer.run(outcomes[:100], [column[:100] for column in columns])
    assert np.isnan(mixer.run([-1] * 9, [column[:9] for column in columns]).probabilities).all()
    rest = mixer.run(outcomes[100:], [column[100:] for column in columns])
    assert (rest.probabilities == whole.probabilities[100:]).all()


def test_the_calendar_is_that_of_datetime():
    times = table()[-1]
    columns = time_columns(times)
    for name, part in {"hour": lambda t: t.hour, "weekday": datetime.datetime.weekday}.items():
        expected = categories([part(time) for time in times.tolist()], range(24))
        assert (columns[name].cells == expected.cells).all()
    assert list(time_columns(np.arange("2024-01-01", "2024-01-20", dtype="M8[D]"))) == ["weekday"]


def test_a_team_has_one_strength_at_home_and_away():
    random = np.random.default_rng(0)
    home = random.integers(60, size=1500)
    away = (home + random.integers(1, 60, 1500)) % 60
    strengths, referee = random.normal(size=60), categories(random.integers(100, 105, 1500))
    wins = random.logistic(size=1500) < strengths[home] - strengths[away]
    shared = bits(wins, [referee, categories(home), categories(away)], 2)
    assert shared < bits(wins, [referee, categories(home), categories(away + 1000)], 2) - 40


def test_what_a_column_says_about_a_repeat_is_learnt_for_all_labels_at_once():
    random = np.random.default_rng(0)
    changes = random.random(1500) < 0.5
    outcomes = random.integers(64, size=1501)[np.cumsum(changes)]
    tree_alone = nb.ContextMix(alphabet=64).code_length(outcomes, contexts=changes)
    assert bits(outcomes, [categories(changes)], 64) < 1.12 * 6 * changes.sum() < tree_alone


def test_other_counters_serve_too_even_in_python():
    outcomes, kinds, _, _ = table(60)
    columns = [categories(kinds)]
    native, mine = (
        forecaster_of(5, columns, nb.ContextMix(counter, alphabet=5)).run(outcomes, columns)
        for counter in (nb.KT(), PythonKT())
    )
    np.testing.assert_allclose(mine.probabilities, native.probabilities, rtol=1e-3)


def test_columns_that_do_not_fit_are_refused():
    mixer = TableForecaster(3, {"size": Kind.NUMBER})
    mixer.run([0], [numbers([1.0])])
    with pytest.raises(ValueError, match="differ in number, kind or length"):
        mixer.run([0], [numbers([1.0, 2.0])])
    with pytest.raises(ValueError, match="differ in number, kind or length"):
        mixer.run([0], [categories([1])])
    with pytest.raises(ValueError, match="from 0 to 2"):
        mixer.run([3], [numbers([1.0])])

import csv
import io

import numpy as np
import pytest

import nextbit as nb
from nextbit.lab import predict
from nextbit.lab.fitting.field import TRACKER


def csv_rows(prediction):
    text = io.StringIO()
    prediction.write_csv(text)
    return list(csv.reader(io.StringIO(text.getvalue())))


def test_each_row_comes_from_the_earlier_steps_alone():
    prediction = predict(["b", "c", "b", "a"], model="Laplace(alphabet=3)")
    counts = np.array([[1, 1, 1], [1, 2, 1], [1, 2, 2], [1, 3, 2]])
    np.testing.assert_allclose(prediction.probabilities, counts / counts.sum(1, keepdims=True))
    assert prediction.forecast == pytest.approx({"a": 2 / 7, "b": 3 / 7, "c": 2 / 7})


def test_the_csv_has_the_users_labels_and_ends_with_the_forecast():
    assert csv_rows(predict(["yes", "no", "yes"], model="KT()")) == [
        ["step", "outcome", "P(no)", "P(yes)"],
        ["1", "yes", "0.5", "0.5"],
        ["2", "no", "0.25", "0.75"],
        ["3", "yes", "0.5", "0.5"],
        ["4", "", "0.375", "0.625"],
    ]


def test_there_is_a_forecast_for_each_context():
    prediction = predict([1, 0, 1], context=["x", "y", "x"], model="KT()")
    assert prediction.forecasts["x"]["1"] == pytest.approx(5 / 6)
    assert csv_rows(prediction)[-1] == ["4", "y", "", "0.75", "0.25"]
    assert prediction.forecast["1"] == pytest.approx((5 / 6 + 1 / 4 + 5 / 6) / 3)


def test_an_order_makes_the_forecast_depend_on_the_last_symbol():
    assert predict(["a", "b"] * 20, order=1).forecast["a"] > 0.9
    assert predict([0, 1], order=2).model == nb.ContextMix(orders=(1, 2))


def test_bytes_go_to_the_mixer_as_they_are():
    text = b"to be or not to be or not to b"
    prediction = predict(text)
    assert prediction.bits == pytest.approx(nb.ContextMix(alphabet=256).code_length(text))
    assert max(prediction.forecast, key=prediction.forecast.get) == "e"


def test_the_default_follows_a_change():
    assert predict([0] * 500 + [1] * 30).forecast["1"] > 0.9


@pytest.mark.parametrize("segments", [10, 20, 100])
def test_the_tracker_has_a_fifth_less_redundancy_than_ptw(segments):
    """On the source of Figure 1 of Mattern's "Generalized Probability Smoothing"."""
    random, default, ptw = np.random.default_rng(segments), 0.0, 0.0
    for _ in range(20):
        cuts = np.sort(random.choice(np.arange(1, 8192), segments - 1, replace=False))
        truth = np.repeat(random.random(segments), np.diff([0, *cuts, 8192]))
        bits = random.random(8192) < truth
        ideal = -np.log2(np.where(bits, truth, 1 - truth)).sum()
        default += predict(bits, model=TRACKER).bits - ideal
        ptw += nb.PTW(nb.KT(), depth=13).code_length(bits) - ideal
    assert default < 0.8 * ptw


def test_no_cell_is_a_formula():
    labels = ["=1+1", "+cmd|x", "-2+3", "@SUM(A1)", "-1"]
    rows = csv_rows(predict(labels, context=labels))
    assert [row[2] for row in rows[1:6]] == ["'=1+1", "'+cmd|x", "'-2+3", "'@SUM(A1)", "-1"]
    assert {cell for row in rows for cell in row if cell.startswith(tuple("=+-@"))} == {"-1"}


def test_labels_cannot_steer_the_terminal():
    text = str(predict(["[red]x", "\x1b]0;y\x07", "[red]x"]))
    assert "[red]x" in text
    assert "\x1b" not in text


def test_the_plot_takes_labels_as_text(tmp_path):
    pytest.importorskip("matplotlib")
    predict(["$\\nonsense{$", "雨", "b"] * 5).write_plot(tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")

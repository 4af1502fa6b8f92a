"""Forecaster beside LightGBM and a regression on tables: bits for each row, and events a second.

A table is a CSV file whose outcome is the column `y`; a column named `text` is prose. Each row is
forecast from earlier rows alone, and the bits are counted from a tenth of the way in.

LightGBM (12 leaves, rate 0.08, one thread) is refitted whenever the rows have grown by a fifth. It
finds its number of trees by stopping early on the newest fifth, is fitted to all rows, and then
forecasts the rows up to the next fit in one call. The regression is softmax regression with
AdaGrad, at its best rate in hindsight. For both, categories and words are one-hot. Forecaster has
its default settings, and is called for each row. Times are CPU times.

examples:
  python benchmarks/tables.py bank.csv covtype.csv sms.csv students.csv weather.csv
  python benchmarks/tables.py --shuffled 3000 unseen/*.csv
"""

import argparse
import re
import time
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import lightgbm
import numpy as np
import pandas
from scipy import sparse

import nextbit as nb

FIRST_FIT, PATIENCE, MOST_TREES = 50, 20, 500
RATES = np.array([0.03, 0.1, 0.3])[:, np.newaxis]


def one_hot(frame: pandas.DataFrame) -> Any:
    places: dict[Any, int] = {}
    matrix = sparse.dok_array((len(frame), 1 << 20), dtype=np.float32)
    for name, column in frame.select_dtypes(exclude="number").items():
        for row, cell in enumerate(column.tolist()):
            for item in re.findall(r"\w+", str(cell).lower()) if name == "text" else [cell]:
                matrix[row, places.setdefault((name, str(item)), len(places))] = 1
    return matrix.tocsr()[:, : len(places)]


def boosted(frame: pandas.DataFrame, hot: Any, outcomes: Any) -> Any:
    table = sparse.hstack([sparse.csr_array(frame.select_dtypes("number").to_numpy(float)), hot])
    table, labels = sparse.csr_matrix(table), outcomes.max() + 1
    settings = {"num_leaves": 12, "learning_rate": 0.08, "num_threads": 1, "verbose": -1}
    settings |= (
        {"objective": "multiclass", "num_class": labels} if labels > 2 else {"objective": "binary"}
    )
    chances, start = np.full((len(outcomes), labels), 1 / labels), FIRST_FIT
    while start < len(outcomes):
        older, end = start - start // 5, start + start // 5
        fitted = lightgbm.Dataset(table[:older], outcomes[:older])
        newest = fitted.create_valid(table[older:start], outcomes[older:start])
        stopping = [lightgbm.early_stopping(PATIENCE, verbose=False)]
        trial = lightgbm.train(settings, fitted, MOST_TREES, [newest], callbacks=stopping)
        everything = lightgbm.Dataset(table[:start], outcomes[:start])
        model = lightgbm.train(settings, everything, max(trial.best_iteration, 1))
        found = model.predict(table[start:end], num_threads=1)
        chances[start:end] = found if labels > 2 else np.c_[1 - found, found]
        start = end
    return chances[np.arange(len(outcomes)), outcomes]


def regression(frame: pandas.DataFrame, hot: Any, outcomes: Any) -> Any:
    """A row of chances for each rate. Numbers are scaled by the values so far."""
    numbers = frame.select_dtypes("number")
    scaled = (numbers - numbers.expanding().mean()) / (numbers.expanding().std() + 1e-9)
    dense = np.c_[np.ones(len(frame)), scaled.fillna(0)]
    table = sparse.hstack([sparse.csr_array(dense), hot], format="csr")
    weights = np.zeros((table.shape[1], len(RATES), outcomes.max() + 1))
    squares, chances = np.full_like(weights, 1e-8), []
    for row, outcome in enumerate(outcomes):
        part = slice(*table.indptr[row : row + 2])
        places, values = table.indices[part], table.data[part, np.newaxis, np.newaxis]
        errors = np.exp((weights[places] * values).sum(axis=0).clip(-30, 30))
        errors /= errors.sum(axis=1, keepdims=True)
        chances.append(errors[:, outcome].copy())
        errors[:, outcome] -= 1
        squares[places] += (slopes := errors * values) ** 2
        weights[places] -= RATES * slopes / np.sqrt(squares[places])
    return np.transpose(chances)


def forecaster(events: list[dict[str, Any]], outcomes: list[int]) -> list[float]:
    model, chances = nb.Forecaster(labels=range(max(outcomes) + 1), text=["text"]), []
    for event, outcome in zip(events, outcomes, strict=True):
        chances.append(model.predict_proba_one(event)[outcome])
        model.learn_one(event, outcome)
    return chances


def bits(chances: Any) -> float:
    costs = -np.log2(np.clip(chances, 1e-6, 1))
    return float(costs[..., costs.shape[-1] // 10 :].mean(axis=-1).min())


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--shuffled", type=int, metavar="ROWS", help="take so many at random")
    arguments = parser.parse_args()
    print(
        "| Table | Size | Labels | LightGBM | Regression | Forecaster | Ratio "
        "| Events/s, LightGBM | Forecaster |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|--:|--:|")
    ratios = []
    for path in arguments.files:
        frame = pandas.read_csv(path)
        if arguments.shuffled:
            frame = frame.iloc[
                np.random.RandomState(1).permutation(len(frame))[: arguments.shuffled]
            ]
        outcomes = pandas.factorize(frame.pop("y"), sort=True)[0]
        hot, events = one_hot(frame), frame.to_dict("records")
        times = [time.process_time()]
        theirs = bits(boosted(frame, hot, outcomes))
        times.append(time.process_time())
        ours = bits(forecaster(events, outcomes.tolist()))
        speeds = len(frame) / np.diff([*times, time.process_time()])
        linear = bits(regression(frame, hot, outcomes))
        ratios.append(ours / min(theirs, linear))
        print(
            f"| {path.stem} | {len(frame):,} × {frame.shape[1]} | {outcomes.max() + 1} "
            f"| {theirs:.3f} | {linear:.3f} | {ours:.3f} | {ratios[-1]:.3f} "
            f"| {speeds[0]:,.0f} | {speeds[1]:,.0f} |",
            flush=True,
        )
    print(f"\nAgainst the better of the others: geometric mean {geometric_mean(ratios):.3f}")


if __name__ == "__main__":
    main()

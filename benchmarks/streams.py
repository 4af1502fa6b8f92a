"""Bits for each outcome of ten public event streams, for Forecaster and for two baselines.

Each outcome is predicted from earlier rows alone, with the set of outcomes known. The baselines
get their best setting in hindsight, and Forecaster has none.

The files are in these repositories on GitHub, in the order of STREAMS: scikit-multiflow/
streaming-datasets (the first 40,000 rows), AbhiRuchiK/bayes-classifier_seattle_rain_multivariate-
gaussian, fivethirtyeight/nfl-elo-game, datasets/football-datasets, st-tech/zr-obp (the first 9,000
rows of bts/men), rodrigoliimaa/retecs-v2, pm4py/pm4py-core, BITSgithub/bach, logpai/loghub and
BenLangmead/bowtie2.

example:
  python benchmarks/streams.py FOLDER
"""

import argparse
import csv
import math
import re
from collections import Counter, defaultdict
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np

import nextbit as nb

LAGS = 3
HIGHEST_ORDER = 5


class Stream(NamedTuple):
    file: str
    outcome: str
    columns: tuple[str, ...] = ()
    group: str | None = None


STREAMS = {
    "Electricity prices": Stream("elec.csv", "class", ("period",)),
    "Rain in Seattle": Stream("seattleWeather_1948-2017.csv", "RAIN", ("month",)),
    "NFL results": Stream("nfl_games.csv", "result1", ("team1", "team2")),
    "Premier League results": Stream("season-2324.csv", "FTR", ("HomeTeam", "AwayTeam")),
    "Clicks": Stream("obd_men.csv", "click", ("item_id", "position")),
    "Test verdicts": Stream("iofrol.csv", "Verdict", ("Cycle",), "Name"),
    "Permit workflow": Stream(
        "receipt.csv", "concept:name", ("case:channel",), "case:concept:name"
    ),
    "Bach's chords": Stream("jsbach_chorals_harmony.data", "Chord", ("Meter",), "Choral_ID"),
    "Android log": Stream("Android_2k.log_structured.csv", "EventId", (), "Tid"),
    "Genome of phage lambda": Stream("lambda_virus.fa", "base"),
}


def read(path: Path) -> list[dict[str, str]]:
    lines = path.read_text().splitlines()
    if path.suffix == ".fa":
        return [{"base": base} for line in lines[1:] for base in line]
    rows = list(csv.DictReader(lines, delimiter=";" if ";" in lines[0] else ","))
    if "DATE" in rows[0]:
        return [{**row, "month": row["DATE"][3:5]} for row in rows if row["RAIN"] != "NA"]
    return rows


def naturally(label: str) -> list[Any]:
    return [int(part) if part.isdigit() else part for part in re.split(r"(\d+)", label)]


def parsed(cell: str) -> str | float:
    try:
        return float(cell)
    except ValueError:
        return cell


def forecaster(events: list[dict[str, Any]], outcomes: list[int], group: str | None) -> float:
    model, bits = nb.Forecaster(group, labels=range(max(outcomes) + 1)), 0.0
    for event, outcome in zip(events, outcomes, strict=True):
        bits -= math.log2(model.predict_proba_one(event)[outcome])
        model.learn_one(event, outcome)
    return bits


def pasts(outcomes: list[int], groups: list[Any]) -> list[tuple[int, ...]]:
    """For each row, the last outcomes of its group, newest first."""
    last: dict[Any, tuple[int, ...]] = defaultdict(lambda: (-1,) * HIGHEST_ORDER)
    found = []
    for outcome, group in zip(outcomes, groups, strict=True):
        found.append(last[group])
        last[group] = (outcome, *last[group][:-1])
    return found


def softmax_regression(features: list[list[Any]], outcomes: list[int]) -> float:
    """With AdaGrad, at several rates side by side."""
    rates = np.array([0.02, 0.05, 0.1, 0.2, 0.5, 1.0])[:, np.newaxis]
    numbers: dict[Any, int] = {}
    rows = [[numbers.setdefault(item, len(numbers)) for item in enumerate(row)] for row in features]
    weights = np.zeros((len(numbers), len(rates), max(outcomes) + 1))
    squares, bits = np.full_like(weights, 1e-8), np.zeros(len(rates))
    for row, outcome in zip(rows, outcomes, strict=True):
        errors = np.exp(weights[row].sum(axis=0))
        errors /= errors.sum(axis=1, keepdims=True)
        bits -= np.log2(errors[:, outcome])
        errors[:, outcome] -= 1
        squares[row] += errors**2
        weights[row] -= rates * errors / np.sqrt(squares[row])
    return float(bits.min())


def kneser_ney(histories: list[tuple[int, ...]], outcomes: list[int], order: int) -> float:
    """Interpolated: a lower order counts a symbol only when it is new to the order above."""
    discounts, alphabet = np.array([0.5, 0.7, 0.9]), max(outcomes) + 1
    counts: dict[tuple[int, ...], Counter[int]] = defaultdict(Counter)
    bits = np.zeros(len(discounts))
    for history, outcome in zip(histories, outcomes, strict=True):
        levels = [counts[history[:length]] for length in range(order + 1)]
        chance = np.full(len(discounts), 1 / alphabet)
        for seen in filter(None, levels):
            kept = seen[outcome] - discounts * (outcome in seen)
            chance = (kept + discounts * len(seen) * chance) / seen.total()
        bits -= np.log2(chance)
        for seen in reversed(levels):
            seen[outcome] += 1
            if seen[outcome] > 1:
                break
    return float(bits.min())


def measure(stream: Stream, folder: Path) -> tuple[int, list[float]]:
    rows = read(folder / stream.file)
    labels = sorted({row[stream.outcome] for row in rows}, key=naturally)
    outcomes = [labels.index(row[stream.outcome]) for row in rows]
    names = [*stream.columns, *([stream.group] if stream.group else [])]
    events = [{name: parsed(row[name]) for name in names} for row in rows]
    overall = pasts(outcomes, [None] * len(rows))
    within = pasts(outcomes, [event.get(stream.group or "") for event in events])
    features = [
        [None, *event.values(), *past[:LAGS], *(own[:LAGS] if stream.group else ())]
        for event, past, own in zip(events, overall, within, strict=True)
    ]
    totals = [
        nb.KT(alphabet=len(labels)).code_length(outcomes),
        softmax_regression(features, outcomes),
        min(kneser_ney(within, outcomes, order) for order in range(HIGHEST_ORDER + 1)),
        forecaster(events, outcomes, stream.group),
    ]
    return len(rows), [total / len(rows) for total in totals]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    print("| Stream | Rows | Base rate | Regression | Kneser-Ney | Forecaster |")
    print("|---|--:|--:|--:|--:|--:|")
    ratios = []
    for name, stream in STREAMS.items():
        count, bits = measure(stream, folder)
        ratios.append(bits[-1] / min(bits[:-1]))
        print(f"| {name} | {count:,} |", " | ".join(f"{each:#.4g}" for each in bits), "|")
    print(f"\nAgainst the best of the others: geometric mean {geometric_mean(ratios):.3f}")


if __name__ == "__main__":
    main()

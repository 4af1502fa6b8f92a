"""ContextMix beside PPMd on text, and ContextMix and Forecaster beside river on made-up events.

Times are CPU times, and each is the least of several runs that alternate with the peer's.

examples:
  python benchmarks/mixer.py text book1 paper1 dickens.txt
  python benchmarks/mixer.py events
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyppmd
from river import linear_model, preprocessing

import nextbit as nb

VALUES = (5, 20, 100, 30)  # of each column of the events
LOOPED_ROWS = 20_000


def least_times(works: list[Callable[[], Any]], repeats: int) -> list[float]:
    def seconds(work: Callable[[], Any]) -> float:
        start = time.process_time()
        work()
        return time.process_time() - start

    return np.min([[seconds(work) for work in works] for _ in range(repeats)], axis=0).tolist()


def text(paths: list[Path], repeats: int) -> None:
    model = nb.ContextMix(alphabet=256)
    ppmd = partial(pyppmd.compress, max_order=6, mem_size=192 << 20)
    print("| File | Bytes | PPMd | ContextMix | Smaller by | Times as long | To decode | MiB |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    rows = []
    for path in paths:
        data, encoder, predictor = path.read_bytes(), nb.Encoder(), model.start()
        encoder.encode(data, predictor)
        message = nb.encode(data, model)
        times = least_times([partial(ppmd, data), partial(nb.encode, data, model)], repeats)
        times += least_times([partial(nb.decode, message)], 1)
        rows.append([len(data), len(ppmd(data)), len(encoder.finish()), *times])
        print(text_row(path.name, *rows[-1]), f"{predictor.memory / 2**20:.0f} |")
    totals = np.sum(rows, axis=0)
    print(text_row("all", *totals), "|")
    print(f"\nContextMix encodes {totals[0] / totals[4] / 1e6:.2f} MB a second.")


def text_row(name: str, *figures: float) -> str:
    size, theirs, ours, their_time, our_time, decoding = figures
    return (
        f"| {name} | {size:,.0f} | {theirs:,.0f} | {ours:,.0f} | {1 - ours / theirs:.1%} "
        f"| {our_time / their_time:.1f} | {decoding / their_time:.1f} |"
    )


def made_up(count: int) -> tuple[Any, Any]:
    """Outcomes whose log-odds are a sum of one effect for each column, and the columns."""
    random = np.random.default_rng(0)
    effects = [random.normal(0, 0.6, size) for size in VALUES]
    columns = random.integers(0, VALUES, (count, len(VALUES)), np.uint8)
    logits = sum(effect[column] for effect, column in zip(effects, columns.T, strict=True))
    return random.random(count) < 1 / (1 + np.exp(1 - logits)), columns


def loop(make: Callable[[], Any], rows: list[dict[str, Any]], outcomes: list[bool]) -> None:
    model = make()
    for row, outcome in zip(rows, outcomes, strict=True):
        model.predict_proba_one(row)
        model.learn_one(row, outcome)


def events(repeats: int) -> None:
    outcomes, columns = made_up(10**7)
    rows = [{f"c{k}": f"v{v}" for k, v in enumerate(row)} for row in columns[:LOOPED_ROWS].tolist()]
    encoded = [{name + value: 1 for name, value in row.items()} for row in rows]
    looped = partial(loop, outcomes=outcomes[:LOOPED_ROWS].tolist())

    def pipeline() -> Any:
        return preprocessing.OneHotEncoder(drop_zeros=True) | linear_model.LogisticRegression()

    def batch(count: int) -> tuple[int, Callable[[], Any]]:
        return count, partial(nb.ContextMix().predict, outcomes[:count], contexts=columns[:count])

    runs = {
        "river, one-hot encoding and logistic regression": (
            LOOPED_ROWS,
            partial(looped, pipeline, rows),
        ),
        "river, logistic regression on rows encoded beforehand": (
            LOOPED_ROWS,
            partial(looped, linear_model.LogisticRegression, encoded),
        ),
        "`Forecaster`": (LOOPED_ROWS, partial(looped, nb.Forecaster, rows)),
        "`ContextMix().predict`, 10⁶ rows": batch(10**6),
        "`ContextMix().predict`, 10⁷ rows": batch(10**7),
    }
    times = least_times([work for _, work in runs.values()], repeats)
    each = [seconds / count for seconds, (count, _) in zip(times, runs.values(), strict=True)]
    print("| | µs a row | Times as fast |\n|---|--:|--:|")
    for name, seconds in zip(runs, each, strict=True):
        print(f"| {name} | {seconds * 1e6:.2f} | {each[0] / seconds:.1f} |")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=["text", "events"])
    parser.add_argument("files", type=Path, nargs="*", help="for the text part")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_intermixed_args()
    if arguments.part == "events":
        events(arguments.repeats)
    elif arguments.files:
        text(arguments.files, arguments.repeats)
    else:
        parser.error("name some files of text")


if __name__ == "__main__":
    main()

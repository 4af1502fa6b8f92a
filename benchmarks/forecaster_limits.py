"""How Forecaster's time and memory grow with rows and columns, and its longest call.

The events are made up. Their label hangs on three numbers in a way that keeps every expert at work.
Times are CPU times. Python's garbage collector is off, so that the pauses are the forecaster's own.

example:
  python benchmarks/forecaster_limits.py
"""

import gc
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import nextbit as nb


class Case(NamedTuple):
    rows: int
    numbers: int = 0
    words: int = 0  # sparse columns, of which each event has 20
    ids: bool = False  # two columns whose values never recur
    mebibytes: int = 128
    batch: int = 1


CASES = {
    "10 numbers": Case(12_000, 10),
    "ten times the rows": Case(120_000, 10),
    "20 numbers": Case(4000, 20),
    "200 numbers": Case(4000, 200),
    "500 sparse columns": Case(10_000, words=500),
    "5,000 sparse columns": Case(10_000, words=5000),
    "10 numbers, labels in batches of 4,000": Case(12_000, 10, batch=4000),
    "new IDs, within 8 MiB": Case(100_000, ids=True, mebibytes=8),
    "new IDs, within 128 MiB": Case(800_000, ids=True),
}


def stream(case: Case) -> Iterator[tuple[dict[Any, Any], bool]]:
    random = np.random.default_rng(0)
    for row in range(case.rows):
        if case.ids:
            yield {"user": f"u{row}", "item": f"i{row}"}, bool(random.random() < 0.3)
        elif case.words:
            words = random.integers(case.words, size=20)
            yield dict.fromkeys(words.tolist(), 1), bool((words % 2).sum() > 10)
        else:
            x = random.normal(size=case.numbers).tolist()
            yield dict(enumerate(x)), bool(np.sin(3 * x[0]) + x[1] * x[2] > random.normal(0, 0.2))


def measure(case: Case) -> str:
    forecaster = nb.Forecaster(labels=[False, True], memory=case.mebibytes << 20)
    calls, sizes, waiting = [], [], []

    def timed(call: Any, *arguments: Any) -> None:
        start = time.thread_time()
        call(*arguments)
        calls.append(time.thread_time() - start)

    for row, (event, label) in enumerate(stream(case), start=1):
        timed(forecaster.predict_proba_one, event)
        waiting.append((event, label))
        while row % case.batch == 0 and waiting:
            timed(forecaster.learn_one, *waiting.pop())
        if row in (case.rows * 3 // 4, case.rows):
            sizes.append(f"{forecaster.memory / 2**20:.1f}")
    each = sum(calls) / case.rows
    return f"{case.rows:,} | {each * 1e6:.0f} | {max(calls) * 1e3:.0f} | {' | '.join(sizes)}"


def main() -> None:
    gc.disable()
    print("| Events | Rows | µs an event | Longest call, ms | MiB at three quarters | At the end |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, case in CASES.items():
        print(f"| {name} | {measure(case)} |", flush=True)


if __name__ == "__main__":
    main()

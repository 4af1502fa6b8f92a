"""How often the lab's 90% intervals cover the truth, and how often it raises a false alarm.

    python benchmarks/lab_honesty.py [--runs 50] [--rows 1000]

Each run is a new simulated table, whose outcome depends on a shop alone or on nothing. In sticky
tables an outcome often repeats the last. The true gain and the true share of right first choices
are their means over all runs. Prints Markdown.
"""

import argparse

import numpy as np
from processes import print_table

from nextbit import lab

SHOP_RATES = np.array([0.15, 0.3, 0.5, 0.7])
STICKINESS = {"Independent rows": 0.0, "Sticky rows": 0.7}


def table(random: np.random.Generator, rows: int, rates: np.ndarray, stickiness: float) -> dict:
    """A row that repeats the last outcome repeats its shop too, so the shops' rates hold."""
    fresh = np.where(random.random(rows) >= stickiness, np.arange(rows), 0)
    source = np.maximum.accumulate(fresh)
    shops = random.integers(len(rates), size=rows)[source]
    sold = random.random(rows)[source] < rates[shops]
    useless = {"colour": random.integers(5, size=rows), "size": random.random(rows)}
    return {"shop": shops, "sold": sold, **useless}


def covered(estimates: list, truth: float | None = None) -> float:
    truth = np.mean([estimate.value for estimate in estimates]) if truth is None else truth
    return float(np.mean([estimate.low <= truth <= estimate.high for estimate in estimates]))


def measure(runs: int, rows: int, stickiness: float) -> dict[str, float]:
    random = np.random.default_rng(0)

    def predictions(rates: np.ndarray, context: list[str]) -> list:
        tables = (table(random, rows, rates, stickiness) for _ in range(runs))
        return [lab.predict(each, column="sold", context=context) for each in tables]

    useful = predictions(SHOP_RATES, ["shop"])
    useless = predictions(np.array([0.3]), ["colour", "size"])
    rates = [
        covered([run.rates["shop"][shop].shares["True"] for run in useful], rate)
        for shop, rate in enumerate(SHOP_RATES)
    ]
    return {
        "A rate's interval covers the truth": np.mean(rates),
        "The gain's interval does": covered([run.gain.share for run in useful]),
        "The first choice's interval does": covered([run.first_choice.right for run in useful]),
        "No change is reported where there is none": np.mean(
            [len(run.segments) == 1 for run in useful + useless]
        ),
        "No column is said to help where none does": np.mean(
            [not any(column.helps for column in run.columns) for run in useless]
        ),
        "The column that helps is found": np.mean([run.columns[0].helps for run in useful]),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--runs", type=int, default=50)
    parser.add_argument("--rows", type=int, default=1000)
    args = parser.parse_args()
    found = [measure(args.runs, args.rows, stickiness) for stickiness in STICKINESS.values()]
    rows = [[claim, *(f"{shares[claim]:.0%}" for shares in found)] for claim in found[0]]
    print_table(["How often", *STICKINESS], rows)


if __name__ == "__main__":
    main()

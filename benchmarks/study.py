"""Every estimator, tuned and untuned, at orders 0 to 2, on folders of files.

    python benchmarks/study.py calgary canterbury modern events --column price_up --column weather

A CSV file that has one of the named columns is read as that column, whole. Any other file is read
as bytes, and sampled as one stretch from its middle. Parameters are fitted on the first 70%, and
every figure is the code length of the last 30%. Prints Markdown.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from nextbit import lab, parse_model
from nextbit.lab.charts import COLOURS, GREY
from nextbit.lab.data import Data
from nextbit.lab.field import adapt
from nextbit.lab.parallel import core_count, run_tasks
from nextbit.lab.parameters import STARTS
from nextbit.lab.scoring import split_bits
from nextbit.lab.tuning import HOLDOUT

ORDERS = (0, 1, 2)
BASELINE = "KT()"
TUNED = (*STARTS.values(), "FixedShare()", "RunLength()", "Ladder()", "BitHistory()")
# Estimators with nothing to tune, and one example of each combinator.
UNTUNED = (
    BASELINE,
    "Laplace()",
    "Restarted()",
    "ESP()",
    "PS()",
    "MQ()",
    "PTW(KT())",
    "Doubling(ESP())",
    "Deterministic(Discounted())",
    "APM(Discounted())",
    "SEE(BitHistory(limit=8))",
    "Blend((Shift(shift=3), KT()))",
    "BayesBlend((Shift(shift=3), KT()))",
    "LogisticMix((Shift(shift=3), KT()))",
)
SPECS = (*UNTUNED, *TUNED)


def load(path: Path, columns: list[str], sample: int) -> Data:
    if path.suffix.lower() in (".csv", ".tsv"):
        header = lab.read(path).columns
        if found := [column for column in columns if column in header]:
            return lab.read(path, column=found[0])
    data = lab.read(path, format="bytes")
    start = max(len(data) - sample, 0) // 2
    return data[start : start + sample]


def run_case(case: tuple[Data, int]) -> np.ndarray:
    """For each spec, its held-out bits untuned and tuned (or NaN), relative to the baseline."""
    data, order = case
    bits = np.full((len(SPECS), 2), np.nan)
    with ThreadPoolExecutor(1) as one_core:
        for row, spec in zip(bits, SPECS, strict=True):
            if spec in TUNED:
                tuning = lab.tune(data, model=spec, order=order, sample=None, executor=one_core)
                row[:] = tuning.baseline.holdout_bits, tuning.candidates[0].holdout_bits
            else:
                model = adapt(parse_model(spec), data.alphabet, order)
                row[0] = split_bits(data, round(len(data) * (1 - HOLDOUT)), model)[1]
    return bits / bits[SPECS.index(BASELINE), 0]


def mean_change(ratios: np.ndarray) -> np.ndarray:
    """The geometric mean over the first axis, as a change in percent."""
    return 100 * np.expm1(np.log(ratios).mean(axis=0))


def print_tables(changes: dict[str, np.ndarray]) -> None:
    for index, order in enumerate(ORDERS):
        table = np.stack([change[index] for change in changes.values()], axis=1)
        best = np.nanmin(table, axis=0).round(1)
        print(f"\n### Order {order}\n")
        print("| Estimator |", *(f"{name} | tuned |" for name in changes))
        print("|---|" + "--:|--:|" * len(changes))
        for row in np.argsort(table[:, :, 0].mean(axis=1), kind="stable"):
            cells = (
                "" if np.isnan(value) else f"**{value:+.1f}**" if value == low else f"{value:+.1f}"
                for value, low in zip(table[row].round(1).ravel(), best.ravel(), strict=True)
            )
            print(f"| `{SPECS[row]}` | {' | '.join(cells)} |")


def draw(changes: dict[str, np.ndarray], path: Path) -> None:
    overall = mean_change(1 + np.stack(list(changes.values())) / 100)
    rows = np.argsort(-overall[:, :, 0].mean(axis=0))
    heights = np.arange(len(rows))
    figure = Figure(figsize=(10, 7.5), layout="constrained")
    panels = figure.subplots(1, len(ORDERS), sharey=True)
    for axes, order, change in zip(panels, ORDERS, overall, strict=True):
        edge = max(-np.nanmin(change), 5)
        untuned, tuned = np.minimum(change[rows], edge).T
        beyond = change[rows, 0] > edge
        axes.axvline(0, color=GREY)
        axes.hlines(heights, untuned, tuned, color=GREY, linewidth=1)
        axes.plot(untuned[~beyond], heights[~beyond], "o", color=COLOURS[0], label="untuned")
        axes.plot(untuned[beyond], heights[beyond], ">", color=COLOURS[0], label="off the scale")
        axes.plot(tuned, heights, "D", color=COLOURS[1], markersize=4, label="tuned")
        axes.set(title=f"Order {order}", ylim=(-0.7, len(rows) - 0.3))
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_yticks(heights, [SPECS[row] for row in rows], fontsize=9)
    panels[1].set_xlabel("Held-out bits against KT, % (each folder counts equally; left is better)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    parser.add_argument("--column", action="append", default=[], help="outcomes in a CSV file")
    parser.add_argument("--sample", type=int, default=1 << 15, help="bytes of each other file")
    parser.add_argument("--plot", type=Path, help="draw the results to this image")
    args = parser.parse_args()

    try:
        groups = {
            folder.resolve().name: [
                load(path, args.column, args.sample)
                for path in sorted(folder.iterdir())
                if path.is_file()
            ]
            for folder in args.folders
        }
    except (OSError, ValueError) as error:
        parser.error(str(error))
    if not all(groups.values()):
        parser.error("a folder has no files")
    cases = [(data, order) for group in groups.values() for data in group for order in ORDERS]
    with ProcessPoolExecutor(core_count(), initializer=_hide_progress) as pool:
        results = iter(run_tasks(run_case, cases, executor=pool, description="Studying"))
    changes = {
        name: mean_change(np.array([[next(results) for _ in ORDERS] for _ in group]))
        for name, group in groups.items()
    }
    print_tables(changes)
    if args.plot:
        draw(changes, args.plot)


def _hide_progress() -> None:
    """A worker's own bars would tear the one for the whole study."""
    sys.stderr = None


if __name__ == "__main__":
    main()

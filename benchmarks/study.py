"""Every estimator, tuned and untuned, at orders 0 to 2, on folders of files.

    python benchmarks/study.py calgary canterbury modern events --column price_up --column weather

A CSV file that has one of the named columns is read as that column, whole. Any other file is read
as bytes, and sampled as one stretch from its middle. Parameters are fitted on the first 70%, and
every figure is the code length of the last 30%. Prints CSV.
"""

import argparse
import contextlib
import csv
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from nextbit import Model, lab, parse_model
from nextbit.lab.data import Data
from nextbit.lab.fitting.field import STANDARDS, adapt
from nextbit.lab.fitting.parallel import run_tasks
from nextbit.lab.fitting.parameters import STARTS, parameters_of
from nextbit.lab.fitting.scoring import split_bits, total_bits
from nextbit.lab.fitting.search import minimise
from nextbit.lab.output.charts import COLOURS, GREY
from nextbit.lab.tuning import HOLDOUT

ORDERS = (0, 1, 2)
BASELINE = "KT()"
TUNED = (
    *(spec for family, spec in STARTS.items() if family != "CTW"),
    *("FixedShare()", "RunLength()", "Ladder()", "BitHistory()"),
)
# These cost ten times what the others do, so in a file of bytes they fit on less of it.
SLOW = ("Truncated", "Channel")
SLOW_FIT = 4096
# Estimators with nothing to tune, and one example of each combinator.
UNTUNED = (
    BASELINE,
    "Laplace()",
    "Restarted()",
    "ESP()",
    "PS()",
    "MQ()",
    *STANDARDS,
    "ChangePoint()",
    "PTW(KT())",
    "CTW(KT(), depth=2)",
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
    for column in columns if path.suffix.lower() in (".csv", ".tsv") else ():
        with contextlib.suppress(ValueError):  # it has no such column
            return lab.read(path, column=column)
    data = lab.read(path, format="bytes")
    start = max(len(data) - sample, 0) // 2
    return data[start : start + sample]


def run_case(case: tuple[Data, int]) -> tuple[np.ndarray, dict[str, Model]]:
    """Each spec's held-out bits untuned and tuned (or NaN) over the baseline's; and the fits."""
    data, order = case
    split = round(len(data) * (1 - HOLDOUT))
    bits = np.full((len(SPECS), 2), np.nan)
    fits = {}
    for row, spec in zip(bits, SPECS, strict=True):
        model = adapt(parse_model(spec), data.alphabet, order)
        row[0] = split_bits(data, split, model)[1]
        if spec in TUNED:
            slow = spec.startswith(SLOW) and data.unit == "byte"
            fits[spec] = fit(model, data[max(split - SLOW_FIT, 0) if slow else 0 : split])
            row[1] = split_bits(data, split, fits[spec])[1]
    return bits / bits[SPECS.index(BASELINE), 0], fits


def fit(start: Model, data: Data) -> Model:
    """The search of `nextbit tune`, on one core."""
    return minimise([start], lambda models: [total_bits(data, model) for model in models])[0][0]


def mean_change(ratios: np.ndarray) -> np.ndarray:
    """The geometric mean over the first axis, as a change in percent."""
    return 100 * np.expm1(np.log(ratios).mean(axis=0))


def print_csv(changes: dict[str, np.ndarray], fits: list[list[dict[str, Model]]]) -> None:
    """At each order, the best untuned estimator comes first."""
    out = csv.writer(sys.stdout, lineterminator="\n")
    groups = (f"{name}{form}" for name in changes for form in ("", " tuned"))
    out.writerow(["order", "estimator", *groups, "median fit"])
    for index, order in enumerate(ORDERS):
        table = np.stack([change[index] for change in changes.values()], axis=1)
        for row in np.argsort(table[:, :, 0].mean(axis=1), kind="stable"):
            cells = ("" if np.isnan(value) else f"{value:z.1f}" for value in table[row].ravel())
            fitted = [file[index][SPECS[row]] for file in fits if SPECS[row] in TUNED]
            out.writerow([order, SPECS[row], *cells, median_parameters(fitted)])


def median_parameters(models: list[Model]) -> str:
    columns = zip(*map(parameters_of, models), strict=True)
    medians = (sorted(column, key=lambda p: p.start)[len(column) // 2] for column in columns)
    return " ".join(f"{p.name}={p.scale.value(p.start)}" for p in medians)


def draw(changes: dict[str, np.ndarray], path: Path) -> None:
    overall = mean_change(1 + np.stack(list(changes.values())) / 100)
    rows = np.argsort(-overall[:, :, 0].mean(axis=0))
    heights = np.arange(len(rows))
    figure = Figure(figsize=(10, 7.5), layout="constrained")
    panels = figure.subplots(1, len(ORDERS), sharey=True)
    for axes, order, change in zip(panels, ORDERS, overall, strict=True):
        edge = max(-np.nanmin(change), 5)
        axes.axvline(0, color=GREY)
        axes.hlines(heights, *np.minimum(change[rows], edge).T, color=GREY, linewidth=1)
        for column, (label, size) in enumerate([("untuned", 7), ("tuned", 4)]):
            values, style = change[rows, column], {"color": COLOURS[column], "markersize": size}
            beyond = values > edge
            axes.plot(values[~beyond], heights[~beyond], "o", label=label, **style)
            axes.plot(np.full(beyond.sum(), edge), heights[beyond], ">", **style)
        axes.plot([], [], ">", color=GREY, label="off the scale")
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
    results = iter(run_tasks(run_case, cases, description="Studying"))
    by_folder = {
        name: [[next(results) for _ in ORDERS] for _ in group] for name, group in groups.items()
    }
    changes = {
        name: mean_change(np.array([[ratios for ratios, _ in file] for file in files]))
        for name, files in by_folder.items()
    }
    print_csv(
        changes, [[fits for _, fits in file] for files in by_folder.values() for file in files]
    )
    if args.plot:
        draw(changes, args.plot)


if __name__ == "__main__":
    main()

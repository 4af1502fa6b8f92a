"""Figure 1 of Mattern, "Generalized Probability Smoothing": mean redundancy, in its nats."""

import math
from concurrent.futures import Executor
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nextbit.lab.figures.result import Columns
from nextbit.lab.fitting.parallel import run_tasks
from nextbit.models import (
    KT,
    PS,
    PTW,
    ChangePoint,
    Discounted,
    FixedShare,
    Halved,
    Model,
    Restarted,
    RunLength,
)
from nextbit.theory import PiecewiseSource

LENGTH = 8192
SEGMENTS = range(1, 101)
_ZOOMED_SEGMENTS = 25


class Curve(NamedTuple):
    model: Model
    label: str
    colour: str
    line: str = "-"


CURVES = {
    "ps1": Curve(PS(length=LENGTH), "PS1", "#56b4e9"),
    "ps2_eq20": Curve(PS(schedule="eq20"), "PS2, eq. 20", "#0072b2"),
    "ps2_a1": Curve(PS(), "PS2, Assumption A.1", "#0072b2", "--"),
    "kt_cs": Curve(Discounted(0.98), "KT-CS", "#e69f00"),
    "kt_h": Curve(Halved(math.isqrt(LENGTH)), "KT-H", "#d55e00"),
    "kt_r": Curve(Restarted(), "KT-R", "#cc79a7"),
    "ptw_kt": Curve(PTW(KT(), depth=(LENGTH - 1).bit_length()), "PTW-KT", "#000000"),
    "fixed_share": Curve(FixedShare(), "FixedShare()", "#009e73", "--"),
    "run_length": Curve(RunLength(), "RunLength()", "#009e73", ":"),
    "change_point": Curve(ChangePoint(), "ChangePoint()", "#009e73"),
}


def measure(seed: int, repeats: int, executor: Executor | None) -> Columns:
    task = partial(redundancies, seed=seed, repeats=repeats)
    nats = np.array(run_tasks(task, SEGMENTS, executor=executor, description="Sources"))
    means = nats.mean(axis=1)
    errors = nats.std(axis=1, ddof=1) / math.sqrt(repeats) if repeats > 1 else means * np.nan
    columns: Columns = {"segments": np.array(SEGMENTS)}
    for name, mean, error in zip(CURVES, means.T, errors.T, strict=True):
        columns[f"{name}_nats"] = mean
        columns[f"{name}_error"] = error
    return columns


def redundancies(segments: int, *, seed: int, repeats: int) -> NDArray[np.float64]:
    """Nats above the true source: a row for each random source, a column for each curve."""
    generator = np.random.default_rng([seed, segments])
    bits = np.empty((repeats, len(CURVES)))
    for row in bits:
        source = PiecewiseSource.random(LENGTH, segments=segments, seed=generator)
        symbols = source.sample(seed=generator)
        row[:] = [curve.model.code_length(symbols) for curve in CURVES.values()]
        row -= source.code_length(symbols)
    return bits * math.log(2)


def draw(canvas: Any, columns: Columns) -> None:
    canvas.set_size_inches(10, 5)
    zoomed, full = canvas.subplots(1, 2)
    for name, curve in CURVES.items():
        for axes, label in ((zoomed, None), (full, curve.label)):
            nats = columns[f"{name}_nats"]
            axes.plot(columns["segments"], nats, curve.line, color=curve.colour, label=label)
    zoomed.set(xlim=(1, _ZOOMED_SEGMENTS), ylim=(0, 300), xlabel="Segments")
    zoomed.set_ylabel("Mean redundancy (nats)")
    full.set(xlim=(1, SEGMENTS[-1]), ylim=(0, None), xlabel="Segments")
    canvas.suptitle(f"Random piecewise stationary sources of {LENGTH:,} bits")
    canvas.legend(loc="outside lower center", ncols=5, frameon=False)

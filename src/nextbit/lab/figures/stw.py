"""Figures 2 and 3 of Shamir, Tjalkens and Willems: redundancy by the share of ones, in bits."""

from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

from nextbit.lab.figures.result import Columns
from nextbit.lab.fitting.parallel import run_tasks
from nextbit.models import KT, ChannelKT, Model, TruncatedKT
from nextbit.theory import asymptotic_redundancy, minimax_redundancy, redundancy

LENGTH = 5000
_CURVES = {
    "kt": ("KT", "#555555"),
    "method_1": ("Method I (TruncatedKT)", "#0072b2"),
    "method_2": ("Method II (ChannelKT)", "#d55e00"),
}


def measure(low: float, high: float, executor: Executor | None) -> Columns:
    counts = range(round(low * LENGTH), round(high * LENGTH) + 1)
    models = [KT(), TruncatedKT(low, high), ChannelKT(low, high)]
    curves = run_tasks(
        partial(_redundancies, counts), models, executor=executor, description="Estimators"
    )
    formulas = np.array([_asymptotic(ones / LENGTH, low, high) for ones in counts])
    columns: Columns = {"ones": np.array(counts), "frequency": np.array(counts) / LENGTH}
    for name, curve, formula in zip(_CURVES, curves, formulas.T, strict=True):
        columns[name] = np.array(curve)
        columns[f"{name}_asymptotic"] = formula
    columns["minimax"] = np.full(len(counts), minimax_redundancy(LENGTH, low=low, high=high))
    return columns


def _redundancies(counts: range, model: Model) -> list[float]:
    """These models give every order of the same bits one code length, so one order will do."""
    steps = np.arange(LENGTH + 1)
    return [redundancy(model, np.diff(steps * ones // LENGTH)) for ones in counts]


def _asymptotic(frequency: float, low: float, high: float) -> list[float]:
    """The formula that the paper gives for each curve at this point, if it gives one."""
    if frequency == 0:
        equations = (11, 16, 28)
    elif frequency in (low, high):
        equations = (9, 15, 28 if frequency == low else 29)
    else:
        equations = (9, 14, 27)
    formulas = asymptotic_redundancy(LENGTH, low=low, high=high, frequency=frequency)
    return [formulas.get(equation, np.nan) for equation in equations]


def draw(canvas: Any, columns: Columns) -> None:
    canvas.set_size_inches(8, 5)
    axes, frequency = canvas.subplots(), columns["frequency"]
    for name, (label, colour) in _CURVES.items():
        formula = columns[f"{name}_asymptotic"]
        axes.plot(frequency, columns[name], color=colour, label=label)
        axes.plot(frequency[1:-1], formula[1:-1], "--", color=colour, linewidth=1)
        axes.plot(frequency[[0, -1]], formula[[0, -1]], "o", color=colour, fillstyle="none")
    axes.plot(frequency, columns["minimax"], ":", color="#009e73", label="Exact minimax")
    axes.plot([], [], "o--", color="k", fillstyle="none", linewidth=1, label="Asymptotic formulas")
    axes.set(
        title=f"{LENGTH:,} bits, with P(1) known to be in [{frequency[0]:g}, {frequency[-1]:g}]",
        xlabel="Share of ones",
        ylabel="Redundancy (bits)",
        ylim=(2, 7.25),
    )
    canvas.legend(loc="outside lower center", ncols=3, frameon=False)

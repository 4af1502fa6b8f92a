"""Figure 1 of Mattern, "On Probability Estimation by Exponential Smoothing", in bits.

The paper takes the worst redundancy of each prefix over 19 priors and over random sequences with
19 shares of ones in each of three segments. A sequence's code length is convex in the prior, so
only the two extreme priors can be worst. Those two are run on all 19³ kinds of sequence at once.
"""

from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nextbit.lab.figures.result import Columns
from nextbit.lab.fitting.parallel import run_tasks
from nextbit.models import ESP, CountSmoothing
from nextbit.theory.entropy import growth_table
from nextbit.theory.esp import schedule_of

ENDS = (200, 700, 1000)
LENGTH = ENDS[-1]
LEAST_PRIOR = 0.05
MODELS = {
    "fixed": ESP(length=LENGTH),
    "varying": ESP(),
    "counts": CountSmoothing(length=LENGTH),
}
_TITLES = {"fixed": "Fixed rate", "varying": "Varying rate", "counts": "Count smoothing"}
_TWENTIETHS = np.indices((19,) * len(ENDS)).reshape(len(ENDS), -1) + 1
_SCHEDULES = [replace(schedule_of(model), least_prior=LEAST_PRIOR) for model in MODELS.values()]

Bits = NDArray[np.bool_]
Singles = NDArray[np.float32]


def measure(seed: int, repeats: int, executor: Executor | None) -> Columns:
    task = partial(_one_repeat, seed)
    sampled = np.max(run_tasks(task, range(repeats), executor=executor, description="Draws"), 0)
    # A prefix is bounded by the segments that it has begun.
    prefixes = [[*(end for end in ENDS if end < k), k] for k in range(1, LENGTH + 1)]
    columns: Columns = {"prefix": np.arange(1, LENGTH + 1)}
    for name, schedule, worst in zip(MODELS, _SCHEDULES, sampled.T, strict=True):
        columns[f"{name}_sampled"] = worst.astype(np.float64)
        columns[f"{name}_theorem"] = np.array([schedule.partition_bound(ends) for ends in prefixes])
        columns[f"{name}_corollary"] = np.array(
            [schedule.corollary_bound(ends[-1], len(ends)) for ends in prefixes]
        )
    return columns


def _one_repeat(seed: int, repeat: int) -> Singles:
    return worst_redundancy(random_steps(np.random.default_rng([seed, repeat])))


def random_steps(generator: np.random.Generator) -> Iterator[Bits]:
    """The next bit of every sequence, drawn without replacement from its segment's bits."""
    for (start, end), twentieths in zip(pairwise((0, *ENDS)), _TWENTIETHS, strict=True):
        ones_left = (twentieths * (end - start) // 20).astype(np.int16)
        for left in range(end - start, 0, -1):
            bits = generator.integers(left, size=len(ones_left), dtype=np.int32) < ones_left
            ones_left -= bits
            yield bits


def worst_redundancy(steps: Iterable[Bits]) -> Singles:
    """The maximum over sequences and extreme priors, by prefix and model.

    Single precision is enough, because the state is the probability that the last bit does *not*
    repeat, which is never close to 1.
    """
    logs = np.array([schedule.log_products(LENGTH + 1) for schedule in _SCHEDULES])
    rates = np.exp(np.diff(logs)).T.astype(np.float32)[:, :, None, None]
    growth = growth_table(LENGTH).astype(np.float32)
    worst = np.empty((LENGTH, len(MODELS)), np.float32)
    for t, bits in enumerate(steps):
        if t == 0:
            last = np.zeros_like(bits)
            change = np.empty((len(MODELS), 2, len(bits)), np.float32)
            change[:, 0], change[:, 1] = LEAST_PRIOR, 1 - LEAST_PRIOR
            excess, scratch = np.zeros_like(change), np.empty_like(change)
        if t == 0 or t in ENDS:
            start, like_last = t, np.zeros(len(bits), np.int16)
        changed = bits != last
        like_last += changed * (t - start - 2 * like_last)

        np.subtract(change, (~changed).astype(np.float32), out=scratch)
        excess -= np.log2(np.abs(scratch, out=scratch), out=scratch)
        excess -= growth[t - start] - growth.take(like_last)
        worst[t] = excess.max(axis=(1, 2))

        change -= changed.astype(np.float32)
        np.abs(change, out=change)
        change *= rates[t]
        like_last += 1
        last = bits
    return worst


def draw(canvas: Any, columns: Columns) -> None:
    canvas.set_size_inches(10, 4.2)
    panels = canvas.subplots(1, len(MODELS), sharey=True)
    curves = (
        ("sampled", "-", "#000000", "Worst sampled redundancy"),
        ("theorem", ":", "#0072b2", "Theorem 3.3"),
        ("corollary", "--", "#d55e00", "Corollary 4.2, 4.3 or 4.5"),
    )
    for axes, name in zip(panels, MODELS, strict=True):
        for kind, line, colour, label in curves:
            axes.plot(columns["prefix"], columns[f"{name}_{kind}"], line, color=colour, label=label)
        axes.set(title=_TITLES[name], xlabel="Prefix length", xlim=(0, LENGTH), xticks=(0, *ENDS))
    panels[0].set(ylabel="Redundancy (bits)", ylim=(0, None))
    canvas.legend(handles=panels[0].lines[:], loc="outside lower center", ncols=3, frameon=False)

"""The charts of the report and of `predict --plot`, and the saving of any plot."""

import io
import os
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from nextbit._access import Access
from nextbit._extras import require
from nextbit._replacing import Replacing
from nextbit.lab.columns import Floats, Integers
from nextbit.lab.data import Data

# Okabe and Ito's palette, which readers with colour blindness can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
GREY = "#9aa3ad"
INK = "#1f2933"
_IMAGE_SUFFIXES = (".png", ".svg", ".pdf")

Place = Callable[[Any], Any]


def new_chart(x_label: str, y_label: str) -> Any:
    """Axes small enough that their text can be read on a phone."""
    figure = require("matplotlib.figure", "lab").Figure(figsize=(4.9, 3.1), layout="constrained")
    axes = figure.subplots()
    style(axes)
    axes.set(xlabel=x_label, ylabel=y_label)
    return axes


def over_time(data: Data, y_label: str) -> tuple[Any, Place]:
    axes = new_chart("", y_label)
    return axes, along_the_data(axes, data)


def along_the_data(axes: Any, data: Data) -> Place:
    """Make the x axis one of dates or else of steps, and return where on it each step lies."""
    style(axes)
    dates = require("matplotlib.dates", "lab")
    if data.times is not None and data.times.style == "date":
        days = np.fmax.accumulate(dates.date2num(data.times.values))  # past empty times
        days = np.nan_to_num(days, nan=np.nanmin(days))
        if days[0] < days[-1]:
            locator = dates.AutoDateLocator(minticks=3, maxticks=8)
            axes.xaxis.set_major_locator(locator)
            axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
            axes.set_xlim(days[0], days[-1])
            return lambda steps: days[np.minimum(steps, len(days) - 1)]
    _count_steps(axes, len(data))
    axes.set_xlabel(f"{data.unit.capitalize()}s read")
    return lambda steps: steps


def as_percent() -> Any:
    return require("matplotlib.ticker", "lab").FuncFormatter(lambda share, _: f"{100 * share:.4g}%")


def spread_logarithmically(axes: Any) -> None:
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(require("matplotlib.ticker", "lab").LogLocator(subs=(1, 3)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.tick_params(axis="x", which="minor", labelbottom=False)


def as_svg(axes: Any) -> str:
    text = io.StringIO()
    axes.figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    return text.getvalue()


def local_means(values: Any, windows: int) -> tuple[Integers, Floats]:
    """The edges of equal windows, and the mean of `values` in each."""
    edges = np.unique(np.linspace(0, len(values), windows + 1).astype(np.int64))
    return edges, np.add.reduceat(values, edges[:-1], dtype=np.float64) / np.diff(edges)


def draw_observed(axes: Any, hits: Any, place: Place) -> None:
    """How often an outcome came, in windows long enough for the share to mean something."""
    edges, shares = local_means(hits, min(max(len(hits) // 25, min(len(hits), 8)), 60))
    axes.stairs(
        shares, place(edges), fill=True, color=GREY, alpha=0.4, linewidth=0, label="what happened"
    )


def commonest(data: Data, count: int) -> Sequence[int]:
    """The symbols worth drawing. Of two, one says it all."""
    if data.alphabet == 2:
        return [1]
    counts = np.bincount(data.symbols, minlength=data.alphabet)
    return [int(symbol) for symbol in np.argsort(-counts, kind="stable")[:count]]


def check_plot_name(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in _IMAGE_SUFFIXES:
        raise ValueError(f"{os.fspath(path)} does not name an image; end it in .png, .svg or .pdf")


def write_plot(figure: Any, path: str | os.PathLike[str], source: Access | None = None) -> None:
    check_plot_name(path)
    with Replacing(path, sources=[source]) as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # drawn as a box, which says as much
        figure.savefig(file, format=Path(path).suffix[1:].lower(), dpi=100)


def style(axes: Any) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(GREY)
    axes.tick_params(color=GREY, labelcolor=INK, which="both")
    axes.grid(color=GREY, alpha=0.25, linewidth=0.6)
    axes.set_axisbelow(True)


def _count_steps(axes: Any, length: int) -> None:
    ticker = require("matplotlib.ticker", "lab")
    axes.set_xlim(0, length)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(ticker.EngFormatter(sep=""))

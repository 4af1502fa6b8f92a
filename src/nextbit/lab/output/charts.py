"""The charts of the report and of `predict --plot`, and the saving of any plot."""

import io
import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from nextbit._extras import require
from nextbit._text import printable
from nextbit.lab.data import Data, Floats, Integers
from nextbit.lab.wording import listing

# Okabe and Ito's palette, which readers with colour blindness can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
GREY = "#9aa3ad"
INK = "#1f2933"
_IMAGE_SUFFIXES = (".png", ".svg", ".pdf")
_MOST_POINTS = 1500


def new_chart(x_label: str, y_label: str) -> Any:
    """Axes small enough that their text can be read on a phone."""
    figure = require("matplotlib.figure", "lab").Figure(figsize=(4.9, 3.1), layout="constrained")
    axes = figure.subplots()
    _style(axes)
    axes.set(xlabel=x_label, ylabel=y_label)
    return axes


def over_time(data: Data, y_label: str) -> Any:
    axes = new_chart(f"{data.unit.capitalize()}s read", y_label)
    _count_steps(axes, len(data))
    return axes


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


def draw_observed(axes: Any, hits: Any) -> None:
    """How often an outcome came, in windows long enough for the share to mean something."""
    edges, shares = local_means(hits, min(max(len(hits) // 12, 1), 200))
    axes.stairs(shares, edges, fill=True, color=GREY, alpha=0.4, linewidth=0)


def commonest(data: Data, count: int) -> Sequence[int]:
    """The symbols worth drawing. Of two, one says it all."""
    if data.alphabet == 2:
        return [1]
    counts = np.bincount(data.symbols, minlength=data.alphabet)
    return [int(symbol) for symbol in np.argsort(-counts, kind="stable")[:count]]


def check_plot_name(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in _IMAGE_SUFFIXES:
        raise ValueError(f"{os.fspath(path)} does not name an image; end it in .png, .svg or .pdf")


def write_plot(figure: Any, path: str | os.PathLike[str]) -> None:
    check_plot_name(path)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # drawn as a box, which says as much
        figure.savefig(path, dpi=100)


def draw_prediction(data: Data, rows: Floats, spec: str) -> Any:
    symbols = commonest(data, len(COLOURS))
    size = (9, 2.2 + 1.2 * len(symbols))
    figure = require("matplotlib.figure", "lab").Figure(figsize=size, layout="constrained")
    panels = figure.subplots(len(symbols), sharex=True, squeeze=False)[:, 0]
    for axes, symbol, colour in zip(panels, symbols, COLOURS, strict=False):
        _style(axes)
        _count_steps(axes, len(data))
        draw_observed(axes, data.symbols == symbol)
        edges, means = local_means(rows[:, symbol], min(len(data), _MOST_POINTS))
        axes.plot((edges[:-1] + edges[1:] + 1) / 2, means, color=colour, linewidth=1)
        axes.set_ylim(0, 1 if data.alphabet <= len(COLOURS) else None)
        label = listing([printable(data.labels[symbol])], quote=False)
        axes.set_title(f"P({label})", loc="left", fontsize=10, parse_math=False)
    averaged = f", averaged over {len(data) / _MOST_POINTS:.0f} steps"
    line = "predicted" + averaged * (len(data) >= 1.5 * _MOST_POINTS)
    panels[-1].set_xlabel(f"Step. Line: {line}. Grey: observed share.")
    title = f"{printable(data.name)}\n{spec}"
    figure.suptitle(title, fontsize=10, parse_math=False)
    return figure


def _style(axes: Any) -> None:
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

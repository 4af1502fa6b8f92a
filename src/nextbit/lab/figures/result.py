"""The values of a redrawn figure, and the files they are saved in."""

import csv
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from numpy.typing import NDArray

from nextbit._extras import require
from nextbit._replacing import Replacing
from nextbit.lab.output import charts

Columns: TypeAlias = dict[str, NDArray[Any]]


@dataclass(frozen=True, eq=False)
class FigureData:
    """A figure's values. `columns` maps each heading of its CSV to an array."""

    name: str
    columns: Columns = field(repr=False)
    _draw: Callable[[Any, Columns], None] = field(repr=False)

    def plot(self) -> Any:
        """Draw the values on a new `matplotlib.figure.Figure`, and return it."""
        canvas = require("matplotlib.figure", "lab").Figure(layout="constrained")
        self._draw(canvas, self.columns)
        for axes in canvas.axes:
            axes.spines[["top", "right"]].set_visible(False)
            axes.grid(color="0.92")
        return canvas

    def write_plot(self, path: str | os.PathLike[str]) -> None:
        """Save the plot as PNG, SVG or PDF, by the suffix of `path`."""
        charts.write_plot(self.plot(), path)

    def write_csv(self, path: str | os.PathLike[str]) -> None:
        """Save the columns, with an empty cell where a curve has no value."""
        with Replacing(path, encoding="utf-8") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(self.columns)
            for row in zip(*self.columns.values(), strict=True):
                writer.writerow(f"{value:.7g}".replace("nan", "") for value in row)

"""Every step's probabilities as CSV, followed by the forecasts."""

import re
import sys
from collections.abc import Callable, Iterable
from functools import partial
from typing import IO, Any

import numpy as np

from nextbit._text import printable
from nextbit.forecasting.cells import valid_text
from nextbit.lab.columns import EMPTY, Floats
from nextbit.lab.data import Data
from nextbit.lab.findings.forecast import Forecast
from nextbit.lab.progress import progress

# Where a spreadsheet may start a cell, whichever delimiter it takes, and would run what follows.
_FORMULA = re.compile(
    r"(?:^|(?<=[;\t\r\n]))(?=[ \"]*+[-=+@＝＋－＠])"
    r"(?![+-][0-9]*+[.,]?[0-9]*+(?<=[0-9])(?:[eE][+-]?[0-9]++)?\Z)"
)
_CONTROL = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f]")
_HARMLESS = re.compile(r"[0-9A-Za-z][\w.:/ -]*|-[0-9.]+", re.ASCII)
_CELLS_AT_ONCE = 1 << 16
_LONG = 1 << 17


def write_steps(forecast: Forecast, file: IO[str]) -> None:
    """The steps; the rows whose outcome is empty; and the next step, once for each context."""
    data = forecast.data
    on_screen = file is sys.stdout or file.isatty()  # a pipe may end at a terminal
    cells_of = partial(_cells, on_screen=on_screen)
    columns = _columns(data, cells_of)
    headers = ["step", *columns, "outcome", *(f"P({label})" for label in data.labels)]
    file.write(",".join(cells_of(headers)) + "\n")
    outcomes = cells_of(data.labels)[data.symbols]
    _write(file, [np.arange(1, len(data) + 1), *columns.values(), outcomes], forecast.probabilities)
    if data.with_new_rows is not None:
        blank = np.full(len(forecast._new_steps), "")
        new = _columns(data.with_new_rows[forecast._new_steps], cells_of)
        _write(file, [blank, *new.values(), blank], forecast._trace.new_rows)

    by_context = forecast.forecasts if "context" in columns else {None: forecast._next}
    blank = np.full(len(by_context), "")
    known = {"context": cells_of(name or "" for name in by_context)}
    if data.group is not None:
        known["group"] = cells_of([data.group.label(len(data) - 1)] * len(by_context))
    cells = [np.full(len(by_context), len(data) + 1), *(known.get(key, blank) for key in columns)]
    _write(file, [*cells, blank], np.array([[*row.values()] for row in by_context.values()]))


def _columns(data: Data, cells_of: Callable[[Iterable[str]], Any]) -> dict[str, Any]:
    columns: dict[str, Any] = {} if data.lines is None else {"line": data.lines}
    if data.times is not None:
        columns["time"] = np.array(data.times.labels(), object)
    if data.group is not None:
        columns["group"] = cells_of([*data.group.labels, ""])[data.group.codes]
    for column in data.columns:
        key, empty = (
            ("context", EMPTY) if len(data.columns) == 1 else (f"context:{column.name}", "")
        )
        columns[key] = cells_of([*column.labels, empty])[column.codes]
    return columns


def _write(file: IO[str], columns: list[Any], probabilities: Floats) -> None:
    count, alphabet = probabilities.shape
    template = "%s," * len(columns) + ",".join(["%.10g"] * alphabet) + "\n"
    batch = max(_CELLS_AT_ONCE // alphabet, 1)
    with progress("Writing", wanted=count > _LONG and not file.isatty()) as show:
        for start in range(0, count, batch):
            part = slice(start, start + batch)
            cells = [column[part].tolist() for column in columns] + probabilities[part].T.tolist()
            file.write("".join(map(template.__mod__, zip(*cells, strict=True))))
            show(start, count)


def _cells(labels: Iterable[str], *, on_screen: bool) -> Any:
    cells = [label if _HARMLESS.fullmatch(label) else _cell(label, on_screen) for label in labels]
    return np.array(cells, object)


def _cell(label: str, on_screen: bool) -> str:
    """An apostrophe keeps a formula text."""
    cell = _FORMULA.sub("'", valid_text(label))
    if on_screen:
        cell = _CONTROL.sub(lambda found: printable(found[0]), cell)
    return '"' + cell.replace('"', '""') + '"' if re.search('[,"\r\n]', cell) else cell

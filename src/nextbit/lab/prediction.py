"""Each step's probabilities under the user's own labels, and the forecast for the next."""

import csv
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TextIO

import numpy as np
from rich.console import RenderableType

from nextbit._limits import MEMORY_LIMIT
from nextbit._text import printable
from nextbit.lab.data import Data, Floats, describe, summary
from nextbit.lab.fitting.field import DEFAULT_MODEL, adapt, as_model, check_order, widen
from nextbit.lab.fitting.scoring import as_rows, feed
from nextbit.lab.output import charts, terminal
from nextbit.lab.reading import read
from nextbit.lab.wording import byte_size, figures, listing
from nextbit.models import Model

_PLAIN_NUMBER = re.compile(r"[+-]?[0-9]+([.,][0-9]+)?")
_CELLS_AT_ONCE = 1 << 16
_CHEAP_CELLS = 1 << 25  # past this, showing the last steps is not worth a row for each step
_SHOWN_STEPS = 8
_SHOWN_LABELS = 5
_SHOWN_CONTEXTS = 12


@dataclass(frozen=True, eq=False, repr=False)
class Prediction:
    """The outcome of `predict`. Print it for the last steps and the forecast.

    Attributes:
        bits: The total code length.
        forecasts: The probability of each label at the next step, for each context's label. The
            one key is None if there are no contexts.
    """

    data: Data
    model: Model
    bits: float
    forecasts: dict[str | None, dict[str, float]]

    @property
    def labels(self) -> tuple[str, ...]:
        return self.data.labels

    @property
    def forecast(self) -> dict[str, float]:
        """The probability of each label at the next step."""
        if None not in self.forecasts:
            raise ValueError("the forecast depends on the next context; use forecasts[context]")
        return self.forecasts[None]

    @cached_property
    def probabilities(self) -> Floats:
        """A row for each step and a column for each label, from the earlier steps alone."""
        size = 8 * len(self.data) * self.data.alphabet
        if size > MEMORY_LIMIT:
            raise ValueError(
                f"{self.data.alphabet:,} probabilities for each of {len(self.data):,} steps would "
                f"take {byte_size(size)}; use less data, or --json for the forecast alone"
            )
        return as_rows(self.model.predict(self.data.symbols, contexts=self.data.contexts))

    def to_dict(self) -> dict[str, Any]:
        """What `nextbit predict --json` prints: the forecast, without the steps."""
        forecast = self.forecasts.get(None)
        return summary(self.data) | {
            "model": repr(self.model),
            "bits": self.bits,
            **({"forecast": forecast} if forecast else {"forecasts": self.forecasts}),
        }

    def write_csv(self, path: str | os.PathLike[str] | TextIO) -> None:
        """Write a row for each step, then the forecast as a step with no outcome.

        `path` may also be an open text file.
        """
        rows = self.probabilities  # any refusal comes before the file is touched
        if isinstance(path, str | os.PathLike):
            with open(path, "w", encoding="utf-8", newline="") as opened:
                return self.write_csv(opened)
        writer = csv.writer(path, lineterminator="\n")
        writer.writerows(_csv_rows(self, rows))
        return None

    def plot(self) -> Any:
        """Draw the probabilities over time on a new `matplotlib.figure.Figure`, and return it."""
        return charts.draw_prediction(self.data, self.probabilities, repr(self.model))

    def write_plot(self, path: str | os.PathLike[str]) -> None:
        """Save the plot as PNG, SVG or PDF, by the suffix of `path`."""
        charts.write_plot(self.plot(), path)

    def __repr__(self) -> str:
        return terminal.as_text(render(self))


def predict(
    data: Any,
    *,
    model: Model | str | None = None,
    order: int = 0,
    column: str | int | None = None,
    context: Any = None,
) -> Prediction:
    """Run one model over all of `data`, which is anything that `read` takes.

    Args:
        model: A model or spec. The default follows drifting rates and needs no tuning.
        order: How many previous symbols to add as context.
        column, context: As for `read`.

    >>> predict(["rain", "sun", "sun"], model="KT()").forecast
    {'rain': 0.375, 'sun': 0.625}
    """
    sequence = read(data, column=column, context=context)
    chosen = as_model(DEFAULT_MODEL if model is None else model)
    chosen = adapt(chosen, sequence.alphabet, check_order(order))
    sequence = widen(sequence, chosen.alphabet)
    predictor = chosen.start()
    bits = feed(predictor, sequence)
    contexts: dict[int, str | None] = dict(enumerate(sequence.context_labels)) or {0: None}
    rows = as_rows(np.array([predictor.predict(context=number) for number in contexts]))
    forecasts = {
        name: dict(zip(sequence.labels, row, strict=True))
        for name, row in zip(contexts.values(), rows.tolist(), strict=True)
    }
    return Prediction(sequence, chosen, bits, forecasts)


def render(prediction: Prediction) -> Iterator[RenderableType]:
    data = prediction.data
    yield terminal.line(describe(data), "bold")
    yield terminal.line(f"{prediction.model!r}: {figures(prediction.bits / len(data))} bits a step")
    yield ""
    likely = np.mean([[*row.values()] for row in prediction.forecasts.values()], axis=0)
    columns = np.sort(np.argsort(-likely, kind="stable")[:_SHOWN_LABELS])
    listed = []
    if len(data) * data.alphabet <= _CHEAP_CELLS:
        for step in range(max(len(data) - _SHOWN_STEPS, 0), len(data)):
            context = None if data.contexts is None else data.context_labels[data.contexts[step]]
            outcome = data.labels[data.symbols[step]]
            listed.append((f"{step + 1:,}", context, outcome, prediction.probabilities[step], ""))
    for context, forecast in list(prediction.forecasts.items())[:_SHOWN_CONTEXTS]:
        listed.append(("next", context, "", np.array([*forecast.values()]), "bold"))
    rows = [
        (
            [
                step,
                " -> ".join(filter(None, [context, outcome])),
                *(f"{p:.4f}" for p in row[columns]),
            ],
            style,
        )
        for step, context, outcome, row, style in listed
    ]
    names = [f"P({_shorten(data.labels[column])})" for column in columns]
    seen = "Outcome" if data.contexts is None else "Context -> outcome"
    yield terminal.table(["Step", seen, *names], rows, wide=1)
    if data.alphabet > _SHOWN_LABELS or len(prediction.forecasts) > _SHOWN_CONTEXTS:
        yield terminal.line("This is part of the forecast; the CSV and --json have all of it.")


def forecast_line(prediction: Prediction) -> str:
    if None not in prediction.forecasts:
        return "the last rows hold the forecast for each context"
    likely = sorted(prediction.forecast.items(), key=lambda item: -item[1])
    parts = [f"P({_shorten(label, 24)}) = {p:.4f}" for label, p in likely]
    return "next: " + listing(parts, quote=False)


def _shorten(label: str, length: int = 9) -> str:
    return label if len(label) <= length else label[: length - 2] + ".."


def _as_text(label: str) -> str:
    """Spreadsheets run a cell that begins like a formula; an apostrophe keeps it text."""
    label = printable(label)
    risky = label.lstrip().startswith(tuple("=+-@＝＋－＠")) and not _PLAIN_NUMBER.fullmatch(label)
    return "'" + label if risky else label


def _csv_rows(prediction: Prediction, probabilities: Floats) -> Iterator[list[object]]:
    data = prediction.data
    columns: dict[str, Any] = {"step": np.arange(1, len(data) + 1)}
    if data.lines is not None:
        columns["line"] = data.lines
    if data.contexts is not None:
        columns["context"] = np.array([*map(_as_text, data.context_labels)], object)[data.contexts]
    columns["outcome"] = np.array([*map(_as_text, data.labels)], object)[data.symbols]
    yield [*columns, *(f"P({printable(label)})" for label in data.labels)]
    batch = max(_CELLS_AT_ONCE // data.alphabet, 1)
    for start in range(0, len(data), batch):
        parts = [c[start : start + batch].tolist() for c in (*columns.values(), probabilities)]
        for *cells, row in zip(*parts, strict=True):
            yield [*cells, *(f"{p:.10g}" for p in row)]
    for context, forecast in prediction.forecasts.items():
        known = {"step": len(data) + 1, "context": _as_text(context or "")}
        yield [
            *(known.get(name, "") for name in columns),
            *(f"{p:.10g}" for p in forecast.values()),
        ]

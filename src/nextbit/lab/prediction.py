"""The forecast for a sequence or a table, and what it rests on."""

import os
from dataclasses import dataclass
from typing import Any, TextIO

from nextbit._float_mode import in_default_float_mode
from nextbit._replacing import Replacing
from nextbit.lab.data import summary
from nextbit.lab.findings.forecast import Forecast
from nextbit.lab.fitting import field
from nextbit.lab.input.reading import load
from nextbit.lab.input.request import Request
from nextbit.lab.output import answer, charts, plot, records, screens, steps, terminal
from nextbit.models import ContextMix, Model


@dataclass(frozen=True, eq=False, repr=False)
class Prediction(Forecast):
    """The outcome of `predict`. Print it for the answer and the tables behind it."""

    def to_dict(self) -> dict[str, Any]:
        """What `nextbit predict --json` prints: the forecast and the findings, but no steps."""
        return (
            summary(self.data)
            | {"model": repr(self.model), "bits": self.bits}
            | records.of_answer(answer.of_forecast(self), self.gain)
            | records.of_forecast(self, self.columns)
        )

    def write_csv(self, path: str | os.PathLike[str] | TextIO) -> None:
        """Write a row for each step, then the forecasts as steps with no outcome.

        `path` may also be an open text file.
        """
        _ = self.probabilities  # any refusal comes before the file is touched
        if isinstance(path, str | os.PathLike):
            with Replacing(path, encoding="utf-8", sources=[self.data.access]) as opened:
                steps.write_steps(self, opened)
        else:
            steps.write_steps(self, path)

    def plot(self) -> Any:
        """Draw the probabilities over time on a new `matplotlib.figure.Figure`, and return it."""
        return plot.draw_prediction(self)

    def write_plot(self, path: str | os.PathLike[str]) -> None:
        """Save the plot as PNG, SVG or PDF, by the suffix of `path`."""
        charts.write_plot(self.plot(), path, self.data.access)

    def __repr__(self) -> str:
        return terminal.as_text(screens.prediction(self))


@in_default_float_mode
def predict(
    data: Any,
    *,
    model: Model | str | None = None,
    order: int = 0,
    column: str | int | None = None,
    context: Any = None,
    group: Any = None,
    time: Any = None,
    text: Any = None,
) -> Prediction:
    """Run one model over all of `data`, which is anything that `read` takes.

    Args:
        model: A model or spec, which gets a state for each combination of contexts. The default
            mixes the contexts, the group, the time and the earlier outcomes, and needs no tuning.
        order: How many previous symbols to give `model` as context. With no model, how far
            back the mixer looks.
        column, context, group, time, text: As for `read`.

    >>> predict(["rain", "sun", "sun"], model="KT()").forecast
    {'rain': 0.375, 'sun': 0.625}
    """
    sequence = load(data, Request(column, context, group, time, text=text))
    order = field.check_order(order)
    if model is None:
        model, order = ContextMix(orders=range(1, order + 1) if order else None), 0
    given = field.as_model(model)
    chosen = field.adapt(given, sequence.alphabet, order)
    sequence = sequence.noting(*field.doubts(sequence, given, chosen))
    return Prediction._of(field.widen(sequence, chosen.alphabet), chosen)

"""The picture of a prediction: the probabilities over time, and the rates that explain them."""

from collections.abc import Sequence
from typing import Any

from nextbit._extras import require
from nextbit._text import printable
from nextbit.lab.findings.forecast import Forecast
from nextbit.lab.findings.rates import Rate
from nextbit.lab.output import charts, details
from nextbit.lab.output.charts import COLOURS, INK

_MOST_POINTS = 1500
_POINTS_WITH_CONTEXTS = 60  # single forecasts jump with their contexts, and would fill the chart
_MOST_NAMED_CHANGES = 4
_LONGEST_LABEL = 28


def draw_prediction(forecast: Forecast) -> Any:
    data = forecast.data
    symbols = charts.commonest(data, len(COLOURS))
    rated = details.rated_columns(forecast, forecast.columns, whole=False)
    rated = rated if data.alphabet == 2 else []
    size = (10 if rated else 9, 2.6 + 1.2 * len(symbols))
    figure = require("matplotlib.figure", "lab").Figure(figsize=size, layout="constrained")
    left, right = figure.add_gridspec(1, 2, width_ratios=(2.6, 1)) if rated else (None, None)
    grid = left.subgridspec(len(symbols), 1) if left else figure.add_gridspec(len(symbols), 1)
    panels = grid.subplots(sharex=True, squeeze=False)[:, 0]
    points = min(len(data), _POINTS_WITH_CONTEXTS if data.has_columns else _MOST_POINTS)
    for axes, symbol, colour in zip(panels, symbols, COLOURS, strict=False):
        place = charts.along_the_data(axes, data)
        charts.draw_observed(axes, data.symbols == symbol, place)
        edges, means = charts.local_means(forecast.probabilities[:, symbol], points)
        averaged = f", averaged over {len(data) / points:.0f} rows" * (len(data) >= 1.5 * points)
        middles = place((edges[:-1] + edges[1:]) // 2)
        axes.plot(middles, means, color=colour, linewidth=1.5, label="forecast" + averaged)
        _mark_changes(axes, forecast, place, named=axes is panels[0])
        axes.set_ylim(0, min(axes.get_ylim()[1] * 1.12, 1))
        axes.yaxis.set_major_formatter(charts.as_percent())
        _title(axes, f"Chance of {_short(data.labels[symbol])!r}")
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside lower left", ncols=3, frameon=False
    )
    if right:
        heights = [len(details.commonest_values(forecast.rates[name])) + 1 for name in rated]
        sides = right.subgridspec(len(rated), 1, height_ratios=heights)
        for axes, name in zip(sides.subplots(sharex=True, squeeze=False)[:, 0], rated, strict=True):
            _draw_rates(axes, details.commonest_values(forecast.rates[name]), data.labels[1])
            _title(axes, f"By {_short(name)}")
        axes.set_xlabel("Rate, with its 90% interval")
    figure.suptitle(printable(data.name), x=0.01, ha="left", weight="bold", parse_math=False)
    return figure


def _mark_changes(axes: Any, forecast: Forecast, place: charts.Place, *, named: bool) -> None:
    changes = forecast.segments[1:]
    for index, segment in enumerate(changes):
        label = None if index else "change in the rate"
        axes.axvline(place(segment.start), color=INK, linewidth=1, linestyle=":", label=label)
        if named and len(changes) <= _MOST_NAMED_CHANGES:
            axes.annotate(
                printable(segment.first),
                (place(segment.start), 1),
                (4, -11 * (1 + index % 2)),
                xycoords=axes.get_xaxis_transform(),
                textcoords="offset points",
                size=9,
                parse_math=False,
            )


def _draw_rates(axes: Any, rates: Sequence[Rate], label: str) -> None:
    charts.style(axes)
    for height, rate in enumerate(rates):
        share = rate.shares[label]
        axes.plot([share.low, share.high], [height, height], color=COLOURS[0], linewidth=1.5)
        axes.plot(share.value, height, "o", color=COLOURS[0], markersize=4.5)
    names = [_short(rate.value) for rate in rates]
    axes.set_yticks(range(len(rates)), names, parse_math=False, size=9)
    axes.set_ylim(len(rates) - 0.5, -0.5)
    axes.axvline(0, linewidth=0)
    axes.xaxis.set_major_formatter(charts.as_percent())


def _short(label: str) -> str:
    text = printable(label)
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


def _title(axes: Any, text: str) -> None:
    axes.set_title(text, loc="left", fontsize=10, parse_math=False)

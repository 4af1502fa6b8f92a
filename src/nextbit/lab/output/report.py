"""A comparison as one HTML page that needs no script, network or other file."""

import os
from base64 import b64encode
from collections.abc import Callable, Iterable
from functools import partial
from html import escape
from importlib.resources import files
from itertools import pairwise
from operator import call
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from nextbit import __version__
from nextbit._text import printable
from nextbit.lab.data import Data, describe
from nextbit.lab.fitting import diagnostics
from nextbit.lab.fitting.diagnostics import Course, Segmentation
from nextbit.lab.fitting.parallel import run_tasks
from nextbit.lab.fitting.ranking import Ranking, Result
from nextbit.lab.output import charts
from nextbit.lab.output.charts import COLOURS, GREY, INK
from nextbit.lab.output.ranking import ranking
from nextbit.lab.wording import count_of, figures

_CURVE_POINTS = 400
_FOLLOWED = 4


def write_report(comparison: Ranking, path: str | os.PathLike[str]) -> None:
    data = comparison.data
    followed = _worth_following(comparison.results)
    models = [result.model for result in followed if result.model is not None]
    every_step = diagnostics.fits_every_step(data, models)
    tasks: list[Callable[[], Any]] = [partial(diagnostics.segment, data)]
    tasks += [partial(diagnostics.follow, data, model, every_step=every_step) for model in models]
    segmentation, *courses = run_tasks(call, tasks, description="Drawing")
    lines = [
        (_title(result), course, colour)
        for result, course, colour in zip(followed, courses, COLOURS, strict=False)
    ]
    tracker = next((i for i, result in enumerate(followed) if _has_no_context(result)), 0)
    page = Template(files(__package__).joinpath("report.html").read_text(encoding="utf-8"))
    html = page.substitute(
        name=_text(data.name),
        description=_text(describe(data).removeprefix(f"{data.name}: ")),
        best=_text(repr(comparison.best)),
        best_bits=figures(comparison.results[0].bits_per_symbol),
        unit=data.unit,
        notices="".join(f"<li>{_text(notice)}</li>" for notice in data.notices),
        ranking=_ranking(comparison),
        size_and_speed=_size_and_speed(comparison),
        excess=_excess(data, lines),
        tracked=_tracked(data, *lines[tracker]),
        calibration=_calibration(data, lines),
        segmentation=_segmentation(data, segmentation),
        segments=_segments(data, segmentation),
        version=__version__,
    )
    Path(path).write_text(html, encoding="utf-8")


def _worth_following(results: tuple[Result, ...]) -> list[Result]:
    """The best, the best with no context, and the best of other kinds; in rank order."""
    chosen = [0, *[i for i, result in enumerate(results) if _has_no_context(result)][:1]]
    for index, result in enumerate(results):
        if len(set(chosen)) < _FOLLOWED and result.name not in [results[i].name for i in chosen]:
            chosen.append(index)
    return [results[index] for index in sorted(set(chosen))]


def _has_no_context(result: Result) -> bool:
    """Then a model's probability is its estimate of the current rate."""
    return result.order == 0 and not result.name.startswith("CTW")


def _ranking(comparison: Ranking) -> str:
    headers, rows = ranking(comparison)
    best = comparison.results[0]
    kinds = ["best" if r is best else "reference" if r.model is None else "" for r, _ in rows]
    return _table(headers, [cells for _, cells in rows], kinds)


def _size_and_speed(comparison: Ranking) -> str:
    unit = comparison.data.unit
    axes = charts.new_chart(f"Million {unit}s a second", f"Bits per {unit}")
    charts.spread_logarithmically(axes)
    axes.margins(0.1)
    orders = sorted({result.order for result in comparison.results}, key=lambda k: (k is None, k))
    colours = {order: COLOURS[i % len(COLOURS)] for i, order in enumerate(orders)}
    frontier = [(0.0, 0.0)]
    for result in comparison.results:
        point = comparison.speed(result) / 1e6, result.bits_per_symbol
        axes.plot(*point, "o", color=colours[result.order], alpha=0.85)
        if point[0] > frontier[-1][0]:
            frontier.append(point)
    axes.plot(*zip(*frontier[1:], strict=True), color=INK, linewidth=0.8, zorder=1)
    axes.annotate("best", frontier[1], (0, -12), textcoords="offset points", size=9, ha="center")
    for result in comparison.references:
        point = comparison.speed(result) / 1e6, result.bits_per_symbol
        axes.plot(*point, "s", color=GREY)
        axes.annotate(result.name, point, (5, 3), textcoords="offset points", size=9)
    legend = [("as given" if k is None else f"order {k}", colours[k]) for k in orders]
    legend += [("references", GREY)] * bool(comparison.references)
    caption = "Lower is better, and right is faster. No model beats those on the line at both."
    return _figure(axes, "Size against speed", caption, legend)


def _excess(data: Data, lines: list[tuple[str, Course, str]]) -> str:
    axes = charts.over_time(data, "Bits more than the best")
    best = lines[0][1]
    totals = sorted(course.bits[-1] - best.bits[-1] for _, course, _ in lines)
    if len(lines) == _FOLLOWED and totals[-1] > 10 * max(totals[-2], 10):
        lines = lines[:-1]  # so far behind that it would flatten the others
    shown = np.unique(np.linspace(0, len(best.positions) - 1, _CURVE_POINTS).astype(np.int64))
    for _, course, colour in lines:
        axes.plot(course.positions[shown], (course.bits - best.bits)[shown], color=colour)
    axes.yaxis.set_major_formatter("{x:,.10g}")
    caption = "Where a line climbs, that model is losing to the best; where it falls, winning."
    return _figure(axes, "Cumulative excess bits", caption, [(n, c) for n, _, c in lines])


def _tracked(data: Data, name: str, course: Course, colour: str) -> str:
    symbol = charts.commonest(data, 1)[0]
    axes = charts.over_time(data, "Probability")
    charts.draw_observed(axes, data.symbols == symbol)
    edges, means = charts.local_means(course.rows[:, symbol], _CURVE_POINTS)
    middles = course.positions[(edges[:-1] + edges[1:]) // 2]
    axes.plot(middles, means, color=colour, linewidth=1)
    axes.set_ylim(bottom=0)
    averaged = ", averaged over short stretches" if len(course.positions) > _CURVE_POINTS else ""
    caption = f"The probability given to {data.labels[symbol]!r}{averaged}."
    return _figure(axes, "Tracked probability", caption, [(name, colour), ("observed share", GREY)])


def _calibration(data: Data, lines: list[tuple[str, Course, str]]) -> str:
    axes = charts.new_chart("Predicted probability", "How often it came true")
    axes.plot([0, 1], [0, 1], color=GREY, linestyle="--", linewidth=1)
    for _, course, colour in reversed(lines):
        axes.plot(*diagnostics.calibration(data, course), "o-", color=colour, markersize=4)
    steps = len(lines[0][1].positions)
    basis = f" From {steps:,} steps drawn at random." if steps < len(data) else ""
    caption = f"On the diagonal, a model's probabilities mean what they say.{basis}"
    return _figure(axes, "Calibration", caption, [(name, colour) for name, _, colour in lines])


def _segmentation(data: Data, found: Segmentation) -> str:
    axes = charts.over_time(data, f"Entropy, bits per {data.unit}")
    edges = [0, *found.ends]
    axes.stairs(found.entropies, edges, baseline=None, color=INK, linewidth=1.8)
    axes.axhline(found.whole_entropy, color=GREY, linestyle="--", linewidth=1)
    for cut in edges[1:-1]:
        axes.axvline(cut, color=GREY, linewidth=0.5)
    axes.set_ylim(0, 1.1 * max(*found.entropies, found.whole_entropy, 0.01))
    mean = float(np.average(found.entropies, weights=np.diff(edges)))
    caption = "No change in the frequencies is large enough to pay for a cut."
    if len(found.ends) > 1:
        caption = (
            f"{count_of(len(found.ends), 'segment')}{', the most tried,' * found.capped} with "
            f"fixed frequencies need {figures(mean)} bits per {data.unit}, against "
            f"{figures(found.whole_entropy)} for one. Context plays no part here."
        )
    legend = [("each segment", INK), ("as one segment", GREY)]
    return _figure(axes, "Best segmentation", caption, legend)


def _segments(data: Data, found: Segmentation) -> str:
    rows = []
    for (start, end), entropy in zip(pairwise([0, *found.ends]), found.entropies, strict=True):
        shares = np.bincount(data.symbols[start:end]) / (end - start)
        top = [symbol for symbol in np.argsort(-shares, kind="stable")[:2] if shares[symbol]]
        common = ", ".join(f"{data.labels[symbol]} ({shares[symbol]:.0%})" for symbol in top)
        rows.append([f"{start + 1:,}–{end:,}", common, figures(entropy)])
    return _table(["Steps", "Commonest", "Entropy"], rows, [""] * len(rows))


def _title(result: Result) -> str:
    return result.name if result.order is None else f"{result.name}, order {result.order}"


def _text(text: str) -> str:
    return escape(printable(text))


def _cell(text: str) -> str:
    return f"<td>{_text(text).replace('(', '(<wbr>').replace('(<wbr>)', '()')}</td>"


def _table(headers: list[str], rows: list[list[str]], classes: list[str]) -> str:
    head = "".join(f'<th scope="col">{_text(header)}</th>' for header in headers)
    body = "\n".join(
        f'<tr class="{kind}">{"".join(map(_cell, row))}</tr>'
        for row, kind in zip(rows, classes, strict=True)
    )
    return f"<table><thead><tr>{head}</tr></thead>\n<tbody>{body}</tbody></table>"


def _figure(axes: Any, title: str, caption: str, legend: Iterable[tuple[str, str]]) -> str:
    """Users' words stay out of the image: in the page they wrap, and any script shows."""
    image = b64encode(charts.as_svg(axes).encode()).decode()
    keys = "".join(
        f'<li><i style="background:{colour}"></i>{_text(name)}</li>' for name, colour in legend
    )
    return (
        f"<section><h2>{title}</h2><p>{_text(caption)}</p>\n"
        f'<img alt="Chart: {title}" src="data:image/svg+xml;base64,{image}">\n'
        f'<ul class="legend">{keys}</ul></section>'
    )

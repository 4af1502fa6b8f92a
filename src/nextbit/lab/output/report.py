"""A comparison as one HTML page that needs no script, network or other file."""

import os
import re
from base64 import b64encode
from collections.abc import Callable, Iterable
from functools import partial
from html import escape
from importlib.resources import files
from operator import call
from string import Template
from typing import Any

import numpy as np

from nextbit import __version__
from nextbit._replacing import Replacing
from nextbit._text import printable
from nextbit.lab.data import Data, describe
from nextbit.lab.findings import changes, courses
from nextbit.lab.findings.changes import Segment
from nextbit.lab.findings.courses import Course
from nextbit.lab.findings.verdict import Verdict
from nextbit.lab.fitting.parallel import run_tasks
from nextbit.lab.fitting.ranking import Ranking, Result
from nextbit.lab.output import answer, charts, details
from nextbit.lab.output.charts import COLOURS, GREY, INK
from nextbit.lab.output.details import Detail
from nextbit.lab.output.ranking import LEADERS, ranking

_CURVE_POINTS = 400
_TRACKED_POINTS = 60
_OFF_THE_CHART = 1.1  # references this far behind every model would squeeze them together
_FOLLOWED = 4
_CENTRED = {"ha": "center", "va": "center"}


def write_report(verdict: Verdict, path: str | os.PathLike[str]) -> None:
    data = verdict.data
    followed = _worth_following(verdict.results)
    models = [result.model for result in followed if result.model is not None]
    every_step = courses.fits_every_step(data, models)
    tasks: list[Callable[[], Any]] = [partial(changes.segments, data)]
    tasks += [partial(courses.follow, data, model, every_step=every_step) for model in models]
    segments, *found = run_tasks(call, tasks, description="Drawing")
    lines = [
        (answer.title(result), course, colour)
        for result, course, colour in zip(followed, found, COLOURS, strict=False)
    ]
    tables = [details.segments(segments, whole=True)]
    if data.unit == "outcome":
        winner = verdict._winner
        tables += details.rates(winner, verdict.columns, whole=False)
        if data.with_new_rows is not None:
            tables.append(details.new_rows(winner, whole=False))
    page = Template(files(__package__).joinpath("report.html").read_text(encoding="utf-8"))
    html = page.substitute(
        name=_text(data.name),
        description=_text(describe(data).removeprefix(f"{data.name}: ")),
        answer="".join(
            f"<dt>{heading}</dt><dd>{_text(text)}</dd>"
            for heading, text in answer.of_verdict(verdict)
        ),
        best=_text(repr(verdict.best)),
        notices="".join(f"<li>{_text(notice)}</li>" for notice in data.notices),
        tracked=_tracked(data, segments, *lines[0]),
        details="\n".join(map(_detail, tables)),
        ranking=_ranking(verdict),
        size_and_speed=_size_and_speed(verdict),
        excess=_excess(data, lines),
        calibration=_calibration(data, lines),
        version=__version__,
    )
    with Replacing(path, encoding="utf-8", sources=[data.access]) as file:
        file.write(html)


def _worth_following(results: tuple[Result, ...]) -> list[Result]:
    """The best of each kind of model, in rank order."""
    kinds: dict[str, Result] = {}
    for result in results:
        kinds.setdefault(result.name, result)
    return list(kinds.values())[:_FOLLOWED]


def _ranking(comparison: Ranking) -> str:
    """The leaders and the references, and the rest folded away."""
    headers, rows = ranking(comparison)
    best, rest = comparison.results[0], {id(result) for result in comparison.results[LEADERS:]}

    def table(*, folded: bool) -> str:
        chosen = [row for row in rows if (id(row[0]) in rest) == folded]
        kinds = ["best" if r is best else "reference" if r.model is None else "" for r, _ in chosen]
        return _table(headers, [cells for _, cells in chosen], (1,), kinds)

    more = f"<details><summary>{len(rest)} more</summary>{table(folded=True)}</details>"
    return table(folded=False) + more * bool(rest)


def _size_and_speed(comparison: Ranking) -> str:
    unit = comparison.data.unit
    axes = charts.new_chart(f"Million {unit}s a second", f"Bits per {unit}")
    charts.spread_logarithmically(axes)
    axes.margins(0.1)
    numbered = list(enumerate(comparison.results, 1))
    frontier: list[tuple[int, Result]] = []
    for rank, result in numbered:
        if not frontier or result.seconds < frontier[-1][1].seconds:
            frontier.append((rank, result))

    def point(result: Result) -> tuple[float, float]:
        return comparison.speed(result) / 1e6, result.bits_per_symbol

    axes.plot(*zip(*(point(r) for _, r in frontier), strict=True), color=COLOURS[0], linewidth=0.8)
    for rank, result in reversed(numbered):
        colour = COLOURS[0] if (rank, result) in frontier else GREY
        disc = {"boxstyle": "circle,pad=0.2", "facecolor": colour, "edgecolor": "white"}
        axes.plot(*point(result), alpha=0)
        front = 3 + (colour != GREY)
        axes.text(
            *point(result), f"{rank:^2}", size=7, color="white", bbox=disc, zorder=front, **_CENTRED
        )
    limit = _OFF_THE_CHART * comparison.results[-1].bits
    for result in (reference for reference in comparison.references if reference.bits < limit):
        axes.plot(*point(result), "s", color=INK, markersize=4)
        axes.annotate(result.name, point(result), (5, 3), textcoords="offset points", size=9)
    legend = [(f"{rank}: {answer.title(result)}", COLOURS[0]) for rank, result in frontier]
    legend += [("the others, by their number in the ranking", GREY)] * (
        len(frontier) < len(numbered)
    )
    caption = "Lower is better, and right is faster. No model beats those on the line at both."
    return _figure(axes, "Size against speed", caption, legend)


def _excess(data: Data, lines: list[tuple[str, Course, str]]) -> str:
    axes, place = charts.over_time(data, "Bits more than the best")
    best = lines[0][1]
    totals = sorted(course.bits[-1] - best.bits[-1] for _, course, _ in lines)
    if len(lines) == _FOLLOWED and totals[-1] > 10 * max(totals[-2], 10):
        lines = lines[:-1]  # so far behind that it would flatten the others
    shown = np.unique(np.linspace(0, len(best.positions) - 1, _CURVE_POINTS).astype(np.int64))
    for _, course, colour in lines:
        axes.plot(place(best.positions[shown]), (course.bits - best.bits)[shown], color=colour)
    axes.yaxis.set_major_formatter("{x:,.10g}")
    caption = "Where a line climbs, that model is losing to the best; where it falls, winning."
    return _figure(axes, "Cumulative excess bits", caption, [(n, c) for n, _, c in lines])


def _tracked(data: Data, segments: list[Segment], name: str, course: Course, colour: str) -> str:
    symbol = charts.commonest(data, 1)[0]
    label = data.labels[symbol]
    axes, place = charts.over_time(data, "Probability")
    charts.draw_observed(axes, data.symbols == symbol, place)
    is_sample = len(course.positions) < len(data)  # whose own noise needs longer stretches
    edges, means = charts.local_means(
        course.rows[:, symbol], _TRACKED_POINTS // (1 + 3 * is_sample)
    )
    axes.plot(place(course.positions[(edges[:-1] + edges[1:]) // 2]), means, color=colour)
    bounds = place(np.array([0, *(segment.stop for segment in segments)]))
    shares = [segment.shares.get(label, 0) for segment in segments]
    axes.stairs(shares, bounds, baseline=None, color=INK, linewidth=1, zorder=3)
    axes.set_ylim(bottom=0)
    axes.yaxis.set_major_formatter(charts.as_percent())
    averaged = ", averaged over short stretches" * (len(course.positions) > _TRACKED_POINTS)
    caption = f"The probability that the best model gave to {label!r}{averaged}."
    caption += f" From {len(course.positions):,} steps drawn at random." * is_sample
    legend = [(name, colour), ("what happened", GREY), ("the rate between changes", INK)]
    return _figure(axes, "Tracked probability", caption, legend)


def _calibration(data: Data, lines: list[tuple[str, Course, str]]) -> str:
    axes = charts.new_chart("Predicted probability", "How often it came true")
    axes.plot([0, 1], [0, 1], color=GREY, linestyle="--", linewidth=1)
    for _, course, colour in reversed(lines):
        axes.plot(*courses.calibration(data, course), "o-", color=colour, markersize=4)
    steps = len(lines[0][1].positions)
    basis = f" From {steps:,} steps drawn at random." if steps < len(data) else ""
    caption = f"On the diagonal, a model's probabilities mean what they say.{basis}"
    return _figure(axes, "Calibration", caption, [(name, colour) for name, _, colour in lines])


def _detail(detail: Detail) -> str:
    table = _table(detail.headers, detail.rows, detail.words, [""] * len(detail.rows))
    more = f"<p>{detail.left_out:,} more are in the JSON.</p>" * bool(detail.left_out)
    kind = "wide" * ("Given" in detail.headers)
    return f"<section class='{kind}'><h2>{_text(detail.title)}</h2>{table}{more}</section>"


def _text(text: str) -> str:
    return escape(printable(text))


def _breakable(text: str) -> str:
    """A long spec or name may break at a bracket, a slash or an underscore, and a date may not."""
    html = re.sub(r"(?<=\w[(/_])(?=\w{3})", "<wbr>", _text(text))
    return re.sub(r"\d{4}-\d\d-\d\d", r"<time>\g<0></time>", html)


def _table(
    headers: list[str], rows: list[list[str]], words: tuple[int, ...], classes: list[str]
) -> str:
    def cells(tag: str, texts: list[str]) -> str:
        kinds = ["words" if index in words else "number" for index in range(len(texts))]
        broken = [*map(_breakable, texts)]
        return "".join(
            f'<{tag} class="{kind}">{text}</{tag}>'
            for kind, text in zip(kinds, broken, strict=True)
        )

    body = "\n".join(
        f'<tr class="{kind}">{cells("td", row)}</tr>'
        for row, kind in zip(rows, classes, strict=True)
    )
    head = f"<thead><tr>{cells('th', headers)}</tr></thead>"
    return f'<div class="scroll" tabindex="0"><table>{head}\n<tbody>{body}</tbody></table></div>'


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

"""What `predict`, `compare` and `tune` show on a terminal."""

from collections.abc import Iterator

from rich.console import RenderableType

from nextbit.lab.data import describe
from nextbit.lab.findings.fit import NEGLIGIBLE, Fit
from nextbit.lab.findings.forecast import Forecast
from nextbit.lab.findings.verdict import Verdict
from nextbit.lab.fitting.field import STANDARDS
from nextbit.lab.output import answer, details, terminal
from nextbit.lab.output.details import Detail
from nextbit.lab.output.ranking import LEADERS, ranking
from nextbit.lab.wording import count_of, figures, listing
from nextbit.models import Bitwise, ContextMix, Markov, Model

Screen = Iterator[RenderableType]


def prediction(forecast: Forecast, *, whole: bool = False, surprises: int | None = None) -> Screen:
    data = forecast.data
    yield terminal.line(describe(data), "bold")
    yield ""
    yield terminal.headed(answer.of_forecast(forecast))
    shown = []
    if data.with_new_rows is not None:
        shown.append(details.new_rows(forecast, whole=whole))
    elif len(data.columns) == 1:
        shown.append(details.by_context(forecast, whole=whole))
    shown += details.rates(forecast, forecast.columns, whole=whole)
    if data.unit != "byte" and len(forecast.segments) > 2 - whole:
        shown.append(details.segments(forecast.segments, whole=whole))
    shown.append(details.last_steps(forecast))
    if surprises is not None:
        shown.append(details.surprises(data, forecast.surprises(surprises)))
    for detail in shown:
        yield from table(detail)
    if forecast.model != ContextMix(alphabet=data.alphabet):
        yield ""
        yield terminal.line(f"Model: {forecast.model!r}")


def forecast_line(forecast: Forecast) -> str:
    likely = sorted(forecast.forecast.items(), key=lambda item: -item[1])
    parts = [f"P({listing([label], quote=False)}) = {p:.4f}" for label, p in likely[:6]]
    return "next: " + ", ".join(parts) + f" and {len(likely) - 6:,} more" * (len(likely) > 6)


def comparison(verdict: Verdict, *, whole: bool = False) -> Screen:
    headers, rows = ranking(verdict)
    best, hidden = verdict.results[0], () if whole else verdict.results[LEADERS:]
    standard = next((result for result in verdict.results if result.name in STANDARDS), None)
    hidden = tuple(result for result in hidden if result is not standard)  # the one to beat
    styled = [
        (cells[1:], "bold" if result is best else "cyan" if result.model is None else "")
        for result, cells in rows
        if not any(result is other for other in hidden)
    ]
    yield terminal.line(describe(verdict.data), "bold")
    yield ""
    yield terminal.headed(answer.of_verdict(verdict))
    yield ""
    yield terminal.table(headers[1:], styled, words=(0,))  # no ranks, to fit 80 columns
    yield ""
    if "Order" in headers:
        yield terminal.line(
            "Fewer bits is better. Order is how many previous symbols a model sees."
        )
    if hidden:
        yield terminal.line(f"--all shows {count_of(len(hidden), 'more model')}.")
    yield terminal.line(f"Best: {verdict.best!r}")


def tuning(fit: Fit) -> Screen:
    later = len(fit.data) - fit.split
    shown = list(dict.fromkeys([*fit.candidates, fit.baseline]))
    rows = [
        (
            [
                repr(_core(candidate.model)) + " (baseline)" * (candidate == fit.baseline),
                figures(candidate.fit_bits / fit.split),
                figures(candidate.holdout_bits / later),
            ],
            "bold" if candidate.model == fit.best else "",
        )
        for candidate in shown
    ]
    order = fit.baseline.model.order if isinstance(fit.baseline.model, Markov) else 0
    yield terminal.line(describe(fit.data), "bold")
    yield ""
    yield terminal.paragraph(_held_out(fit))
    yield ""
    yield terminal.line(
        f"Bits per symbol on the first {fit.split:,} (fitted) and the last {later:,} (held out)"
    )
    yield terminal.table([f"Model, at order {order}", "Fitted", "Held out"], rows, words=(0,))
    yield ""
    yield terminal.line(f"Best fit: {fit.best!r}")


def _held_out(fit: Fit) -> str:
    if fit.candidates[0].model == fit.baseline.model:
        return "Tuning found nothing better than the baseline."
    if abs(fit.gain) < NEGLIGIBLE:
        return "No held-out gain to speak of, so the baseline is kept."
    if fit.gain < 0:
        return f"No held-out gain: the fit took {-fit.gain:.1%} more bits, so the baseline is kept."
    gain = fit._gain_estimate
    return (
        f"Held-out gain: {fit.gain:.1%} fewer bits than the baseline (90% interval {gain.low:.1%} "
        f"to {gain.high:.1%})." + " That could be chance." * (gain.low <= 0)
    )


def _core(model: Model) -> Model:
    """`model` without the wrappers that every row of the table shares."""
    model = model.base if isinstance(model, Markov) else model
    return model.base if isinstance(model, Bitwise) else model


def table(detail: Detail) -> Screen:
    yield ""
    yield terminal.line(detail.title, "bold")
    yield terminal.table(detail.headers, [(row, "") for row in detail.rows], words=detail.words)
    if detail.left_out:
        yield terminal.line(f"--all shows {detail.left_out:,} more.")

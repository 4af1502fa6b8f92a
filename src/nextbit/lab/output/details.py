"""The tables that follow the answer, as cells of text for a terminal or a page."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from nextbit.lab.data import Data
from nextbit.lab.findings.changes import Segment
from nextbit.lab.findings.forecast import Forecast, rows_at_end
from nextbit.lab.findings.influence import Influence
from nextbit.lab.findings.rates import Rate
from nextbit.lab.findings.surprises import Surprise
from nextbit.lab.fitting.scoring import LAST_STEPS
from nextbit.lab.output.answer import interval, likeliest
from nextbit.lab.wording import percent, setting

SHOWN_ROWS = 12
_SHOWN_COLUMNS = 2
_LONGEST_LINE = 400


@dataclass(frozen=True)
class Detail:
    """`words` are the columns that hold text, and may wrap; the others hold numbers."""

    title: str
    headers: list[str]
    rows: list[list[str]]
    words: tuple[int, ...]
    left_out: int = 0


def rates(forecast: Forecast, columns: Sequence[Influence], *, whole: bool) -> Iterator[Detail]:
    """For the columns that helped most, or for all."""
    for name in rated_columns(forecast, columns, whole=whole):
        found = forecast.rates[name]
        shown = found if whole else commonest_values(found)
        rows = []
        for rate in shown:
            label = subject(forecast.data, rate)
            share = rate.shares[label]
            counted = [f"{rate.rows:,}", label, f"{rate.counts[label]:,}"]
            rows.append([rate.value, *counted, percent(share.value), interval(share)])
        headers = [name, "Rows", "Outcome", "Times", "Rate", "90% interval"]
        yield Detail(f"Rates by {name}", headers, rows, (0, 2), len(found) - len(shown))


def rated_columns(forecast: Forecast, columns: Sequence[Influence], *, whole: bool) -> list[str]:
    if whole:
        return list(forecast.rates)
    names = [item.name for item in columns if item.helps and item.role in ("context", "time")]
    if not names:  # the rates then show why
        names = [column.name for column in forecast.data.columns[:1]]
    return [name for name in names if name in forecast.rates][:_SHOWN_COLUMNS]


def commonest_values(found: Sequence[Rate]) -> list[Rate]:
    order = sorted(range(len(found)), key=lambda index: -found[index].rows)
    return [found[index] for index in sorted(order[:SHOWN_ROWS])]


def subject(data: Data, rate: Rate) -> str:
    """The outcome whose rate is shown. Of two, the second says it all."""
    return data.labels[1] if data.alphabet == 2 else max(rate.counts, key=rate.counts.__getitem__)


def segments(found: Sequence[Segment], *, whole: bool) -> Detail:
    shown = found if whole else found[-SHOWN_ROWS:]
    rows = [
        [part.first, part.last, f"{part.stop - part.start:,}", likeliest(part.shares)]
        for part in shown
    ]
    headers = ["From", "To", "Rows", "Commonest"]
    return Detail("Periods between changes", headers, rows, (0, 1, 3), len(found) - len(shown))


def last_steps(forecast: Forecast) -> Detail:
    data = forecast.data
    rows = []
    recent = forecast._trace.rows[-LAST_STEPS:]
    for step, row in enumerate(recent, len(data) - len(recent)):
        symbol = data.symbols[step]
        named = dict(zip(data.labels, row.tolist(), strict=True))
        rows.append([data.place(step), data.labels[symbol], percent(row[symbol]), likeliest(named)])
    return Detail("The last steps", ["When", "Outcome", "Its chance", "Likeliest"], rows, (0, 1, 3))


def new_rows(forecast: Forecast, *, whole: bool) -> Detail:
    """From the first that follows the last outcome, if they do not all fit."""
    count = len(forecast._new_steps)
    first = 0 if whole else max(count - max(rows_at_end(forecast.data), SHOWN_ROWS), 0)
    shown = map(forecast._new_row, range(first, count if whole else min(first + SHOWN_ROWS, count)))
    rows = [[row.place, setting(row.given), likeliest(row.forecast)] for row in shown]
    headers = ["When", "Given", "Forecast"]
    return _without_blanks("Rows with no outcome yet", headers, rows, (0, 1, 2), count - len(rows))


def by_context(forecast: Forecast, *, whole: bool) -> Detail:
    """For a lone context, with its commonest values first."""
    column = forecast.data.columns[0].filled()
    order = np.argsort(-np.bincount(column.codes), kind="stable")
    names = [column.labels[code] for code in order.tolist()]
    names = [name for name in names if name in forecast.forecasts][: None if whole else SHOWN_ROWS]
    rows = [[name, likeliest(forecast.forecasts[name])] for name in names]
    left_out = len(forecast.forecasts) - len(rows)
    return Detail(
        f"The next step, by {column.name}", [column.name, "Forecast"], rows, (0, 1), left_out
    )


def surprises(data: Data, found: Sequence[Surprise]) -> Detail:
    if data.unit == "byte":
        rows = [[f"{item.step:,}", f"{item.bits:.0f}", item.text[:_LONGEST_LINE]] for item in found]
        return Detail("The most surprising lines", ["Line", "Bits", "Text"], rows, (2,))
    rows = [[item.place, item.setting, item.text, percent(2**-item.bits)] for item in found]
    headers = ["When", "Given", "Outcome", "Its chance"]
    return _without_blanks("The most surprising rows", headers, rows, (0, 1, 2), 0)


def _without_blanks(
    title: str, headers: list[str], rows: list[list[str]], words: tuple[int, ...], left_out: int
) -> Detail:
    kept = [index for index in range(len(headers)) if any(row[index] for row in rows)]
    return Detail(
        title,
        [headers[index] for index in kept],
        [[row[index] for index in kept] for row in rows],
        tuple(place for place, index in enumerate(kept) if index in words),
        left_out,
    )

"""The few plain lines with which the terminal and the report open."""

import math
from collections.abc import Mapping, Sequence

from nextbit.lab.data import Data
from nextbit.lab.findings.changes import Segment
from nextbit.lab.findings.forecast import Forecast, rows_at_end
from nextbit.lab.findings.influence import Influence
from nextbit.lab.findings.skill import FirstChoice, Gain
from nextbit.lab.findings.uncertainty import Estimate
from nextbit.lab.findings.verdict import Verdict
from nextbit.lab.fitting.ranking import Result
from nextbit.lab.wording import count_of, in_words, listing, percent, setting

Answer = list[tuple[str, str]]  # a heading and a sentence or two

_LIKELIEST = 3
_NAMED_RIVALS = 2
_TIME_PARTS = {
    "hour": "the hour",
    "weekday": "the weekday",
    "month": "the month",
    "gap": "the time since the last event",
}


def of_forecast(forecast: Forecast) -> Answer:
    return _answer(forecast, forecast.bits, forecast.gain, forecast.columns)


def of_verdict(verdict: Verdict) -> Answer:
    data, bits = verdict.data, verdict.results[0].bits
    leaders = [("Best model", _leaders(verdict))]
    if data.unit != "outcome":  # nobody asks for the next byte, and it would take another pass
        return [("Gain", _gain(data, bits, verdict.gain)), *leaders]
    return _answer(verdict._winner, bits, verdict.gain, verdict.columns) + leaders


def likeliest(row: Mapping[str, float], count: int = _LIKELIEST) -> str:
    top = sorted(row.items(), key=lambda item: -item[1])[:count]
    shown = top[:1] + [item for item in top[1:] if item[1] >= 0.005 or len(row) == 2]
    return ", ".join(f"{_label(label)} {percent(p)}" for label, p in shown)


def interval(estimate: Estimate) -> str:
    low, high = percent(estimate.low), percent(estimate.high)
    return f"{low} to {high}" if low != high else f"{estimate.low:.2%} to {estimate.high:.2%}"


def title(result: Result) -> str:
    return result.name if result.order is None else f"{result.name} at order {result.order}"


def _label(label: str) -> str:
    """In quotes if it could be taken for part of the figure, or of the list."""
    return listing([label], quote=label[-1:].isdigit() or "," in label or not label[:1].isalnum())


def _answer(forecast: Forecast, bits: float, gain: Gain, columns: Sequence[Influence]) -> Answer:
    data = forecast.data
    answer = [("Caution", data.caution[0].upper() + data.caution[1:] + ".")] if data.caution else []
    answer += [
        ("Forecast", _forecast(forecast)),
        ("Gain", _gain(data, bits, gain)),
        ("First choice", _first_choice(data, forecast.first_choice)),
    ]
    if columns:
        answer.append(("Columns", _columns(data, columns)))
    if data.unit != "byte":
        answer.append(("Changes", _changes(forecast.segments)))
    return answer


def _forecast(forecast: Forecast) -> str:
    data, text = forecast.data, likeliest(forecast._next)
    if waiting := rows_at_end(data):
        row = forecast._new_row(len(forecast._new_steps) - waiting)
        return f"{text}, for {row.place}{f' ({setting(row.given)})' * bool(row.given)}."
    text += f", for the next {data.unit}"
    if data.group is not None:
        text += f" of {data.group.name} {data.group.label(len(data) - 1)}"
    if data.columns or data.texts:
        names = in_words([column.name for column in (*data.columns, *data.texts)])
        text += f", averaged over recent values of {names}"
    return text + "."


def _gain(data: Data, bits: float, gain: Gain) -> str:
    costs = f"{bits / len(data):.3g} bits per {data.unit} against {gain.base_bits / len(data):.3g}"
    if gain.is_real:
        return (
            f"{percent(gain.share.value)} less surprise than the base rate "
            f"(90% interval {interval(gain.share)}): {costs}."
        )
    if gain.share.low > 0:
        return f"Nothing beats the base rate by enough to count: {costs}."
    return (
        f"Nothing beats the base rate: {costs}. The gain is {gain.share.value:+.1%} "
        f"(90% interval {gain.share.low:+.1%} to {gain.share.high:+.1%})."
    )


def _first_choice(data: Data, choice: FirstChoice) -> str:
    scope = "the time" if choice.steps == len(data) else f"the last {choice.steps:,} times"
    return (
        f"Right {percent(choice.right.value)} of {scope} ({interval(choice.right)}). Always saying "
        f"{listing([choice.commonest])} would be right {percent(choice.commonest_share)}."
    )


def _columns(data: Data, columns: Sequence[Influence]) -> str:
    def named(items: Sequence[Influence], last: str = "and") -> str:
        names = [_TIME_PARTS[item.name] if item.role == "time" else item.name for item in items]
        return in_words(names, last)

    helping = [item for item in columns if item.helps]
    idle = [item for item in columns if not item.helps]
    if not helping:
        text = "No column helped: beyond the earlier outcomes, nothing clear came from "
        text += named(idle, "or") + "."
    else:
        text = f"Helped{', most first' * (len(helping) > 1)}: {named(helping)}."
        if len(overlapping := [item for item in helping if item.overlaps]) > 1:
            text += f" Much the same is told by {named(overlapping)}."
        if idle:
            text += f" No clear help: {named(idle)}."
    steps = columns[0].steps
    return text + f" Judged on the last {count_of(steps, 'row')}." * (steps < len(data))


def _changes(segments: Sequence[Segment]) -> str:
    if len(segments) == 1:
        return "No change was found, beyond the usual ups and downs."
    before, after = segments[-2].shares, segments[-1].shares
    # On this scale a rare outcome that doubles counts for more than a common one that shifts.
    moves = {
        key: math.sqrt(after.get(key, 0)) - math.sqrt(before.get(key, 0)) for key in before | after
    }
    label = max(moves, key=lambda label: (abs(moves[label]), moves[label]))
    count = "One" if len(segments) == 2 else f"{len(segments) - 1}, the last"
    return (
        f"{count} at {segments[-1].first}, when {listing([label])} went from "
        f"{percent(before.get(label, 0))} to {percent(after.get(label, 0))}."
    )


def _leaders(verdict: Verdict) -> str:
    best, level = title(verdict.results[0]), verdict.level
    if len(verdict.results) == 1:
        return f"{best} is the only one that ran."
    if not level:
        return f"{best} is clearly ahead of the rest."
    rivals = [title(result) for result in level[:_NAMED_RIVALS]]
    rivals += [f"{len(level) - _NAMED_RIVALS} more"] * (len(level) > _NAMED_RIVALS)
    return f"The leaders are level: {best} is ahead of {in_words(rivals)} by no more than chance."

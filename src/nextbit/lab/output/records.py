"""Findings as the plain values that go into JSON."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from nextbit.lab.findings.forecast import Forecast
from nextbit.lab.findings.influence import Influence
from nextbit.lab.findings.rates import Rate
from nextbit.lab.findings.skill import Gain
from nextbit.lab.output.answer import Answer


def of_answer(answer: Answer, gain: Gain) -> dict[str, Any]:
    return {"answer": [f"{heading}: {text}" for heading, text in answer], "gain": asdict(gain)}


def of_forecast(forecast: Forecast, columns: Sequence[Influence]) -> dict[str, Any]:
    record: dict[str, Any] = {"forecast": forecast.forecast}
    if forecast.data.columns:
        record["forecasts"] = dict(forecast.forecasts)
    return record | {
        "new_rows": [dict(vars(row)) for row in forecast.new_rows],
        "first_choice": asdict(forecast.first_choice),
        "columns": [*map(asdict, columns)],
        "segments": [*map(asdict, forecast.segments)],
        "rates": {name: [*map(_of_rate, rates)] for name, rates in forecast.rates.items()},
    }


def _of_rate(rate: Rate) -> dict[str, Any]:
    """As `asdict`, which is slow for thousands."""
    shares = {label: dict(vars(share)) for label, share in rate.shares.items()}
    return vars(rate) | {"counts": dict(rate.counts), "shares": shares}

"""Rank estimators on one sequence."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from operator import call
from typing import Any

from nextbit._float_mode import in_default_float_mode
from nextbit.lab.data import summary, take_sample
from nextbit.lab.findings.verdict import Verdict
from nextbit.lab.fitting.field import Entry, adapt, as_model, default_field, doubts
from nextbit.lab.fitting.parallel import run_tasks
from nextbit.lab.fitting.ranking import Result, ranked
from nextbit.lab.fitting.references import available_references, score_reference
from nextbit.lab.fitting.scoring import Score, score
from nextbit.lab.input.reading import load
from nextbit.lab.input.request import Request
from nextbit.lab.output import answer, records, screens, terminal
from nextbit.lab.output.report import write_report
from nextbit.models import Model

SAMPLE = 1 << 22


@dataclass(frozen=True, repr=False)
class Comparison(Verdict):
    """`results` and `references`, each best first, on `data`. Print it for the answer."""

    def to_dict(self) -> dict[str, Any]:
        """What `nextbit compare --json` prints."""
        record = summary(self.data) | records.of_answer(answer.of_verdict(self), self.gain)
        if self.data.unit == "outcome":
            record |= records.of_forecast(self._winner, self.columns)
        return record | {
            "level": [repr(result.model) for result in self.level],
            "results": [self._record(result) for result in self.results],
            "references": [self._record(result) for result in self.references],
        }

    def write_report(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained HTML page with the answer, the ranking and charts."""
        write_report(self, path)

    def __repr__(self) -> str:
        return terminal.as_text(screens.comparison(self))

    def _record(self, result: Result) -> dict[str, Any]:
        return {
            "model": result.name if result.model is None else repr(result.model),
            "order": result.order,
            "bits": result.bits,
            "bits_per_symbol": result.bits_per_symbol,
            "gap": self.gap(result),
            "symbols_per_second": self.speed(result),
            "state_bytes": result.state_bytes,
        }


@in_default_float_mode
def compare(
    data: Any,
    *,
    models: Iterable[Model | str] | None = None,
    orders: Iterable[int] | None = None,
    column: str | int | None = None,
    context: Any = None,
    group: Any = None,
    time: Any = None,
    text: Any = None,
    sample: int | None = SAMPLE,
    references: bool = True,
    executor: Executor | None = None,
) -> Comparison:
    """Rank estimators by their code length on `data`, which is anything that `read` takes.

    Args:
        models: Models or specs to run as given, in place of the default field. A binary one
            reads larger symbols through `Bitwise`.
        orders: The context orders of the default field.
        column, context, group, time, text: As for `read`.
        sample: Longer data is sampled down to this many symbols; None uses all of it.
        references: Also run zlib, bz2, lzma and nxb.
        executor: Where to run; by default on all cores.

    >>> compare([0, 1] * 50, models=["KT()", "Markov(KT(), order=1)"]).best.order
    1
    """
    sequence = load(data, Request(column, context, group, time, text=text))
    if models is not None and orders is not None:
        raise ValueError(
            "models run as given, so an order does not apply; write Markov(MODEL, order=K)"
        )
    given = [*map(as_model, [models] if isinstance(models, Model | str) else models or ())]
    sequence = take_sample(sequence, sample)
    field = default_field(sequence, orders) if models is None else []
    for model in given:
        whole = adapt(model, sequence.alphabet)
        sequence = sequence.noting(*doubts(sequence, model, whole))
        field.append(Entry(whole, repr(whole)))
    if not field:
        raise ValueError("there are no models to compare")

    names = available_references() if references else []
    tasks: list[Callable[[], Score]] = [partial(score_reference, sequence, n) for n in names]
    tasks += [partial(score, sequence, entry.model) for entry in field]
    scores = run_tasks(call, tasks, executor=executor, description="Comparing")
    rows: list[tuple[Model | None, str, int | None]] = [(None, name, None) for name in names]
    rows += [(entry.model, entry.name, entry.order) for entry in field]
    results = [
        Result(*row, s.bits, s.bits / len(sequence), s.seconds, s.state_bytes, s.stretches)
        for row, s in zip(rows, scores, strict=True)
    ]
    return Comparison(sequence, ranked(results[len(names) :]), ranked(results[: len(names)]))

"""Rank estimators on one sequence."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from operator import call
from typing import Any

from nextbit.lab.data import summary, take_sample
from nextbit.lab.fitting.field import Entry, adapt, as_model, default_field
from nextbit.lab.fitting.parallel import run_tasks
from nextbit.lab.fitting.ranking import Ranking, Result, ranked
from nextbit.lab.fitting.references import available_references, score_reference
from nextbit.lab.fitting.scoring import Score, score
from nextbit.lab.output import terminal
from nextbit.lab.output.ranking import render
from nextbit.lab.output.report import write_report
from nextbit.lab.reading import read
from nextbit.models import Model

SAMPLE = 1 << 22


@dataclass(frozen=True, repr=False)
class Comparison(Ranking):
    """`results` and `references`, each best first, on `data`. Print it for a table."""

    def to_dict(self) -> dict[str, Any]:
        """What `nextbit compare --json` prints."""
        return summary(self.data) | {
            "results": [self._record(result) for result in self.results],
            "references": [self._record(result) for result in self.references],
        }

    def write_report(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained HTML page with the ranking and its charts."""
        write_report(self, path)

    def __repr__(self) -> str:
        return terminal.as_text(render(self))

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


def compare(
    data: Any,
    *,
    models: Iterable[Model | str] | None = None,
    orders: Iterable[int] | None = None,
    column: str | int | None = None,
    context: Any = None,
    sample: int | None = SAMPLE,
    references: bool = True,
    executor: Executor | None = None,
) -> Comparison:
    """Rank estimators by their code length on `data`, which is anything that `read` takes.

    Args:
        models: Models or specs to run as given, in place of the default field. A binary one
            reads larger symbols through `Bitwise`.
        orders: The context orders of the default field.
        column, context: As for `read`.
        sample: Longer data is sampled down to this many symbols; None uses all of it.
        references: Also run zlib, bz2, lzma and nxb.
        executor: Where to run; by default on all cores.

    >>> compare([0, 1] * 50, models=["KT()", "Markov(KT(), order=1)"]).best.order
    1
    """
    sequence = take_sample(read(data, column=column, context=context), sample)
    if models is None:
        field = default_field(sequence, orders)
    elif orders is not None:
        raise ValueError(
            "models run as given, so an order does not apply; write Markov(MODEL, order=K)"
        )
    else:
        given = [models] if isinstance(models, Model | str) else models
        whole = [adapt(as_model(model), sequence.alphabet) for model in given]
        field = [Entry(model, repr(model)) for model in whole]
    if not field:
        raise ValueError("there are no models to compare")

    names = available_references() if references else []
    tasks: list[Callable[[], Score]] = [partial(score_reference, sequence, n) for n in names]
    tasks += [partial(score, sequence, entry.model) for entry in field]
    scores = run_tasks(call, tasks, executor=executor, description="Comparing")
    rows: list[tuple[Model | None, str, int | None]] = [(None, name, None) for name in names]
    rows += [(entry.model, entry.name, entry.order) for entry in field]
    results = [
        Result(*row, s.bits, s.bits / len(sequence), s.seconds, s.state_bytes)
        for row, s in zip(rows, scores, strict=True)
    ]
    return Comparison(sequence, ranked(results[len(names) :]), ranked(results[: len(names)]))

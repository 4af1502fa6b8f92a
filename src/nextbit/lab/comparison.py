"""Rank estimators on one sequence."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from operator import call
from typing import Any

from rich.console import RenderableType

from nextbit.lab import terminal
from nextbit.lab.data import Data, describe, summary, take_sample
from nextbit.lab.field import Entry, adapt, as_model, default_field
from nextbit.lab.parallel import run_tasks
from nextbit.lab.reading import read
from nextbit.lab.references import available_references, score_reference
from nextbit.lab.scoring import Score, score
from nextbit.lab.wording import byte_size, figures
from nextbit.models import Model

SAMPLE = 1 << 22
_CLOCK_TICK = 1e-9


@dataclass(frozen=True)
class Result:
    """How one model, or one reference compressor, did.

    Attributes:
        model: The whole model, ready to use; None for a reference.
        name: Its short name.
        order: How many previous symbols the lab gave it as context; None if it ran as given.
        bits: The total code length.
        seconds: CPU time.
        state_bytes: The size of its state at the end; None for a reference.
    """

    model: Model | None
    name: str
    order: int | None
    bits: float
    bits_per_symbol: float
    seconds: float
    state_bytes: int | None


@dataclass(frozen=True, repr=False)
class Comparison:
    """`results` and `references`, each best first, on `data`. Print it for a table."""

    data: Data
    results: tuple[Result, ...]
    references: tuple[Result, ...]

    @property
    def best(self) -> Model:
        model = self.results[0].model
        assert model is not None
        return model

    def to_dict(self) -> dict[str, Any]:
        """What `nextbit compare --json` prints."""
        return summary(self.data) | {
            "results": [self._record(result) for result in self.results],
            "references": [self._record(result) for result in self.references],
        }

    def write_report(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained HTML page with the ranking and its charts."""
        from nextbit.lab.report import write_report

        write_report(self, path)

    def __repr__(self) -> str:
        return terminal.as_text(render(self))

    def _record(self, result: Result) -> dict[str, Any]:
        return {
            "model": result.name if result.model is None else repr(result.model),
            "order": result.order,
            "bits": result.bits,
            "bits_per_symbol": result.bits_per_symbol,
            "gap": gap(self, result),
            "symbols_per_second": speed(self, result),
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
    return Comparison(sequence, _ranked(results[len(names) :]), _ranked(results[: len(names)]))


def gap(comparison: Comparison, result: Result) -> float:
    """How much longer the code is than the best model's, as a fraction of that."""
    best = comparison.results[0].bits
    return (result.bits - best) / max(best, 1e-9)


def speed(comparison: Comparison, result: Result) -> float:
    return len(comparison.data) / max(result.seconds, _CLOCK_TICK)


def ranking(comparison: Comparison) -> tuple[list[str], list[tuple[Result, list[str]]]]:
    """The headers and rows of the table, with references in their places but not numbered."""
    headers = ["#", "Model", "Order", "Bits/sym", "Gap", "Size", "Msym/s", "State"]
    ranks = {id(result): str(rank) for rank, result in enumerate(comparison.results, 1)}
    rows = []
    for result in _ranked(comparison.results + comparison.references):
        excess, millions = gap(comparison, result), speed(comparison, result) / 1e6
        cells = [
            ranks.get(id(result), ""),
            result.name if result.model is not None else f"{result.name} (reference)",
            "" if result.order is None else str(result.order),
            figures(result.bits_per_symbol),
            "best" if result is comparison.results[0] else _percent(excess),
            byte_size(result.bits / 8),
            f"{millions:.0f}" if millions >= 10 else f"{millions:.2g}",
            "" if result.state_bytes is None else byte_size(result.state_bytes),
        ]
        rows.append((result, cells))
    if all(result.order is None for result in comparison.results):
        for cells in [headers, *(cells for _, cells in rows)]:
            del cells[2]
    return headers, rows


def render(comparison: Comparison) -> Iterator[RenderableType]:
    headers, rows = ranking(comparison)
    best = comparison.results[0]
    styled = [
        (cells[1:], "bold" if result is best else "cyan" if result.model is None else "")
        for result, cells in rows
    ]
    yield terminal.line(describe(comparison.data), "bold")
    yield ""
    yield terminal.table(headers[1:], styled, wide=0)  # no ranks, to fit 80 columns
    yield ""
    if "Order" in headers:
        yield terminal.line(
            "Fewer bits is better. Order is how many previous symbols a model sees."
        )
    yield terminal.line(f"Best: {comparison.best!r}")


def _percent(fraction: float) -> str:
    if fraction >= 9.995:
        return f"{fraction + 1:,.0f}x"
    return f"{fraction:+.1%}" if fraction < 0.9995 else f"{fraction:+.0%}"


def _ranked(results: Iterable[Result]) -> tuple[Result, ...]:
    return tuple(sorted(results, key=lambda result: result.bits))

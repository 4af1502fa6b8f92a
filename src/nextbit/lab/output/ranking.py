"""A ranking as a table."""

from nextbit.lab.fitting.ranking import Ranking, Result, ranked
from nextbit.lab.wording import byte_size, figures

LEADERS = 5


def ranking(comparison: Ranking) -> tuple[list[str], list[tuple[Result, list[str]]]]:
    """The headers and rows of the table, with references in their places but not numbered."""
    headers = ["#", "Model", "Order", "Bits/sym", "Gap", "Size", "Msym/s", "State"]
    ranks = {id(result): str(rank) for rank, result in enumerate(comparison.results, 1)}
    rows = []
    for result in ranked(comparison.results + comparison.references):
        excess, millions = comparison.gap(result), comparison.speed(result) / 1e6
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


def _percent(fraction: float) -> str:
    if fraction >= 9.995:
        return f"{fraction + 1:,.0f}x"
    return f"{fraction:+.1%}" if fraction < 0.9995 else f"{fraction:+.0%}"

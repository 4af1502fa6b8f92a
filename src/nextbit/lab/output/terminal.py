"""Tables for a terminal. Nothing that passes through here is taken for markup."""

import io
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from nextbit._text import printable

_NARROW = 80  # columns close up rather than wrap in a terminal this wide


def line(text: str, style: str = "") -> Text:
    return Text(printable(text), style=style)


def table(headers: Sequence[str], rows: Iterable[tuple[Sequence[str], str]], wide: int) -> Table:
    """Rows are cells with a style. Column `wide` holds names and may wrap; the rest are numbers."""
    rows = list(rows)
    width = sum(
        max(map(len, column)) + 2 for column in zip(headers, *(c for c, _ in rows), strict=True)
    )
    padding = (0, 1, 0, 0) if width <= _NARROW else 0
    result = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=padding)
    for index, header in enumerate(headers):
        if index == wide:
            result.add_column(line(header), overflow="fold")
        else:
            result.add_column(line(header), justify="right", no_wrap=True)
    for cells, style in rows:
        result.add_row(*map(line, cells), style=style)
    return result


def show(parts: Iterable[RenderableType], console: Console | None = None) -> None:
    console = console or _PipeSafeConsole(highlight=False)
    for part in parts:
        # Lines are left for the terminal to wrap, so that a spec can be copied whole.
        console.print(part, soft_wrap=isinstance(part, Text))


def as_text(parts: Iterable[RenderableType]) -> str:
    text = io.StringIO()
    show(parts, Console(file=text, width=100, color_system=None, force_jupyter=False))
    return "\n".join(row.rstrip() for row in text.getvalue().splitlines())


class _PipeSafeConsole(Console):
    def on_broken_pipe(self) -> None:
        raise BrokenPipeError

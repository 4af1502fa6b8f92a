"""Tables for a terminal. Nothing that passes through here is taken for markup."""

import io
from collections.abc import Collection, Iterable, Sequence

from rich import box
from rich.console import Console, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from nextbit._text import printable

_NARROW = 80  # columns close up rather than wrap in a terminal this wide


def line(text: str, style: str = "") -> Text:
    return Text(printable(text), style=style)


def paragraph(text: str) -> Padding:
    """Unlike a line, this is broken between words to fit the terminal."""
    return Padding(line(text), 0, expand=False)


def headed(items: Iterable[tuple[str, str]]) -> Table:
    """Paragraphs, each with its heading to the left."""
    result = Table.grid(padding=(0, 2, 0, 0))
    result.add_column(style="bold", no_wrap=True)
    result.add_column(overflow="ellipsis")
    for heading, text in items:
        result.add_row(line(heading), line(text))
    return result


def table(
    headers: Sequence[str], rows: Iterable[tuple[Sequence[str], str]], words: Collection[int]
) -> Table:
    """Rows are cells with a style. The columns `words` hold text, and the rest numbers.

    Text wraps between words. A word that is too long for its column is cut short, not broken.
    """
    rows = list(rows)
    width = sum(
        max(map(len, column)) + 2 for column in zip(headers, *(c for c, _ in rows), strict=True)
    )
    padding = (0, 1, 0, 0) if width <= _NARROW or len(words) > 1 else 0
    result = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=padding, pad_edge=False)
    for index, header in enumerate(headers):
        if index in words:
            result.add_column(line(header), overflow="ellipsis")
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

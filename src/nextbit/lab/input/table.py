"""The columns that were asked for, in one form whatever kind of table they came from."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from nextbit.lab.columns import Integers
from nextbit.lab.input.labels import Cells, tidy
from nextbit.lab.wording import listing

END_ROWS = 8
_GLIMPSED_ROWS = 100


class MissingColumnError(ValueError):
    pass


@dataclass(frozen=True)
class Table:
    """`names`, `positions` and `cells` have an entry for each column that was asked for.

    Attributes:
        header: The names of all columns.
        glimpse: Some whole rows by their index, which show totals and the direction of time.
    """

    names: list[str]
    positions: list[int]
    cells: list[Cells]
    header: list[str]
    glimpse: dict[int, list[str]]
    lines: Integers | None = None
    notices: tuple[str, ...] = ()
    rows: Integers | None = None  # the index that each row had, if some were dropped

    def __len__(self) -> int:
        return len(self.cells[0].codes)

    def without(self, rows: Sequence[int], notice: str) -> "Table":
        kept = np.delete(np.arange(len(self)), rows)
        dropped = set(rows)
        return replace(
            self,
            cells=[cells[kept] for cells in self.cells],
            glimpse={
                int(np.searchsorted(kept, index)): row
                for index, row in self.glimpse.items()
                if index not in dropped
            },
            lines=None if self.lines is None else self.lines[kept],
            notices=(*self.notices, notice),
            rows=kept if self.rows is None else self.rows[kept],
        )


def glimpsed_rows(count: int) -> list[int]:
    """Rows from both ends, and evenly from between."""
    ends = [*range(min(count, END_ROWS)), *range(max(count - END_ROWS, 0), count)]
    spread = np.linspace(0, count - 1, min(count, _GLIMPSED_ROWS)).astype(np.int64)
    return sorted({*ends, *spread.tolist()})


def find_column(header: Sequence[str], wanted: str, name: str) -> int:
    """The position of a column that is given by its name, or by its number from 1."""
    found = matches(header, wanted)
    if len(found) == 1:
        return found[0]
    if found:
        numbers = " and ".join(str(position + 1) for position in found)
        raise ValueError(
            f"{name}: column {wanted!r} is ambiguous, since columns {numbers} have that name; "
            "give the number instead"
        )
    if wanted.isdecimal() and 1 <= int(wanted) <= len(header):
        return int(wanted) - 1
    names = [tidy(cell) for cell in header if tidy(cell)]
    close = difflib.get_close_matches(wanted, names, n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    has = f"its columns are {listing(names, limit=20)}" if names else "it is empty"
    raise MissingColumnError(f"{name} has no column {wanted!r}{hint}; {has}")


def matches(header: Sequence[str], wanted: str) -> list[int]:
    """Positions of the cells named `wanted`; letter case counts only to break a tie."""
    wanted = tidy(wanted)
    loose = [i for i, cell in enumerate(header) if _plain(cell) == _plain(wanted)]
    return [i for i in loose if tidy(header[i]) == wanted] or loose


def _plain(name: str) -> str:
    return tidy(name.replace("_", " ")).casefold().lstrip("# ")

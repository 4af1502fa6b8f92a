"""What the user asked to have read, checked once."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from nextbit.lab.input import memory
from nextbit.lab.input.dates import DATE_ORDERS
from nextbit.lab.wording import listing

FORMATS = ("bytes", "bits", "tokens")
ColumnName = str | int | np.integer


class Names(list[str]):
    """Contexts from the command line, which are never a value for each row."""


@dataclass(frozen=True)
class Request:
    """The options of `read`."""

    column: Any = None
    context: Any = None
    group: Any = None
    time: Any = None
    format: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    exact: bool = False
    dates: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.format is not None and self.format not in FORMATS:
            raise ValueError(f"format must be one of {listing(FORMATS)}, not {self.format!r}")
        if self.format is not None and self.column is not None:
            raise ValueError(f"a column cannot be read as {self.format}; choose one or the other")
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise ValueError(
                f"the delimiter must be one character such as ';', not {self.delimiter!r}"
            )
        if self.dates is not None and self.dates not in DATE_ORDERS:
            raise ValueError(f"dates must be one of {listing([*DATE_ORDERS])}, not {self.dates!r}")
        if isinstance(self.column, list):
            raise ValueError("one column is predicted at a time; give the others as contexts")

    @property
    def is_blank(self) -> bool:
        return all(getattr(self, field.name) is field.default for field in fields(self))

    def extras(self, *, listed_names: bool) -> list[tuple[str, str, Any]]:
        """For each context, the group and the time: its role, a title, and its name or values."""
        if (table := memory.columns_of(self.context)) is not None:
            contexts = table
        elif listed_names:
            contexts = [("context", name) for name in self.context]
        else:
            contexts = [("context", self.context)] * (self.context is not None)
        others = [("group", self.group), ("time", self.time)]
        return [("context", *context) for context in contexts] + [
            (role, role, given) for role, given in others if given is not None
        ]

    def may_list_names(self) -> bool:
        """Whether `context` can be a list of names. It can then still be a value for each row."""
        return isinstance(self.context, list | tuple) and all(
            isinstance(item, ColumnName) for item in self.context
        )

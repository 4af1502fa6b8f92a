"""What the user asked to have read, checked once."""

from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from nextbit.lab.input.formats.delimited import QUOTINGS
from nextbit.lab.input.formats.frames import columns_of
from nextbit.lab.input.meaning.dates import DATE_ORDERS
from nextbit.lab.wording import listing

_CHOICES = {"format": ["bytes", "bits", "tokens"], "dates": [*DATE_ORDERS], "quoting": [*QUOTINGS]}


class Extra(NamedTuple):
    role: str  # "context", "text", "group" or "time"
    name: str
    given: Any  # the name of a column, or its values


def is_name(given: Any) -> bool:
    return isinstance(given, str | int | np.integer) and not isinstance(given, bool)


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
    quoting: str | None = None
    text: Any = None

    def __post_init__(self) -> None:
        for option, choices in _CHOICES.items():
            if (given := getattr(self, option)) not in (None, *choices):
                raise ValueError(f"{option} must be one of {listing(choices)}, not {given!r}")
        if self.format is not None and self.column is not None:
            raise ValueError(f"a column cannot be read as {self.format}; choose one or the other")
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise ValueError(
                f"the delimiter must be one character such as ';', not {self.delimiter!r}"
            )
        if isinstance(self.column, list):
            raise ValueError("one column is predicted at a time; give the others as contexts")

    @property
    def is_blank(self) -> bool:
        return all(getattr(self, field.name) is field.default for field in fields(self))

    def extras(self, *, in_table: bool) -> list[Extra]:
        """The contexts, the texts, the group and the time. With a table, a list names columns."""
        contexts = [] if self.context is None else [("context", self.context)]
        is_list = isinstance(self.context, list | tuple) and all(map(is_name, self.context))
        if is_list and (in_table or isinstance(self.context, Names)):
            if len({*self.context}) < len(self.context):
                raise ValueError(
                    "a list of contexts names columns, and this one repeats a name; give a value "
                    "for each row as an array, or as {'name': values}"
                )
            contexts = [("context", name) for name in self.context]
        is_list = isinstance(self.text, list | tuple) and all(map(is_name, self.text))
        texts = self.text if is_list and (in_table or isinstance(self.text, Names)) else [self.text]
        others = [*(("text", text) for text in texts), ("group", self.group), ("time", self.time)]
        return [Extra("context", *each) for each in columns_of(self.context) or contexts] + [
            Extra(role, role, given) for role, given in others if given is not None
        ]

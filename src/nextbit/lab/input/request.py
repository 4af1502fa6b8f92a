"""What the user asked to have read, checked once."""

from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from nextbit.lab.input.formats.delimited import QUOTINGS
from nextbit.lab.input.formats.frames import columns_of
from nextbit.lab.wording import listing

_CHOICES = {
    "format": ["bytes", "bits", "tokens"],
    "dates": ["dmy", "mdy", "ymd"],
    "quoting": [*QUOTINGS],
}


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

    @property
    def wanted(self) -> list[str]:
        """The names of all columns, with that of the outcomes first."""
        if self.column is None:
            return []
        given = (extra.given for extra in self.extras(in_table=True))
        return [*map(str, [self.column, *filter(is_name, given)])]

    def extras(self, *, in_table: bool) -> list[Extra]:
        """The contexts, the texts, the group and the time. With a table, a list names columns."""

        def listed(role: str, given: Any) -> list[tuple[str, Any]]:
            is_list = isinstance(given, list | tuple) and all(map(is_name, given))
            if not (is_list and (in_table or isinstance(given, Names))):
                return [] if given is None else [(role, given)]
            if len({*given}) < len(given):
                raise ValueError(
                    f"a list of {role}s names columns, and this one repeats a name; give a value "
                    "for each row as an array, or as {'name': values}"
                )
            return [(role, name) for name in given]

        contexts = columns_of(self.context) or listed("context", self.context)
        others = [*listed("text", self.text), ("group", self.group), ("time", self.time)]
        return [Extra("context", *each) for each in contexts] + [
            Extra(role, role, given) for role, given in others if given is not None
        ]

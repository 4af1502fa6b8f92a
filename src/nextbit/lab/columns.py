"""What a table says about each outcome: its contexts, its group and its time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]
Index = slice | Integers
TimeStyle = Literal["date", "yearless", "clock", "number"]

EMPTY = "(empty)"
_BANDS = 8
_MOST_WHOLE_NUMBERS = 100  # so few whole numbers are hours, ranks or names, and stay apart
_MOST_FRACTIONS = 12
_ISO_YEAR, _ISO_DATE = len("2024-"), len("2024-01-31 ")


@dataclass(frozen=True, eq=False)
class Column:
    """A context or a group.

    Attributes:
        codes: For each row the index of its label, or -1 where the cell is empty.
        values: The number that each label stands for, in rising order, if all are numbers.
    """

    name: str
    codes: Integers
    labels: Sequence[str]
    values: Floats | None = None

    def __getitem__(self, index: Index) -> "Column":
        return replace(self, codes=self.codes[index])

    def label(self, row: int) -> str:
        return EMPTY if self.codes[row] < 0 else self.labels[self.codes[row]]

    def filled(self) -> "Column":
        """With a label of its own for the empty cells."""
        if not (self.codes < 0).any():
            return self
        codes = np.where(self.codes < 0, len(self.labels), self.codes)
        return Column(self.name, codes, (*self.labels, EMPTY))

    def banded(self) -> "Column":
        """Many different numbers as a few ranges, with about as many rows in each."""
        if self.values is None:
            return self
        whole = bool((self.values % 1 == 0).all())
        if len(self.values) <= (_MOST_WHOLE_NUMBERS if whole else _MOST_FRACTIONS):
            return self
        counts = np.bincount(self.codes[self.codes >= 0], minlength=len(self.values))
        before = np.cumsum(counts) - counts
        bands = np.minimum(before * _BANDS // max(counts.sum(), 1), _BANDS - 1)
        _, firsts, bands = np.unique(bands, return_index=True, return_inverse=True)
        ends = zip(self.values[firsts], self.values[np.r_[firsts[1:], 0] - 1], strict=True)
        labels = [" to ".join(dict.fromkeys(f"{end:.6g}" for end in pair)) for pair in ends]
        return Column(self.name, np.r_[bands, -1][self.codes], labels)


@dataclass(frozen=True, eq=False)
class Times:
    """When each row happened: wall-clock `datetime64`, or floats if the style is "number"."""

    name: str
    values: NDArray[Any]
    style: TimeStyle
    resolution: Literal["D", "m", "s"] = "D"  # how much of a time is worth showing

    def __getitem__(self, index: Index) -> "Times":
        return replace(self, values=self.values[index])

    def label(self, row: int) -> str:
        return self[np.array([row])].labels()[0]

    def labels(self) -> list[str]:
        if self.style == "number":
            return ["" if value != value else f"{value:.15g}" for value in self.values.tolist()]
        start = {"date": 0, "yearless": _ISO_YEAR, "clock": _ISO_DATE}[self.style]
        texts = np.datetime_as_string(self.values, unit=self.resolution).tolist()
        return ["" if text == "NaT" else text.replace("T", " ")[start:] for text in texts]


def combinations(parts: Sequence[Integers]) -> Integers:
    """A number from 0 for each different row of `parts`, whose values start at -1."""
    joint: Integers = np.zeros(len(parts[0]), np.int64)
    for part in parts:
        joint = joint * (int(part.max(initial=0)) + 2) + part + 1
        if joint.max(initial=0) > len(joint):
            joint = np.unique(joint, return_inverse=True)[1]
    numbers: Integers = np.cumsum(np.bincount(joint) > 0) - 1
    return numbers[joint]


def joined(columns: Sequence[Column]) -> Column:
    """One column, with a label for each combination of the columns' labels."""
    if len(columns) == 1:
        return columns[0].filled()
    parts = [column.banded() for column in columns]
    codes = combinations([part.codes for part in parts])
    examples = np.zeros(int(codes.max()) + 1, np.int64)
    examples[codes] = np.arange(len(codes))
    labels = [", ".join(part.label(row) for part in parts) for row in examples.tolist()]
    return Column(", ".join(column.name for column in columns), codes, labels)

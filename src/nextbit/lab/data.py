"""A user's sequence, as the lab sees it once it has been read."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from nextbit._access import Access
from nextbit.lab.columns import Column, Index, Integers, Times, joined
from nextbit.lab.wording import count_of, listing

BYTE_LABELS = tuple(chr(byte) if 32 < byte < 127 else f"0x{byte:02X}" for byte in range(256))
# Few and long, since each joint looks to a model like a change in the source.
_SAMPLE_STRETCHES = 8


@dataclass(frozen=True, eq=False, repr=False)
class Data:
    """Symbols with the user's names for them.

    Attributes:
        symbols: Numbers from 0 to `alphabet - 1`.
        labels: The name of each number.
        unit: What one symbol is: "byte", "bit" or "outcome".
        name: The file or column.
        columns: The contexts.
        texts: The columns of prose.
        group: Whose history each row belongs to, or None.
        times: When each row happened, or None.
        lines: The line of the file on which each symbol stands, or None.
        rows: Each symbol's place, from 0, among the rows of the table; None if there is no table.
        notices: What was skipped, merged or assumed.
        caution: In data that an earlier release pickled, a notice that put every result in doubt.
        sampled_from: The whole length, if the symbols are a sample.
        with_new_rows: The same table with the rows whose outcome is empty, as symbol -1; None if
            there are none.
        mixer_alone: It was pickled by version 1.1, whose results came from the context mixer alone.
        access: Who may read the file that this came from. What is written from it is no more open.
    """

    symbols: Integers
    labels: tuple[str, ...]
    unit: str = "outcome"
    name: str = "data"
    columns: tuple[Column, ...] = ()
    group: Column | None = None
    times: Times | None = None
    lines: Integers | None = None
    rows: Integers | None = None
    notices: tuple[str, ...] = ()
    caution: str | None = None
    sampled_from: int | None = None
    with_new_rows: "Data | None" = None
    access: Access | None = None
    texts: tuple[Column, ...] = ()
    mixer_alone: bool = False

    @property
    def alphabet(self) -> int:
        return len(self.labels)

    @property
    def contexts(self) -> Integers | None:
        """For each symbol, a number for its context or combination of contexts; or None."""
        return self._joined.codes if self.columns else None

    @property
    def has_columns(self) -> bool:
        """Whether there is more to go by than the symbols themselves."""
        return bool(self.columns or self.texts) or self.group is not None or self.times is not None

    @property
    def whole(self) -> "Data":
        """With the new rows, if there are any."""
        return self if self.with_new_rows is None else self.with_new_rows

    @cached_property
    def histories(self) -> dict[int, Integers]:
        """Where the groups' histories are kept by order, since a search asks for them often."""
        return {}

    @cached_property
    def _joined(self) -> Column:
        return joined(self.columns)

    def place(self, step: int) -> str:
        """Where a step, counted from 0, is to be found: by its time, its line or its number."""
        if self.times is not None and (time := self.times.label(step)):
            return f"{self.times.name} {time}" if self.times.style == "number" else time
        if self.lines is not None:
            return f"line {self.lines[step]:,}"
        return f"step {step + 1:,}" if self.rows is None else f"row {self.rows[step] + 1:,}"

    def settings(self, step: int) -> dict[str, str]:
        """The group and the contexts of a step, by the names of their columns."""
        columns = self.columns if self.group is None else (self.group, *self.columns)
        return {column.name: column.label(step) for column in (*columns, *self.texts)}

    def without(self, sources: Collection[tuple[str, str]]) -> "Data":
        """Without some contexts or texts, or the group, each given by its role and name."""
        if not sources:
            return self
        columns = [column for column in self.columns if ("context", column.name) not in sources]
        has_group = all(role != "group" for role, _ in sources)
        texts = tuple(column for column in self.texts if ("text", column.name) not in sources)
        group = self.group if has_group else None
        return replace(self, columns=tuple(columns), texts=texts, group=group)

    def noting(self, *notices: str) -> "Data":
        new = [notice for notice in dict.fromkeys(notices) if notice not in self.notices]
        return replace(self, notices=(*self.notices, *new)) if new else self

    def __len__(self) -> int:
        return len(self.symbols)

    def __getitem__(self, index: Index) -> "Data":
        def part(whole: Any) -> Any:
            return None if whole is None else whole[index]

        return replace(
            self,
            symbols=self.symbols[index],
            columns=tuple(map(part, self.columns)),
            texts=tuple(map(part, self.texts)),
            group=part(self.group),
            times=part(self.times),
            lines=part(self.lines),
            rows=part(self.rows),
            with_new_rows=None,
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Version 1.0 pickled its one context as numbers and labels."""
        contexts, labels = state.pop("contexts", None), state.pop("context_labels", ())
        if contexts is not None:
            state["columns"] = (Column("context", contexts, labels),)
        vars(self).update({"mixer_alone": True} | state)

    def __repr__(self) -> str:
        return f"<Data {describe(self)}>"


def describe(data: Data) -> str:
    """One line that says what was read."""
    text = f"{data.name}: {count_of(len(data), data.unit)}"
    if data.sampled_from is not None:
        text += f" sampled from {data.sampled_from:,}"
    if data.unit == "outcome":
        text += f" ({listing(data.labels, limit=_named(data), quote=False)})"
    if len(data.columns) == 1:
        text += f" in {count_of(len(data.columns[0].labels), 'context')}"
    if data.group is not None:
        text += f", in {count_of(len(data.group.labels), 'group')}"
    if data.times is not None:
        text += f", from {data.place(0)} to {data.place(len(data) - 1)}"
    return text


def _named(data: Data) -> int:
    """How many labels fit in that line."""
    return 6 if sum(map(len, data.labels[:6])) <= 48 else 2


def take_sample(data: Data, size: int | None) -> Data:
    """At most `size` symbols, as evenly spaced stretches in their own order."""
    if size is not None and (not isinstance(size, int | np.integer) or size < 1):
        raise ValueError(f"sample must be a positive number of symbols, not {size!r}")
    if size is None or len(data) <= size:
        return data
    stretches = min(_SAMPLE_STRETCHES, size)
    length = size // stretches
    starts = np.linspace(0, len(data) - length, stretches).astype(np.int64)
    if data.unit != "outcome" and length >= 1024 and len(data) - size >= 1024:
        starts -= starts % 64  # keeps bits within their bytes, and words within their records
    sample = data[(starts[:, None] + np.arange(length)).ravel()]
    notice = (
        f"using a sample: {len(sample):,} of {count_of(len(data), data.unit)}, in {stretches} "
        "evenly spaced stretches (--sample all reads everything)"
    )
    return replace(sample, sampled_from=len(data), notices=(*data.notices, notice))


def summary(data: Data) -> dict[str, Any]:
    """What every JSON object of the lab says about its input."""
    return {
        "name": data.name,
        "unit": data.unit,
        "symbols": len(data),
        "alphabet": data.alphabet,
        "labels": None if data.unit == "byte" else list(data.labels),
        "sampled": data.sampled_from is not None,
        "total_symbols": data.sampled_from or len(data),
        "notices": list(data.notices),
    }

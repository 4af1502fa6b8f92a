"""A user's sequence, as the lab sees it once it has been read."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nextbit.lab.wording import count_of, listing

Integers = NDArray[np.integer[Any]]
Floats = NDArray[np.float64]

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
        contexts: A number for each symbol, or None.
        context_labels: The name of each of those numbers.
        lines: The line of the file on which each symbol stands, or None.
        notices: What was skipped, merged or assumed.
        sampled_from: The whole length, if the symbols are a sample.
    """

    symbols: Integers
    labels: tuple[str, ...]
    unit: str = "outcome"
    name: str = "data"
    contexts: Integers | None = None
    context_labels: tuple[str, ...] = ()
    lines: Integers | None = None
    notices: tuple[str, ...] = ()
    sampled_from: int | None = None

    @property
    def alphabet(self) -> int:
        return len(self.labels)

    def __len__(self) -> int:
        return len(self.symbols)

    def __getitem__(self, index: slice | Integers) -> "Data":
        return replace(
            self,
            symbols=self.symbols[index],
            contexts=None if self.contexts is None else self.contexts[index],
            lines=None if self.lines is None else self.lines[index],
        )

    def __repr__(self) -> str:
        return f"<Data {describe(self)}>"


def describe(data: Data) -> str:
    """One line that says what was read."""
    text = f"{data.name}: {count_of(len(data), data.unit)}"
    if data.sampled_from is not None:
        text += f" sampled from {data.sampled_from:,}"
    if data.unit == "outcome":
        text += f" ({listing(data.labels, quote=False)})"
    if data.contexts is not None:
        text += f" in {count_of(len(data.context_labels), 'context')}"
    return text


def take_sample(data: Data, size: int | None) -> Data:
    """At most `size` symbols, as evenly spaced stretches in their own order."""
    if size is not None and (not isinstance(size, int | np.integer) or size < 1):
        raise ValueError(f"sample must be a positive number of symbols, not {size!r}")
    if size is None or len(data) <= size:
        return data
    stretches = min(_SAMPLE_STRETCHES, size)
    length = size // stretches
    starts = np.linspace(0, len(data) - length, stretches).astype(np.int64)
    if length >= 1024 and len(data) - size >= 1024:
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

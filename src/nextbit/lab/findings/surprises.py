"""The rows, or the lines of a text, that were least expected."""

from dataclasses import dataclass

import numpy as np

import nextbit
from nextbit.lab.columns import Floats
from nextbit.lab.data import Data
from nextbit.lab.wording import setting

_OPENING = 1 << 16


@dataclass(frozen=True)
class Surprise:
    """A row with its outcome and contexts, or a line with its text.

    `step` counts outcomes, or lines of a text, from 1.
    """

    step: int
    line: int | None
    place: str
    text: str
    bits: float
    setting: str = ""


def surprising_rows(data: Data, probabilities: Floats, count: int) -> tuple[Surprise, ...]:
    return tuple(
        Surprise(
            step + 1,
            None if data.lines is None else int(data.lines[step]),
            data.place(step),
            data.labels[data.symbols[step]],
            float(-np.log2(probabilities[step])),
            setting(data.settings(step)),
        )
        for step in np.argsort(probabilities, kind="stable")[:count].tolist()
    )


def surprising_lines(data: Data, count: int) -> tuple[Surprise, ...]:
    """By the compressor's bits for a line, beyond what is usual for one of its length."""
    text = data.symbols.astype(np.uint8).tobytes()
    if b"\0" in text[:_OPENING]:
        raise ValueError(
            f"{data.name} is not plain text, so it has no lines; unpack it, or convert it to UTF-8"
        )
    line_end = ord("\n" if b"\n" in text else "\r")
    starts = np.r_[0, np.flatnonzero(data.symbols[:-1] == line_end) + 1]
    bits = nextbit.surprisal(text)
    # Everything is new at the start, so that part is judged after the model has seen the rest.
    if opening := int(starts[np.searchsorted(starts, min(len(text) // 2, _OPENING), "right") - 1]):
        rest = nextbit.Dictionary(text[opening : opening + 16 * _OPENING])
        bits[:opening] = nextbit.surprisal(text[:opening], dictionary=rest)
    totals = np.add.reduceat(bits, starts, dtype=np.float64)
    lengths = np.diff(starts, append=len(text))
    excess = totals - np.median(totals / lengths) * lengths
    found = []
    for index in np.argsort(-excess, kind="stable")[:count].tolist():
        line = text[starts[index] : starts[index] + lengths[index]].rstrip(b"\r\n")
        words = line.decode(errors="backslashreplace")
        found.append(
            Surprise(index + 1, index + 1, f"line {index + 1:,}", words, float(totals[index]))
        )
    return tuple(found)

"""The rows, or the lines of a text, that were least expected."""

from dataclasses import dataclass

import numpy as np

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

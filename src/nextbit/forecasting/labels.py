"""The labels that a forecaster knows, and their numbers."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from nextbit.models.parameters import LARGEST_ALPHABET as MOST_LABELS

__all__ = ["MOST_LABELS", "Labels", "checked_label"]


class Labels:
    def __init__(self, known: Iterable[Hashable]) -> None:
        self.known: list[Any] = list(known)
        self._symbols = {label: symbol for symbol, label in enumerate(self.known)}
        if len(self.known) > MOST_LABELS:
            raise ValueError(f"there may be at most {MOST_LABELS} labels, not {len(self.known)}")
        if len(self._symbols) < len(self.known):
            raise ValueError("a label is there twice")

    def find(self, label: Any) -> int | None:
        """None for a label that is new and may be added."""
        try:
            return self._symbols[label]
        except (KeyError, TypeError):
            symbol = self._symbols.get(label := checked_label(label))
        if symbol is None and len(self.known) == MOST_LABELS:
            raise ValueError(f"{label!r} is one label too many: there may be {MOST_LABELS}")
        return symbol

    def add(self, label: Any) -> int:
        """A first bool brings the other, which would otherwise seem impossible until it came."""
        label = checked_label(label)
        for new in (False, True) if isinstance(label, bool) and not self.known else (label,):
            self._symbols[new] = len(self.known)
            self.known.append(new)
        return self._symbols[label]


def checked_label(label: Any) -> Hashable:
    if isinstance(label, np.generic):
        label = label.item()
    try:
        hash(label)
    except TypeError:
        raise TypeError(f"a label must be hashable, not a {type(label).__name__}") from None
    if label is None or type(label).__name__ == "NAType" or label != label:
        raise ValueError(f"the label is missing ({label!r}); learn only from known outcomes")
    checked: Hashable = label
    return checked

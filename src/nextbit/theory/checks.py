"""Checks of the arguments that the theory functions share."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from nextbit.models import Model, arrays, parameters

Symbols: TypeAlias = arrays.Integers
Integers: TypeAlias = NDArray[np.integer[Any]]
Floats: TypeAlias = NDArray[np.float64]


def symbol_array(symbols: Symbols) -> Integers:
    array = arrays.as_integers("symbols", symbols)
    if len(array) and array.min() < 0:
        raise ValueError(f"symbols must not be negative, found {array.min()}")
    return array


def segment_ends(ends: Iterable[int], length: int | None = None) -> list[int]:
    """The end positions of a partition, of `length` symbols if that is given."""
    if not isinstance(ends, Iterable):
        raise TypeError(f"ends must be a sequence of positions, not {type(ends).__name__}")
    positions = [parameters.integer("each of ends", end, 1) for end in ends]
    for before, after in pairwise(positions):
        if after <= before:
            raise ValueError(f"ends must increase, but {after} follows {before}")
    if not positions and length != 0:
        raise ValueError("ends must hold at least one position")
    if positions and length is not None and positions[-1] != length:
        raise ValueError(f"the last of ends is {positions[-1]}, but there are {length} symbols")
    return positions


def length_and_segments(length: int, segments: int) -> tuple[int, int]:
    length = parameters.integer("length", length, 1)
    segments = parameters.integer("segments", segments, 1)
    if segments > length:
        raise ValueError(f"{length} symbols cannot be cut into {segments} segments")
    return length, segments


def interval(low: float, high: float) -> tuple[float, float]:
    low, high = parameters.real("low", low, 0, 1), parameters.real("high", high, 0, 1)
    if low >= high:
        raise ValueError(f"low must be below high, but they are {low} and {high}")
    return low, high


def no_bound(model: Model, reason: str) -> ValueError:
    return ValueError(f"no redundancy bound for {model!r}: {reason}")

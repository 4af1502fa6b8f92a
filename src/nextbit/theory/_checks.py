"""Checks of the arguments that the theory functions share."""

import operator
from collections.abc import Iterable
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Symbols: TypeAlias = ArrayLike | bytes | bytearray | memoryview
Integers: TypeAlias = NDArray[np.integer[Any]]
Floats: TypeAlias = NDArray[np.float64]


def whole_number(name: str, value: int, *, least: int = 1) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}")
    if value < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return operator.index(value)


def symbol_array(symbols: Symbols) -> Integers:
    if isinstance(symbols, bytes | bytearray):
        return np.frombuffer(symbols, np.uint8)
    array = np.asarray(symbols)
    if array.ndim != 1:
        raise ValueError(f"symbols must be one-dimensional, not of shape {array.shape}")
    if array.dtype == bool or array.size == 0:
        return array.astype(np.uint8)
    if array.dtype.kind not in "iu":
        raise TypeError(f"symbols must be integers or booleans, not {array.dtype}")
    if array.min() < 0:
        raise ValueError(f"symbols must not be negative, found {array.min()}")
    return array


def segment_ends(ends: Iterable[int], length: int | None = None) -> list[int]:
    """The end positions of a partition, of `length` symbols if that is given."""
    if not isinstance(ends, Iterable):
        raise TypeError(f"ends must be a sequence of positions, not {type(ends).__name__}")
    positions = [whole_number("each of ends", end) for end in ends]
    for before, after in pairwise(positions):
        if after <= before:
            raise ValueError(f"ends must increase, but {after} follows {before}")
    if not positions and length != 0:
        raise ValueError("ends must hold at least one position")
    if positions and length is not None and positions[-1] != length:
        raise ValueError(f"the last of ends is {positions[-1]}, but there are {length} symbols")
    return positions

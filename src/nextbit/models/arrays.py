"""Turns what users pass as symbols and contexts into arrays that native loops read in place."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Integers = ArrayLike | bytes | bytearray | memoryview


def as_integers(name: str, values: Integers) -> NDArray[Any]:
    """A one-dimensional integer array; a view wherever `values` allows one."""
    if isinstance(values, str):
        raise TypeError(f"{name} must be integers or bytes, not str; encode the text first")
    array = np.asarray(memoryview(values) if isinstance(values, bytes) else values)
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; drop or fill them first")
    if array.ndim == 0:
        raise TypeError(f"{name} must be a sequence of integers, not {type(values).__name__}")
    if array.ndim > 1:
        raise ValueError(f"{name} must have one dimension, not the shape {array.shape}")
    if array.size == 0:
        return np.empty(0, np.uint8)
    if array.dtype.kind == "b":
        return array.view(np.uint8)
    if array.dtype.kind not in "iu":
        return _from_objects(name, values if isinstance(values, Sequence) else array)
    if array.dtype.isnative and array.flags.aligned and array.strides[0] % array.itemsize == 0:
        return array
    return array.astype(array.dtype.newbyteorder("="))


def _from_objects(name: str, values: Any) -> NDArray[Any]:
    """NumPy finds no integer type for Python integers on both sides of 2**63."""
    for value in values:
        if not isinstance(value, int | np.integer | np.bool_):
            raise TypeError(f"{name} must be integers or booleans, not {type(value).__name__}")
    numbers = [int(value) for value in values]
    if min(numbers) < -(1 << 63) or max(numbers) >= 1 << 64:
        raise ValueError(f"{name} must fit in 64 bits")
    if max(numbers) < 1 << 63:
        return np.array(numbers, np.int64)
    return np.array([number % (1 << 64) for number in numbers], np.uint64)


def as_contexts(contexts: Integers | None, count: int) -> NDArray[Any] | None:
    if contexts is None:
        return None
    array = as_integers("contexts", contexts)
    if len(array) != count:
        raise ValueError(f"there are {len(array)} contexts for {count} symbols")
    return array


def as_batch(
    symbols: Integers, contexts: Integers | None
) -> tuple[NDArray[Any], NDArray[Any] | None]:
    array = as_integers("symbols", symbols)
    return array, as_contexts(contexts, len(array))


def symbol_type(alphabet: int) -> np.dtype[Any]:
    """The type in which decoders return symbols."""
    return np.dtype(np.uint8 if alphabet <= 256 else np.uint16)

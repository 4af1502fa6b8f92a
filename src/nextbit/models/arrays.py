"""Turns what users pass as symbols and contexts into arrays that native loops read in place."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Integers = ArrayLike | bytes | bytearray | memoryview

MOST_VIEWS = 4096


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
        hint = "; only ContextMix takes several views" if name == "contexts" else ""
        raise ValueError(f"{name} must have one dimension, not the shape {array.shape}{hint}")
    if array.size == 0:
        return np.empty(0, np.uint8)
    if array.dtype.kind not in "biu":
        return _from_objects(name, values if isinstance(values, Sequence) else array)
    return _readable(array)


def _readable(array: NDArray[Any]) -> NDArray[Any]:
    if array.dtype.kind == "b":
        return array.view(np.uint8)
    has_whole_strides = all(stride % array.itemsize == 0 for stride in array.strides)
    if array.dtype.isnative and array.flags.aligned and has_whole_strides:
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


def _as_views(contexts: Integers) -> NDArray[Any]:
    """A matrix with a row for each symbol."""
    try:
        array = np.asarray(contexts)
    except ValueError:
        raise ValueError("the rows of contexts must all have the same number of views") from None
    if array.ndim < 2:
        return as_integers("contexts", contexts)[:, np.newaxis]
    if array.ndim > 2:
        raise ValueError(f"contexts must have the shape (n,) or (n, K), not {array.shape}")
    if array.shape[1] > MOST_VIEWS:
        raise ValueError(
            f"contexts must have a row for each symbol, of at most {MOST_VIEWS} views, "
            f"not the shape {array.shape}"
        )
    if array.dtype.kind in "biu" and not np.ma.is_masked(contexts):
        return _readable(array)
    # Item by item, since columns of different integer types may have been turned into floats.
    items = contexts.astype(object) if hasattr(contexts, "astype") else np.array(contexts, object)
    return as_integers("contexts", np.asanyarray(items).ravel()).reshape(array.shape)


def contexts_for(model: object, contexts: Integers) -> NDArray[Any]:
    """The contexts in the form that `model` reads: views as a matrix, others as a vector."""
    takes_views = getattr(model, "_takes_views", False)
    return _as_views(contexts) if takes_views else as_integers("contexts", contexts)


def as_contexts(contexts: Integers | None, count: int, model: object = None) -> NDArray[Any] | None:
    if contexts is None:
        return None
    array = contexts_for(model, contexts)
    if len(array) == count:
        return array
    if array.ndim == 2 and array.shape[1] != 1:
        raise ValueError(
            f"contexts must have a row for each of the {count} symbols, not the shape {array.shape}"
        )
    raise ValueError(f"there are {len(array)} contexts for {count} symbols")


def as_batch(
    symbols: Integers, contexts: Integers | None, model: object = None
) -> tuple[NDArray[Any], NDArray[Any] | None]:
    array = as_integers("symbols", symbols)
    return array, as_contexts(contexts, len(array), model)


def symbol_type(alphabet: int) -> np.dtype[Any]:
    """The type in which decoders return symbols."""
    return np.dtype(np.uint8 if alphabet <= 256 else np.uint16)

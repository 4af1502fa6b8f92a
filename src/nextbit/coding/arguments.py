"""Turns what users pass to the raw coders into what native loops read in place."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nextbit._envelope import Bytes
from nextbit._float_mode import in_default_float_mode
from nextbit.models import parameters
from nextbit.models.arrays import Integers, as_integers
from nextbit.models.predictor import Predictor

LONGEST_ROW = 1 << 20
_REAL_TYPES = (np.dtype(np.float32), np.dtype(np.float64))
_TORCH_ONLY = ("torch.bfloat", "torch.float8")  # tensors that PyTorch will not hand to NumPy


def as_bytes(data: Bytes) -> bytes:
    """A copy, unless `data` cannot change."""
    if isinstance(data, bytes):
        return data
    try:
        return memoryview(data).tobytes()
    except TypeError:
        raise TypeError(f"data must be bytes, not {type(data).__name__}") from None


def as_predictor(predictor: Predictor) -> Predictor:
    if not isinstance(predictor, Predictor):
        found = type(predictor).__name__
        raise TypeError(f"predictor must come from model.start(), not be a {found}")
    return predictor


def one_or_many(name: str, values: Integers) -> NDArray[Any]:
    """An array of integers, of which a lone one makes an array of one."""
    if type(values) is int and 0 <= values < 1 << 63:
        return np.array([values], np.int64)
    alone = isinstance(values, int | float | np.generic) or getattr(values, "ndim", 1) == 0
    return as_integers(name, [np.asarray(values).item()] if alone else values)


def as_reals(name: str, values: ArrayLike) -> NDArray[Any]:
    """An array of float32 or float64; a view wherever `values` allows one."""
    if type(values) is np.ndarray and values.dtype in _REAL_TYPES and values.flags.aligned:
        return values
    return _converted(name, values)


@in_default_float_mode
def _converted(name: str, values: ArrayLike) -> NDArray[Any]:
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; fill them first")
    if hasattr(values, "float") and str(getattr(values, "dtype", "")).startswith(_TORCH_ONLY):
        values = values.float()
    array = np.asarray(values)
    # Floats that NumPy itself lacks, such as bfloat16, are known by what they can be cast to.
    if array.dtype.kind not in "fiub" and not np.can_cast(array.dtype, np.float64):
        raise TypeError(f"{name} must be real numbers, not {array.dtype}")
    wanted = np.float32 if np.can_cast(array.dtype, np.float32) else np.float64
    return array.astype(wanted, copy=not array.flags.aligned)


def bernoulli(probabilities: ArrayLike) -> NDArray[Any]:
    array = as_reals("probabilities", probabilities)
    if array.ndim > 1:
        raise ValueError(f"probabilities must be P(1) for each bit, not of shape {array.shape}")
    return array


def categorical(given: ArrayLike) -> NDArray[Any]:
    array = rows(given)
    if array.ndim > 2:
        raise ValueError(f"rows must have the shape (n, N) or (N,), not {array.shape}")
    return array


def rows(given: ArrayLike) -> NDArray[Any]:
    """Rows along the last axis of an array of any shape."""
    array = as_reals("rows", given)
    if array.ndim == 0:
        raise ValueError("rows must have the shape (n, N) or (N,), not ()")
    if not 1 <= array.shape[-1] <= LONGEST_ROW:
        raise ValueError(f"a row must have from 1 to {LONGEST_ROW} entries, not {array.shape[-1]}")
    return array


def for_each(name: str, array: NDArray[Any], ndim: int, count: int | None) -> NDArray[Any]:
    """`array` with one entry per symbol. If it has fewer than `ndim` dimensions, all share it."""
    if count is not None and not (type(count) is int and count >= 0):
        count = parameters.integer("count", count, 0)
    if array.ndim == ndim:
        if count not in (None, len(array)):
            raise ValueError(f"there are {len(array)} {name} for {count} symbols")
        return array
    if count is None or count == 1:
        return array[np.newaxis]
    return np.broadcast_to(array, (count, *array.shape))

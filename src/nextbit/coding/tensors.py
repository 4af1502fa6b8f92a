"""Checks arrays of any shape, and flattens them for the loops that code integers."""

import math
import sys
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nextbit.coding.arguments import as_reals
from nextbit.models import parameters
from nextbit.models.arrays import as_integers

Shape = tuple[int, ...]

_LEAST, _MOST = -(1 << 31), (1 << 31) - 1
_MOST_MASS = 2.0**64


def as_values(values: ArrayLike, name: str = "values") -> NDArray[np.int32]:
    array = np.asanyarray(memoryview(values) if isinstance(values, bytes) else values)
    if array.dtype.kind not in "biuO" and array.size:
        hint = "; round them, and use .astype(int)" if array.dtype.kind == "f" else ""
        raise TypeError(f"{name} must be integers, not {array.dtype}{hint}")
    integers = as_integers(name, array.reshape(-1)).reshape(array.shape)
    if not np.can_cast(integers.dtype, np.int32):
        _check_range(integers, _LEAST, _MOST, f"{name} must fit in int32")
    return integers.astype(np.int32, copy=False)


def finite(name: str, values: ArrayLike, least: float = -sys.float_info.max) -> NDArray[Any]:
    array = as_reals(name, values)
    rule = f"{name} must be finite" + " and not negative" * (least == 0)
    _check_range(array, least, sys.float_info.max, rule)
    return array


def masses(name: str, values: ArrayLike) -> NDArray[Any]:
    """Probabilities or frequencies, along a last axis."""
    array = as_reals(name, values)
    if array.ndim == 0:
        raise ValueError(f"{name} must be an array, not one number")
    _check_range(array, 0, _MOST_MASS, f"{name} must be from 0 to 2**64")
    return array


def _check_range(array: NDArray[Any], least: float, most: float, rule: str) -> None:
    if array.size == 0 or (least <= array.min().item() and array.max().item() <= most):
        return
    wide = array.astype(np.float64)
    place = tuple(np.argwhere(~((wide >= least) & (wide <= most)))[0].tolist())
    raise ValueError(f"{rule}, not {array[place]}" + f" at {list(place)}" * bool(place))


def common_shape(names: tuple[str, str], one: Shape, other: Shape) -> Shape:
    try:
        return one if one == other else np.broadcast_shapes(one, other)
    except ValueError:
        raise ValueError(
            f"the shapes of {names[0]}, {one}, and of {names[1]}, {other}, do not broadcast"
        ) from None


def check_fit(own: Shape, shape: Shape) -> None:
    if common_shape(("the density", "the values"), own, shape) != shape:
        raise ValueError(f"a density of shape {own} is too large for values of shape {shape}")


def wanted_shape(own: Shape, given: int | Sequence[int] | None) -> Shape:
    if given is None:
        return own
    sizes = given if isinstance(given, Iterable) else [given]
    return tuple(parameters.integer("each size in shape", size, 0) for size in sizes)


def flat(array: NDArray[Any], shape: Shape, *row: int) -> NDArray[Any]:
    """An entry, or a row, for each element of `shape`; a view wherever `array` allows one."""
    whole = (*shape, *row)
    spread = array if array.shape == whole else np.broadcast_to(array, whole)
    return spread.reshape(math.prod(shape), *row)


def picked(array: NDArray[Any], shape: Shape, index: tuple[Any, ...]) -> NDArray[Any]:
    return np.asarray(np.broadcast_to(array, shape)[index])


def result(out: NDArray[np.int32], shape: Shape) -> Any:
    return out.reshape(shape) if shape else out.item()

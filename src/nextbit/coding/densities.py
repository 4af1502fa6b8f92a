"""Distributions of integers, one for each element of an array, as learned codecs use them."""

import copy
import functools
import itertools
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nextbit import _core
from nextbit._float_mode import in_default_float_mode
from nextbit.coding import arguments, tensors
from nextbit.coding.tensors import Shape

_HALF_CELLS = 1024  # of a curve, on either side of its centre
_MOST_PARTS = 1024
_LEAST_MASS = 2.0**-126  # so that a row of zeros is uniform


class Density:
    """A distribution over all of int32 for each element of an array of the shape `shape`.

    It is broadcast against the values as an array would be, and `density[index]` picks from it as
    from an array. No value costs more than 52 bits, nor one within 511 of the centre more than 30.
    """

    shape: Shape

    @in_default_float_mode
    def code_lengths(self, values: ArrayLike) -> NDArray[np.float64]:
        """The bits that a coder spends on each value, in the shape of `values`."""
        array = tensors.as_values(values)
        out = np.empty(array.size)
        _core.measure_integers(array.ravel(), distributions(self, array.shape), out)
        return np.negative(np.log2(out, out=out), out=out).reshape(array.shape)

    @in_default_float_mode
    def code_length(self, values: ArrayLike) -> float:
        """The bits that a coder spends on all the values."""
        return float(self.code_lengths(values).sum())

    def __getitem__(self, index: Any) -> Self:
        picked = copy.copy(self)
        picked._pick(index if isinstance(index, tuple) else (index,))
        return picked

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of shape {self.shape}>"

    def _pick(self, index: tuple[Any, ...]) -> None:
        raise NotImplementedError

    def _native(self, shape: Shape) -> _core.Distributions:
        raise NotImplementedError


def distributions(density: Density, shape: Shape) -> _core.Distributions:
    """One for each element of an array of this shape."""
    tensors.check_fit(checked(density).shape, shape)
    return density._native(shape)


def checked(density: object) -> Density:
    if not isinstance(density, Density):
        found = f"{type(density).__module__}.{type(density).__name__}"
        raise TypeError(f"density must be one of nextbit.coding, such as Gaussian, not {found}")
    return density


class _Curved(Density):
    """A symmetric curve with a centre and a scale. An integer gets what lies within 1/2 of it."""

    _CELLS_PER_SCALE: ClassVar[int]

    @in_default_float_mode
    def _place(self, names: tuple[str, str], centre: ArrayLike, scale: ArrayLike) -> None:
        self._centre = tensors.finite(names[0], centre)
        self._scale = tensors.finite(names[1], scale, least=0)
        self.shape = tensors.common_shape(names, self._centre.shape, self._scale.shape)

    @staticmethod
    def _height(z: float) -> float:
        """The density at z >= 0, up to a factor. Stored streams depend on every bit of it."""
        raise NotImplementedError

    @classmethod
    @functools.cache
    @in_default_float_mode
    def _curve(cls) -> _core.Curve:
        middles = [(cell + 0.5) / cls._CELLS_PER_SCALE for cell in reversed(range(_HALF_CELLS))]
        sums = list(itertools.accumulate(map(cls._height, middles), initial=0.0))
        lower = [int(below / sums[-1] * (_core.DENSITY_UNITS / 2)) for below in sums]
        upper = [_core.DENSITY_UNITS - edge for edge in reversed(lower[:-1])]
        return _core.Curve([*lower, *upper], cls._CELLS_PER_SCALE)

    def _pick(self, index: tuple[Any, ...]) -> None:
        self._centre = tensors.picked(self._centre, self.shape, index)
        self._scale = tensors.picked(self._scale, self.shape, index)
        self.shape = self._centre.shape

    def _native(self, shape: Shape) -> _core.Distributions:
        centres, scales = (tensors.flat(array, shape) for array in (self._centre, self._scale))
        return self._curve().placed(centres[:, np.newaxis], scales[:, np.newaxis])


class Gaussian(_Curved):
    """The normal distribution, rounded to integers. `mean` and `std` are numbers or arrays.

    With a `std` of 0, the integer nearest to the mean is all but certain. NaN, an infinity or a
    negative `std` raises ValueError. The same holds for `Laplace` and `Logistic`.

    >>> Gaussian([0, 0, 10.2], [1, 4, 0]).code_lengths([0, 0, 10]).round(2)
    array([1.38, 3.33, 0.  ])
    """

    _CELLS_PER_SCALE = 128

    def __init__(self, mean: ArrayLike, std: ArrayLike) -> None:
        self._place(("mean", "std"), mean, std)

    @staticmethod
    def _height(z: float) -> float:
        return _core.exp(-z * z / 2)


class _HeavyTailed(_Curved):
    _CELLS_PER_SCALE = 32

    def __init__(self, centre: ArrayLike, scale: ArrayLike) -> None:
        self._place(("centre", "scale"), centre, scale)


class Laplace(_HeavyTailed):
    """The density exp(-abs(x - centre) / scale) / (2 scale), rounded to integers.

    >>> Laplace(0, 1).code_lengths([0, -1, 5]).round(2)
    array([1.35, 2.38, 8.15])
    """

    @staticmethod
    def _height(z: float) -> float:
        return _core.exp(-z)


class Logistic(_HeavyTailed):
    """The distribution with P(X < x) = 1 / (1 + exp((centre - x) / scale)), rounded to integers.

    >>> Logistic(0, 1).code_lengths([0, -1, 5]).round(2)
    array([2.03, 2.36, 7.18])
    """

    @staticmethod
    def _height(z: float) -> float:
        odds = _core.exp(-z)
        return odds / ((1 + odds) * (1 + odds))


class Mixture(Density):
    """A weighted sum of Gaussian, Laplace or Logistic `components`.

    The last axis of `weights` and of `components` runs over the components, at most 1,024. The
    weights are divided by their sum, and weights that are all 0 count as equal.

    >>> Mixture([3, 1], Gaussian([-20, 20], 0)).code_lengths([-20, 20]).round(2)
    array([0.42, 2.  ])
    """

    @in_default_float_mode
    def __init__(self, weights: ArrayLike, components: Gaussian | Laplace | Logistic) -> None:
        if not isinstance(components, _Curved):
            raise TypeError(
                "components must be one Gaussian, Laplace or Logistic whose last axis runs over "
                f"them, not a {type(components).__name__}"
            )
        self._weights, self._components = tensors.masses("weights", weights), components
        whole = tensors.common_shape(
            ("weights", "components"), self._weights.shape, components.shape
        )
        self.shape, self._parts = whole[:-1], whole[-1]
        if self._parts > _MOST_PARTS or not self._parts:
            raise ValueError(f"a mixture has 1 to {_MOST_PARTS} components, not {self._parts}")

    def _pick(self, index: tuple[Any, ...]) -> None:
        whole, index = (*self.shape, self._parts), (*index, slice(None))
        self._weights = tensors.picked(self._weights, whole, index)
        self._components = copy.copy(self._components)
        self._components.shape = whole
        self._components._pick(index)
        self.shape = self._weights.shape[:-1]

    def _native(self, shape: Shape) -> _core.Distributions:
        arrays = self._components._centre, self._components._scale, self._weights
        rows = (tensors.flat(array, shape, self._parts) for array in arrays)
        return self._components._curve().mixed(*rows)


class Table(Density):
    """Probabilities or frequencies, along the last axis of `rows`, of the values from `first` on.

    Each row is divided by its sum. `first` is one integer, or one for each row. Values beyond a row
    can still be coded. The rows are prepared once, so keep the table, and choose a row for each
    value with `table[index]`.

    >>> table = Table([[1, 2, 1], [0, 1, 0]], first=-1)
    >>> table[[0, 0, 1, 1]].code_lengths([-1, 0, 0, 7]).round(2)
    array([ 2.,  1.,  0., 30.])
    """

    @in_default_float_mode
    def __init__(self, rows: ArrayLike, *, first: ArrayLike = 0) -> None:
        masses = tensors.masses("rows", arguments.rows(rows))
        firsts = tensors.as_values(first, "first")
        self.shape, length = masses.shape[:-1], masses.shape[-1]
        if tensors.common_shape(("first", "the rows"), firsts.shape, self.shape) != self.shape:
            raise ValueError(f"first must fit the rows' shape {self.shape}, not be {firsts.shape}")
        entries = masses.reshape(-1, length).astype(np.float32).clip(_LEAST_MASS, None)
        edges = np.zeros((len(entries), length + 1))
        np.cumsum(entries, axis=1, dtype=np.float64, out=edges[:, 1:])
        edges /= edges[:, -1:].copy()
        self._firsts = tensors.flat(firsts, self.shape).astype(np.int64)
        self._medians = self._firsts + (edges[:, 1:] < 0.5).sum(axis=1)
        self._edges = np.multiply(edges, _core.DENSITY_UNITS, out=edges)
        self._chosen = np.arange(len(edges), dtype=np.int64).reshape(self.shape)

    def _pick(self, index: tuple[Any, ...]) -> None:
        self._chosen = tensors.picked(self._chosen, self.shape, index)
        self.shape = self._chosen.shape

    def _native(self, shape: Shape) -> _core.Distributions:
        chosen = tensors.flat(self._chosen, shape)
        return _core.tabled(self._edges, self._firsts, self._medians, chosen)

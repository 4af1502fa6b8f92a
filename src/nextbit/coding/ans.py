"""A stack of coded integers, by asymmetric numeral systems."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nextbit import _core
from nextbit._envelope import Bytes
from nextbit.coding import arguments, densities, tensors
from nextbit.coding.densities import Density
from nextbit.coding.tensors import Shape


class ANS(_core.ANS):
    """Codes integers last in, first out. `pop` undoes `push`, and `push` undoes `pop`.

    Any `data` is a stack, so popping from random bytes draws from the density, as bits-back coding
    needs. For the same reason it cannot notice damage, or that it has run out. A call that fails,
    even by Ctrl-C, leaves the stack as it was. A second thread gets RuntimeError.

    In place of a density it takes rows, as `Encoder.encode_categorical` does, along a last axis.

    >>> from nextbit.coding import Gaussian
    >>> stack = ANS(b"any bytes at all")
    >>> drawn = stack.pop(Gaussian(0, 100), shape=3)
    >>> stack.push(drawn, Gaussian(0, 100))
    >>> stack.to_bytes()
    b'any bytes at all'
    """

    __slots__ = ()

    def __init__(self, data: Bytes = b"") -> None:
        super().__init__(arguments.as_bytes(data))

    def push(self, values: ArrayLike, density: Density | ArrayLike) -> None:
        """Puts an integer, or an array of any shape, on the stack."""
        array = tensors.as_values(values)
        _core.push_integers(
            self, array.ravel(), densities.distributions(_given(density), array.shape)
        )

    def pop(self, density: Density | ArrayLike, *, shape: int | Sequence[int] | None = None) -> Any:
        """Takes off an int32 array of the density's shape, or of `shape`, as it was pushed.

        If that shape is `()`, the result is an int.
        """
        density = _given(density)
        shape = tensors.wanted_shape(density.shape, shape)
        each, out = densities.distributions(density, shape), np.empty(math.prod(shape), np.int32)
        _core.pop_integers(self, each, out)
        return tensors.result(out, shape)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.to_bytes(),)


class _Rows(Density):
    """Unlike a Table, these give nothing to values beyond them, so none is ever popped."""

    def __init__(self, rows: ArrayLike) -> None:
        self._rows = arguments.rows(rows)
        self.shape = self._rows.shape[:-1]

    def _native(self, shape: Shape) -> _core.Distributions:
        return _core.rowed(tensors.flat(self._rows, shape, self._rows.shape[-1]))


def _given(density: Any) -> Density:
    is_array = isinstance(density, Sequence) or hasattr(density, "__array__")
    return _Rows(density) if is_array else densities.checked(density)

"""Python's arithmetic, where numba's would give another number or miss an exception.

`REPLACEMENTS` maps an operator or a function to what compiled models call in its place.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import overload, register_jitable

Function = Callable[..., Any]

_TOO_WIDE = "a compiled model's integers have 64 bits, and this one needs more"
_MOST = 2.0**63
_PAIRWISE_BLOCK = 128


def _by_type(plain: Function, choose: Function) -> Function:
    """A function that is choose(its arguments' types) or, if that is None, `plain`."""

    def replacement(*arguments: Any) -> Any:
        return plain(*arguments)

    replacement.__qualname__ = plain.__name__  # for numba's messages

    @overload(replacement, strict=False)  # type: ignore[untyped-decorator]
    def _(*arguments: Any) -> Function:
        chosen = choose(*arguments)
        target = register_jitable(chosen) if chosen else plain
        return lambda *arguments: target(*arguments)

    return replacement


def _are_integers(*kinds: Any) -> bool:
    """Whether they are Python's. NumPy's narrow and unsigned ones wrap around there too."""
    return all(isinstance(kind, numba.types.Integer) for kind in kinds) and numba.int64 in kinds


def _on_integers(plain: Function, checked: Function) -> Function:
    return _by_type(plain, lambda *kinds: checked if _are_integers(*kinds) else None)


def _without_overflow(operation: Function) -> Function:
    def checked(a: int, b: int) -> Any:
        if abs(operation(float(a), float(b))) >= _MOST:
            raise OverflowError(_TOO_WIDE)
        return operation(a, b)

    return checked


def _shift_left(a: int, b: int) -> int:
    if b < 0:
        raise ValueError("negative shift count")
    if a != 0 and (b > 63 or a << b >> b != a):
        raise OverflowError(_TOO_WIDE)
    return a << min(b, 63)


def _shift_right(a: int, b: int) -> int:
    if b < 0:
        raise ValueError("negative shift count")
    return a >> min(b, 63)


def _integer_power(a: int, b: int) -> Any:
    if b < 0:
        raise ValueError("a compiled model needs a float for a negative power, as in 2.0 ** -n")
    if abs(math.pow(float(a), float(b))) >= _MOST:
        raise OverflowError(_TOO_WIDE)
    return a**b


def _real_power(a: float, b: float) -> float:
    if a == 0 and b < 0:
        raise ZeroDivisionError("0.0 cannot be raised to a negative power")
    return float(_STRICT_POW(float(a), float(b)))  # and not by repeated products


def _power(*kinds: Any) -> Function | None:
    if _are_integers(*kinds):
        return _integer_power
    return _real_power if all(kind in (numba.int64, numba.float64) for kind in kinds) else None


def _strict(function: Function, *, can_overflow: bool) -> Function:
    def strict(*arguments: Any) -> Any:
        result = function(*arguments)
        if math.isfinite(result) or not math.isfinite(arguments[0] + 0 * arguments[-1]):
            return result
        if can_overflow and math.isinf(result) and arguments[0] != 0:
            raise OverflowError("math range error")
        raise ValueError("math domain error")

    return register_jitable(strict)  # type: ignore[no-any-return]


def _to_integer(function: Function) -> Function:
    def checked(number: float) -> Any:
        if math.isnan(number):
            raise ValueError("cannot convert float NaN to integer")
        if abs(number) >= _MOST:
            raise OverflowError(_TOO_WIDE)
        return function(number)

    return _by_type(function, lambda *kinds: checked if kinds == (numba.float64,) else None)


@numba.njit  # type: ignore[untyped-decorator]
def _pairwise_sum(row: Any) -> Any:
    """In NumPy's order: eight sums side by side, over halves of halves."""
    if len(row) > _PAIRWISE_BLOCK:
        half = len(row) // 16 * 8
        return _pairwise_sum(row[:half]) + _pairwise_sum(row[half:])
    whole, total = len(row) // 8 * 8, 0.0
    if whole:
        a, b, c, d, e, f, g, h = row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7]
        for i in range(8, whole, 8):
            a, b, c, d = a + row[i], b + row[i + 1], c + row[i + 2], d + row[i + 3]
            e, f, g, h = e + row[i + 4], f + row[i + 5], g + row[i + 6], h + row[i + 7]
        total = ((a + b) + (c + d)) + ((e + f) + (g + h))
    for i in range(whole, len(row)):
        total += row[i]
    return total


def _sum(*kinds: Any) -> Function | None:
    row = kinds[0]
    is_row = len(kinds) == 1 and isinstance(row, numba.types.Array) and row.ndim == 1
    return (lambda row: _pairwise_sum(row)) if is_row and row.dtype == numba.float64 else None


_STRICT_POW = _strict(math.pow, can_overflow=True)
_ON_INTEGERS = {
    "add": _without_overflow(operator.add),
    "sub": _without_overflow(operator.sub),
    "mul": _without_overflow(operator.mul),
    "lshift": _shift_left,
    "rshift": _shift_right,
}
_GROWING = math.exp, math.expm1, math.pow, math.sinh, math.cosh, math.gamma
_BOUNDED = math.log, math.log2, math.log10, math.log1p, math.sqrt, math.asin, math.acos, math.atanh

REPLACEMENTS: dict[Any, Function] = {
    **{
        plain: _on_integers(plain, checked)
        for name, checked in _ON_INTEGERS.items()
        for plain in (getattr(operator, name), getattr(operator, f"i{name}"))
    },
    **{plain: _by_type(plain, _power) for plain in (operator.pow, operator.ipow, pow)},
    **{plain: _strict(plain, can_overflow=True) for plain in _GROWING},
    **{plain: _strict(plain, can_overflow=False) for plain in (*_BOUNDED, math.lgamma)},
    **{plain: _to_integer(plain) for plain in (int, round, math.floor, math.ceil, math.trunc)},
    np.sum: _by_type(np.sum, _sum),
}

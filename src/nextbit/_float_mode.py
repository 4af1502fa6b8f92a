"""Keeps the caller's floating-point mode away from Python's arithmetic.

Another library may have set the thread to round upwards, or to flush tiny floats to zero. That
changes sums, NumPy's casts, and even how `0.9` is parsed, in a spec or in a module being imported.
So each way into code that computes with floats is `@in_default_float_mode`, or is in a block
`with DefaultFloatMode():`, which must not yield. Native loops guard themselves.
"""

from __future__ import annotations

from functools import wraps

from nextbit._fpu import DefaultFloatMode

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import ParamSpec, TypeVar

    _Arguments = ParamSpec("_Arguments")
    _Result = TypeVar("_Result")

__all__ = ["DefaultFloatMode", "in_default_float_mode"]


def in_default_float_mode(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    @wraps(function)
    def guarded(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        with DefaultFloatMode():
            return function(*arguments, **keywords)

    return guarded

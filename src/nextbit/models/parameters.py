"""Checks of parameters. Each returns its value in one canonical type, so equal models are equal."""

import itertools
import math
import numbers
import operator
import sys
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any, TypeVar

LARGEST_ALPHABET = 1 << 16
LONGEST = 1 << 62  # of any count of symbols
MOST_MODELS = 2048  # in a mixture; a few characters of a spec can take a millisecond to build

_Value = TypeVar("_Value")


def integer(name: str, value: Any, low: int, high: int = LONGEST) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}")
    number = operator.index(value)
    if number < low and high == LONGEST:
        raise ValueError(f"{name} must be at least {low}, not {number}")
    if not low <= number <= high:
        raise ValueError(f"{name} must be from {low} to {high}, not {number}")
    return number


def _as_float(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {type(value).__name__}")
    try:
        return float(value) + 0.0  # the sum turns -0.0 into 0.0
    except OverflowError:
        return math.inf


def real(name: str, value: Any, low: float, high: float) -> float:
    """A number from `low` to `high`, ends included."""
    number = _as_float(name, value)
    if not low <= number <= high:
        raise ValueError(f"{name} must be from {low:g} to {high:g}, not {number!r}")
    return number


def fraction(name: str, value: Any) -> float:
    """A number strictly between 0 and 1."""
    number = _as_float(name, value)
    if not 0 < number < 1:
        raise ValueError(f"{name} must be above 0 and below 1, not {number!r}")
    return number


def alphabet(value: Any) -> int:
    return integer("alphabet", value, 2, LARGEST_ALPHABET)


def model(name: str, value: _Value) -> _Value:
    """Anything that can make a native estimator."""
    if not hasattr(type(value), "_native"):
        found = f"the class {value.__name__}" if isinstance(value, type) else type(value).__name__
        raise TypeError(f"{name} must be a model, such as KT(), not {found}")
    return value


def items(name: str, value: Any) -> tuple[Any, ...]:
    """A sequence that is not empty."""
    if isinstance(value, str | bytes | Mapping | Set) or not isinstance(value, Iterable):
        raise TypeError(f"{name} must be a sequence, not {type(value).__name__}")
    if not (found := tuple(value)):
        raise ValueError(f"{name} must not be empty")
    return found


def distribution(name: str, value: Any, size: int) -> tuple[float, ...]:
    row = tuple(real(f"each entry of {name}", entry, 0, 1) for entry in items(name, value))
    if len(row) != size:
        raise ValueError(f"{name} must have {size} entries, not {len(row)}")
    if abs(math.fsum(row) - 1) > 1e-6:
        raise ValueError(f"{name} must sum to 1, not {math.fsum(row)!r}")
    return row


def normalised(row: Sequence[float]) -> list[float]:
    total = math.fsum(row)
    return [entry / total for entry in row]


def edges(row: Sequence[float], total: int) -> list[int]:
    """How many of `total` units lie below each symbol, to the nearest, by integer arithmetic."""
    ratios = [entry.as_integer_ratio() for entry in row]
    common = max(denominator for _, denominator in ratios)
    *below, whole = itertools.accumulate((n * common // d for n, d in ratios), initial=0)
    return [(2 * total * mass + whole) // (2 * whole) for mass in below]


def limit(name: str, value: Any) -> int:
    """A limit on a resource, which None lifts."""
    return sys.maxsize if value is None else min(integer(name, value, 0, 1 << 128), sys.maxsize)

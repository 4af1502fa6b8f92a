"""Checks on the arguments that the compressor's calls share."""

from __future__ import annotations

from nextbit._limits import MEMORY_LIMIT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from typing_extensions import Buffer

BytesLike = bytes | bytearray | memoryview

_POINTERS = "an array of objects holds pointers, not data"


def byte_view(data: Buffer) -> memoryview:
    """The bytes of any buffer or NumPy array, flat and in C order. Only a strided one is copied.

    A PickleBuffer gives its bytes as they lie in memory, which is how pickle reads them back.
    """
    try:
        view = memoryview(data)
    except TypeError:
        raise TypeError(f"a bytes-like object is required, not {type(data).__name__!r}") from None
    except ValueError:
        if not hasattr(data, "__array_interface__"):
            raise
        return _array_bytes(data)
    if "O" in "".join(view.format.split(":")[::2]):  # the names of fields stand between colons
        raise TypeError(_POINTERS)
    if view.c_contiguous and view.nbytes:
        return view.cast("B")
    if view.f_contiguous and view.nbytes:
        from pickle import PickleBuffer

        if isinstance(data, PickleBuffer):
            return data.raw()
    return memoryview(view.tobytes())


def _array_bytes(array: Any) -> memoryview:
    """For types that the buffer protocol cannot name, such as datetime64 and bfloat16."""
    import numpy as np

    if array.dtype.hasobject:
        raise TypeError(_POINTERS) from None
    return np.ascontiguousarray(array).reshape(-1).view(np.uint8).data


def chosen_memory_limit(memory_limit: int | None, memlimit: int | None) -> int | None:
    """`memory_limit`, unless it was given under lzma's name."""
    if memlimit is None:
        return memory_limit
    if memory_limit != MEMORY_LIMIT:
        raise ValueError("memlimit is another name for memory_limit; give only one of them")
    return whole_number("memlimit", memlimit, 0)


def whole_number(name: str, value: int, low: int, high: int | None = None) -> int:
    """`value` as an int, which must lie in low..high."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be an integer, not {type(value).__name__!r}")
    number = value.__index__()
    if number < low or (high is not None and number > high):
        allowed = f"at least {low}" if high is None else f"from {low} to {high}"
        raise ValueError(f"{name} must be {allowed}, not {number}")
    return number

"""Checks on the arguments that the compressor's calls share."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing_extensions import Buffer


def byte_view(data: Buffer) -> memoryview:
    """The bytes of any buffer, flat and in C order. Only a strided buffer is copied."""
    try:
        view = memoryview(data)
    except TypeError:
        raise TypeError(f"a bytes-like object is required, not {type(data).__name__!r}") from None
    if "O" in "".join(view.format.split(":")[::2]):  # the names of fields stand between colons
        raise TypeError("an array of objects holds pointers, not data")
    if view.c_contiguous and view.nbytes:
        return view.cast("B")
    return memoryview(view.tobytes())


def whole_number(name: str, value: int, low: int, high: int | None = None) -> int:
    """`value` as an int, which must lie in low..high."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be an integer, not {type(value).__name__!r}")
    number = value.__index__()
    if number < low or (high is not None and number > high):
        allowed = f"at least {low}" if high is None else f"from {low} to {high}"
        raise ValueError(f"{name} must be {allowed}, not {number}")
    return number

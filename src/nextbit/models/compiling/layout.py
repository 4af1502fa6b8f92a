"""Lays a Python value out in a fixed run of bytes, which compiled code reads where they lie."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

_WORD = 8
_PLAIN_TYPES = (np.dtype(bool), np.dtype(np.int64), np.dtype(np.float64))  # those of Python


class Numbers(NamedTuple):
    kind: type  # float for one number of any type, or else list or ndarray
    dtype: np.dtype[Any]
    shape: tuple[int, ...]

    @property
    def size(self) -> int:
        """In bytes, padded so that what follows is aligned."""
        return -(-self.dtype.itemsize * int(np.prod(self.shape)) // _WORD) * _WORD


class Group(NamedTuple):
    kind: type  # tuple, or a named one
    items: tuple["Layout", ...]


class Constant(NamedTuple):
    value: str | None


Layout = Numbers | Group | Constant


def layout_of(name: str, value: Any) -> Layout:
    if value is None or isinstance(value, str):
        return Constant(value)
    if isinstance(value, tuple):
        return Group(type(value), tuple(layout_of(name, item) for item in value))
    if isinstance(value, int) and not -(1 << 63) <= value < 1 << 63:
        raise OverflowError(f"{name} holds an integer of over 64 bits, which cannot be compiled")
    if isinstance(value, int | float | np.generic) or type(value) in (list, np.ndarray):
        array = np.asarray(value)
        if array.dtype.kind in "biuf":
            kind = type(value) if array.ndim else float
            return Numbers(kind, array.dtype.newbyteorder("="), array.shape)
    raise TypeError(
        f"{name} holds a {type(value).__name__}, which cannot be compiled; use numbers, NumPy "
        "arrays, lists of numbers, and tuples of those"
    )


def joined(name: str, one: Layout, other: Layout) -> Layout:
    """The layout that holds the values of both, as a float holds an integer."""
    if one == other:
        return one
    if isinstance(one, Numbers) and isinstance(other, Numbers) and one.shape == other.shape:
        return one._replace(dtype=np.result_type(one.dtype, other.dtype))
    if isinstance(one, Group) and isinstance(other, Group) and len(one.items) == len(other.items):
        pairs = zip(one.items, other.items, strict=True)
        return one._replace(items=tuple(joined(name, *pair) for pair in pairs))
    raise TypeError(f"{name} changes its shape, and so cannot be compiled")


def parts(layout: Layout, path: tuple[int, ...] = ()) -> Iterator[tuple[Numbers, tuple[int, ...]]]:
    """Each array or number in the order of the bytes, with the indexes that lead to it."""
    if isinstance(layout, Numbers):
        yield layout, path
    elif isinstance(layout, Group):
        for index, item in enumerate(layout.items):
            yield from parts(item, (*path, index))


def packed(layout: Layout, value: Any) -> bytes:
    if isinstance(layout, Group):
        return b"".join(map(packed, layout.items, value))
    if isinstance(layout, Constant):
        return b""
    return np.asarray(value, layout.dtype).tobytes().ljust(layout.size, b"\0")


def unpacked(layout: Layout, data: bytes) -> Any:
    offset = 0

    def take(part: Layout) -> Any:
        nonlocal offset
        if isinstance(part, Constant):
            return part.value
        if isinstance(part, Group):
            return tuple.__new__(part.kind, [take(item) for item in part.items])
        array = np.ndarray(part.shape, part.dtype, data, offset).copy()
        offset += part.size
        is_plain = part.kind is list or (part.kind is float and part.dtype in _PLAIN_TYPES)
        return array.tolist() if is_plain else array[()]

    return take(layout)

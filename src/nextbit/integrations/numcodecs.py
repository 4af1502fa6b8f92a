"""The codec "nextbit" for numcodecs, and so for arrays in Zarr format 2."""

from typing import Any

import numpy as np

from nextbit._extras import require
from nextbit.compressor import compress, decompress
from nextbit.compressor.options import DEFAULT_LEVEL
from nextbit.integrations.chunks import checked_options, useful_item_size

_abc = require("numcodecs.abc", "zarr")
_compat = require("numcodecs.compat", "zarr")


class Nextbit(_abc.Codec):  # type: ignore[name-defined, misc]
    """Stores each chunk as one .nxb frame. `item_size` is that of the chunk's array, unless given.

    >>> codec = Nextbit(level=3)
    >>> np.frombuffer(codec.decode(codec.encode(np.arange(4.0))))
    array([0., 1., 2., 3.])
    """

    codec_id = "nextbit"

    def __init__(self, *, level: int = DEFAULT_LEVEL, item_size: int | None = None) -> None:
        self.level, self.item_size = checked_options(level, item_size)

    def encode(self, buf: Any) -> bytes:
        items = _flat(buf)
        item_size = self.item_size or useful_item_size(items.itemsize)
        return compress(items.view(np.uint8), level=self.level, item_size=item_size)

    def decode(self, buf: Any, out: Any = None) -> Any:
        if out is None:
            return decompress(_flat(buf))
        target = _array(out)
        content = decompress(_flat(buf), output_limit=target.nbytes)
        if len(content) != target.nbytes:
            raise ValueError(f"out has {target.nbytes} bytes, but the chunk has {len(content)}")
        return _compat.ndarray_copy(content, target)


def _flat(buf: Any) -> Any:
    """The items in a row: in memory order, as numcodecs has it, or in C order if strided."""
    return _array(buf).ravel(order="A")


def _array(buf: Any) -> Any:
    array = _compat.ensure_ndarray(buf)
    if array.dtype.hasobject:
        raise TypeError("an array of objects holds pointers, not data")
    return array

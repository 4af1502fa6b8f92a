"""What every kind of message does with its array of symbols."""

import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nextbit.errors import NextbitError
from nextbit.models.arrays import symbol_type

_PIECE = 1 << 18


def pieces(length: int) -> Iterator[slice]:
    """Slices short enough that NumPy's copies stay small, and Ctrl-C is answered between them."""
    return (slice(start, start + _PIECE) for start in range(0, length, _PIECE))


def symbols_checksum(symbols: NDArray[Any], alphabet: int) -> int:
    """CRC-32 of the symbols as bytes or, above 256 symbols, as little-endian pairs of bytes."""
    stored_type = symbol_type(alphabet).newbyteorder("<")
    checksum = 0
    for part in pieces(len(symbols)):
        piece = np.ascontiguousarray(symbols[part], stored_type)
        checksum = zlib.crc32(piece.data, checksum)
    return checksum


def room_for_symbols(count: int, alphabet: int, output_limit: int) -> NDArray[Any]:
    size = count * symbol_type(alphabet).itemsize
    if size > output_limit:
        raise NextbitError(
            f"the message decodes to {size} bytes, over the limit of {output_limit}; "
            "raise it with output_limit="
        )
    try:
        return np.empty(count, symbol_type(alphabet))
    except MemoryError:
        raise NextbitError(
            f"the message decodes to {size} bytes, more than fit in memory"
        ) from None

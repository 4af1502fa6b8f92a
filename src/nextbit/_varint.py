"""The numbers of every stored format: seven bits to a byte, lowest first, and the top bit set
in each byte but the last.
"""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_BITS = 7
_MORE = 1 << _BITS


def varints(*numbers: int) -> bytes:
    out = bytearray()
    for number in numbers:
        while number >= _MORE:
            out.append(number % _MORE | _MORE)
            number >>= _BITS
        out.append(number)
    return bytes(out)


def read_varint(next_byte: Callable[[], int], most_bytes: int) -> int | None:
    """The next number, or None if it has not ended after `most_bytes`."""
    number = 0
    for shift in range(0, _BITS * most_bytes, _BITS):
        byte = next_byte()
        number |= byte % _MORE << shift
        if byte < _MORE:
            return number
    return None

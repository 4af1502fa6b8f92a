"""Enumerative coding: n bits with k ones are one of C(n, k) arrangements, so send which.

Ranking bit by bit would do arithmetic on the whole rank n times. Here a sequence is ranked by how
its ones divide between its halves, and then by the ranks of the halves. Even divisions come
first, so typical data passes only about √n of them.
"""

from collections.abc import Iterator
from functools import lru_cache
from math import comb

import numpy as np

from nextbit.coding.two_pass.fields import Labels, Reader, Writer, damaged

BLOCK = 1 << 17  # bits that share one rank; its arithmetic takes time in their number squared
_SHORT = 64  # bits that are ranked one by one
_PASCAL = [[comb(length, ones) for ones in range(_SHORT + 1)] for length in range(_SHORT)]


def write(writer: Writer, bits: Labels) -> None:
    for start in range(0, len(bits), BLOCK):
        block = bits[start : start + BLOCK].tobytes()
        ones = block.count(1)
        writer.uniform(ones, len(block) + 1)
        whole_bytes, odd_bits = divmod((_arrangements(len(block), ones) - 1).bit_length(), 8)
        digits = rank(block).to_bytes(whole_bytes + 1, "big")
        writer.encoder.encode_bits(digits[0], odd_bits)
        writer.encoder.encode_bits(digits[1:], 8)


def read(reader: Reader, out: Labels) -> None:
    if reader.kinds != 2:
        raise damaged("the enumerative method is for bits")
    for start in range(0, len(out), BLOCK):
        length = min(BLOCK, len(out) - start)
        ones = reader.uniform(length + 1)
        arrangements = _arrangements(length, ones)
        whole_bytes, odd_bits = divmod((arrangements - 1).bit_length(), 8)
        digits = bytes([reader.decoder.decode_bits(odd_bits)])
        digits += reader.decoder.decode_bits(8, count=whole_bytes).astype(np.uint8).tobytes()
        if (number := int.from_bytes(digits, "big")) >= arrangements:
            raise damaged("a rank is beyond the last arrangement")
        out[start : start + length] = np.frombuffer(unrank(number, length, ones), np.uint8)


def rank(bits: bytes) -> int:
    """The place of `bits`, one to a byte, among all of the same length and number of ones."""
    length, ones = len(bits), bits.count(1)
    if ones in (0, length):
        return 0
    if length <= _SHORT:
        places = [place for place, bit in enumerate(bits) if bit]
        return sum(_PASCAL[place][nth] for nth, place in enumerate(places, 1))
    left, right = bits[: length // 2], bits[length // 2 :]
    wanted, number = left.count(1), 0
    for left_ones, arrangements in _divisions(length, ones):
        if left_ones == wanted:
            break
        number += arrangements
    return number + rank(left) * _arrangements(len(right), ones - wanted) + rank(right)


def unrank(number: int, length: int, ones: int) -> bytes:
    if ones in (0, length):
        return bytes([ones > 0]) * length
    if length <= _SHORT:
        bits = bytearray(length)
        for place in reversed(range(length)):
            if number >= _PASCAL[place][ones]:
                number -= _PASCAL[place][ones]
                bits[place] = 1
                ones -= 1
        return bytes(bits)
    divisions = _divisions(length, ones)
    left_ones, arrangements = next(divisions)
    while number >= arrangements:
        number -= arrangements
        left_ones, arrangements = next(divisions)
    half = length // 2
    left, right = divmod(number, _arrangements(length - half, ones - left_ones))
    return unrank(left, half, left_ones) + unrank(right, length - half, ones - left_ones)


@lru_cache(maxsize=1024)
def _arrangements(length: int, ones: int) -> int:
    return comb(length, ones)


def _divisions(length: int, ones: int) -> Iterator[tuple[int, int]]:
    """Each j that the left half's ones could be, from the middle out, and its arrangements."""
    left, right = length // 2, length - length // 2
    low = high = ones // 2
    at_low = at_high = _arrangements(left, low) * _arrangements(right, ones - low)
    yield low, at_low
    # Past either end the arrangements become 0 and stay so.
    while at_low or at_high:
        at_high *= (left - high) * (ones - high)
        high += 1
        at_high = at_high // high // (right - ones + high)
        yield high, at_high
        at_low *= low * (right - ones + low)
        low -= 1
        at_low = at_low // (left - low) // (ones - low)
        yield low, at_low

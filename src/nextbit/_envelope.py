"""The container of messages and saved predictors: a magic, a version, fields and a checksum."""

import zlib
from collections.abc import Sequence
from typing import NamedTuple

from nextbit.errors import NextbitError, TruncatedError

Bytes = bytes | bytearray | memoryview

_CHECKSUM_SIZE = 4
_LONGEST_VARINT = 10


def _varint(number: int) -> bytes:
    pieces = bytearray()
    while number > 127:
        pieces.append(number & 127 | 128)
        number >>= 7
    pieces.append(number)
    return bytes(pieces)


class Envelope(NamedTuple):
    """One stored format: so many numbers, then so many byte strings."""

    name: str
    magic: bytes
    version: int
    numbers: int
    strings: int

    def seal(self, numbers: Sequence[int], strings: Sequence[bytes]) -> bytes:
        header = map(_varint, [*numbers, *map(len, strings)])
        body = b"".join([self.magic, bytes([self.version]), *header, *strings])
        return body + zlib.crc32(body).to_bytes(_CHECKSUM_SIZE, "little")

    def unseal(self, blob: Bytes) -> tuple[list[int], list[bytes]]:
        """The numbers and strings, once the whole has passed its checksum."""
        try:
            data = memoryview(blob)
        except TypeError:
            raise TypeError(f"a {self.name} is bytes, not {type(blob).__name__}") from None
        data = data.cast("B") if data.c_contiguous and data.nbytes else memoryview(data.tobytes())
        header, position = self._read_header(data)
        lengths = header[self.numbers :]
        end = position + sum(lengths)
        expected = end + _CHECKSUM_SIZE
        if len(data) < expected:
            raise TruncatedError(
                f"the {self.name} is cut short: it has {len(data)} bytes of {expected}"
            )
        if zlib.crc32(data[:end]) != int.from_bytes(data[end:expected], "little"):
            raise NextbitError(f"the {self.name} is damaged: its checksum does not match")
        if len(data) > expected:
            raise NextbitError(f"{len(data) - expected} stray bytes follow the {self.name}")
        strings = []
        for length in lengths:
            strings.append(bytes(data[position : position + length]))
            position += length
        return header[: self.numbers], strings

    def _read_header(self, data: memoryview) -> tuple[list[int], int]:
        position = len(self.magic)
        if not self.magic.startswith(data[:position]):
            raise NextbitError(f"this is not a nextbit {self.name}: it has the wrong magic number")
        try:
            if data[position] != self.version:
                raise NextbitError(
                    f"the {self.name} has format version {data[position]}, and this release reads "
                    f"version {self.version}: it is damaged, or needs a newer nextbit"
                )
            position += 1
            header = []
            for _ in range(self.numbers + self.strings):
                number, position = self._read_varint(data, position)
                header.append(number)
        except IndexError:
            raise TruncatedError(f"the {self.name} is cut short within its header") from None
        return header, position

    def _read_varint(self, data: memoryview, position: int) -> tuple[int, int]:
        number = 0
        for index in range(_LONGEST_VARINT):
            piece = data[position + index]
            number |= (piece & 127) << 7 * index
            if piece < 128:
                return number, position + index + 1
        raise NextbitError(f"the {self.name} is damaged: a number in its header has no end")

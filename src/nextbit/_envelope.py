"""The container of messages and saved predictors: a magic, a version, fields and a checksum."""

import zlib
from collections.abc import Sequence
from typing import NamedTuple

from nextbit._varint import read_varint, varints
from nextbit.errors import NextbitError, TruncatedError

Bytes = bytes | bytearray | memoryview

_CHECKSUM_SIZE = 4
_LONGEST_VARINT = 10


class Envelope(NamedTuple):
    """One stored format: so many numbers, then so many byte strings."""

    name: str
    magic: bytes
    version: int
    numbers: int
    strings: int

    def seal(self, numbers: Sequence[int], strings: Sequence[bytes]) -> bytes:
        header = varints(*numbers, *map(len, strings))
        body = b"".join([self.magic, bytes([self.version]), header, *strings])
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

        def next_byte() -> int:
            nonlocal position
            if position >= len(data):
                raise TruncatedError(f"the {self.name} is cut short within its header")
            position += 1
            return data[position - 1]

        if (version := next_byte()) != self.version:
            raise NextbitError(
                f"the {self.name} has format version {version}, and this release reads "
                f"version {self.version}: it is damaged, or needs a newer nextbit"
            )
        header = []
        for _ in range(self.numbers + self.strings):
            number = read_varint(next_byte, _LONGEST_VARINT)
            if number is None:
                raise NextbitError(f"the {self.name} is damaged: a number in its header has no end")
            header.append(number)
        return header, position

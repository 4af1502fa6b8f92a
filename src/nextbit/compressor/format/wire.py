"""Reads the few fields of a block's payload that are not range coded."""

from nextbit._varint import read_varint
from nextbit.compressor.running import Data
from nextbit.errors import NextbitError

_LONGEST_NUMBER = 5  # bytes


def damaged(what: str) -> NextbitError:
    return NextbitError(f"the data is damaged: a block has {what}")


class Cursor:
    """Reads a payload from the front, and checks all that it reads."""

    def __init__(self, data: Data) -> None:
        self.rest = memoryview(data)

    def take(self, count: int) -> memoryview:
        if count > len(self.rest):
            raise damaged("too short a payload")
        taken, self.rest = self.rest[:count], self.rest[count:]
        return taken

    def byte(self) -> int:
        return self.take(1)[0]

    def number(self, what: str, least: int, most: int) -> int:
        number = read_varint(self.byte, _LONGEST_NUMBER)
        if number is None or not least <= number <= most:
            raise damaged(f"an impossible {what}")
        return number

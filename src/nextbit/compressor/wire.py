"""Reads and writes the few fields of a block's payload that are not range coded."""

from nextbit.errors import NextbitError

Data = bytes | bytearray | memoryview


def damaged(what: str) -> NextbitError:
    return NextbitError(f"the data is damaged: a block has {what}")


def varints(*numbers: int) -> bytes:
    """Seven bits to a byte, lowest first; the top bit says that more follow."""
    out = bytearray()
    for number in numbers:
        while number > 127:
            out.append(number & 127 | 128)
            number >>= 7
        out.append(number)
    return bytes(out)


class Cursor:
    """Reads a payload from the front, and checks all that it reads."""

    def __init__(self, data: Data) -> None:
        self.rest = memoryview(data)

    def take(self, count: int) -> memoryview:
        if count > len(self.rest):
            raise damaged("too short a payload")
        taken, self.rest = self.rest[:count], self.rest[count:]
        return taken

    def number(self, what: str, least: int, most: int) -> int:
        number = 0
        for shift in range(0, 35, 7):
            byte = self.take(1)[0]
            number |= (byte & 127) << shift
            if byte < 128:
                if least <= number <= most:
                    return number
                break
        raise damaged(f"an impossible {what}")

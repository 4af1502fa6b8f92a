"""Unpacks the deflate streams in a frame's content, so that the models see their text."""

from __future__ import annotations

from zlib import crc32

from nextbit._engine import FREE_STAGING, MAX_EXPANSION, Unpacker
from nextbit._namedtuple import NamedTuple
from nextbit._varint import varints

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator


class Staged(NamedTuple):
    """A stretch of content, and the bytes that stand for it."""

    content: bytes
    text: bytes
    history: bytes = b""  # goes before the text, and repeats the bytes before that
    asides: bytes = b""  # go between the two: corrections that may repeat earlier ones
    record: bytes = b""  # empty unless the text has unpacked streams
    is_image: bool = False


class Stage:
    """Takes successive pieces of content, and gives stretches with no more text than a piece."""

    def __init__(self, piece_size: int) -> None:
        self._unpacker = Unpacker(piece_size)
        self._allowed = FREE_STAGING  # so that a zip bomb cannot take for ever

    def unpack(self, piece: bytes, *, has_more: bool = False) -> Iterator[Staged]:
        """With more to come, it stops after one chunk, so that no piece's end cuts a block."""
        start = given = 0
        while start < len(piece):
            taken, chunk = self._unpacker.next(memoryview(piece)[start:], self._allowed)
            start += taken
            self._allowed += MAX_EXPANSION * taken
            if chunk is None:
                self._allowed -= taken
                continue
            if plain := piece[given : start - taken]:
                yield Staged(plain, plain)
            content, given = piece[start - taken : start], start
            history, text, asides, corrections, is_image = chunk
            sizes = len(history), len(asides), len(text)
            self._allowed -= sum(sizes)
            record = varints(*sizes, taken) + crc32(content).to_bytes(4, "little")
            record += varints(len(corrections)) + corrections
            yield Staged(content, text, history, asides, record, is_image)
            if has_more:
                return
        if plain := piece[given:]:  # in one stretch, since a cut at any byte would split a sample
            yield Staged(plain, plain)


def records_size(chunks: Iterable[tuple[int, bytes]]) -> int:
    return sum(len(varints(gap)) + len(record) + 4 for gap, record in chunks)


def join_records(chunks: Iterable[tuple[int, bytes]], check: int) -> bytes:
    """The records of a block, from each chunk's gap and record. Each has a checksum of its own."""
    parts = []
    for gap, record in chunks:
        fields = varints(gap) + record
        check = crc32(fields, check)
        parts += [fields, check.to_bytes(4, "little")]
    return b"".join(parts)

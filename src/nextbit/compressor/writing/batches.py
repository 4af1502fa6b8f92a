"""The pieces and blocks that a writer holds, once their copies are taken out."""

from __future__ import annotations

from nextbit._engine import join, quick_share
from nextbit._namedtuple import NamedTuple

_GLANCES, _GLANCE, _LEAST_STEP = 3, 4096, 1 << 18
_NOISE, _LEAST_EFFORT = 243, 10  # as what a quick coder leaves of 256 bytes
_FREE_CONTENT = 256  # copied bytes that weigh as much as one literal, so that every block ends


class Chunk(NamedTuple):
    """The part of a batch in which deflate streams are unpacked."""

    start: int
    end: int
    record: bytes  # empty if it has none after all
    content: bytes  # which it stands for


class Batch(NamedTuple):
    """Some staged bytes, as the finder's copies and the literals between them."""

    length: int
    literals: bytes
    found: bytes = b""
    content_check: int = 0  # the CRC-32 of all staged bytes up to the end of this
    end: int = 0  # its position in the frame's content
    is_block: bool = False  # and not a piece of one to come
    chunks: tuple[Chunk, ...] = ()
    short: bytes = b""  # its content, if a short frame could hold that without the old file

    @property
    def growth(self) -> int:
        """By how much it is longer than its content."""
        return sum(chunk.end - chunk.start - len(chunk.content) for chunk in self.chunks)

    @property
    def weight(self) -> int:
        """Stands for the memory and the time that it takes."""
        size = max(len(self.literals) + len(self.found), self.length // _FREE_CONTENT)
        packed = sum(max(len(chunk.content), len(chunk.record)) for chunk in self.chunks)
        return min(max(size, packed), self.length)

    @property
    def effort(self) -> int:
        """Stands for a piece's time alone. Models are quick where they foresee well, or store."""
        size = len(self.literals)
        starts = range(0, size - _GLANCE + 1, max(size // _GLANCES, _LEAST_STEP))
        shares = [int(256 * quick_share(self.literals[at : at + _GLANCE])) for at in starts]
        modelled = sum(share for share in shares if share < _NOISE)
        return self.weight * _LEAST_EFFORT + size * modelled // max(len(shares), 1)


def joined(pieces: list[Batch]) -> Batch:
    length, chunks = 0, []
    for piece in pieces:
        chunks += [each._replace(start=length, end=length + each.end) for each in piece.chunks]
        length += piece.length
    return Batch(
        length,
        join([piece.literals for piece in pieces]),
        b"".join(piece.found for piece in pieces),
        pieces[-1].content_check,
        pieces[-1].end,
        is_block=True,
        chunks=tuple(chunks),
        short=pieces[-1].short,
    )

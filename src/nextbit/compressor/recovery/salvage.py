"""Makes what can be made of a frame when some of its blocks, or of their literals, are lost.

A second window takes the same copies as the content does, and holds 1 for each byte that is lost.
So a loss is followed exactly, through any chain of copies, in linear time.
"""

from __future__ import annotations

from collections.abc import Iterator

from nextbit._engine import Block, CopyList, Header, Window
from nextbit._namedtuple import NamedTuple
from nextbit.compressor.reading.decoding import BlockDecoder, pieces_of

_KNOWN, _LOST = b"\0", b"\1"


class Literals(NamedTuple):
    """Those of one block, and for each a mark that says whether it is lost, if any is."""

    values: bytes
    marks: bytes | None = None

    @staticmethod
    def all_lost(header: Header) -> Literals:
        marks = _LOST * header.literals
        return Literals(marks, marks)


class Salvage:
    """Takes the blocks of one frame in rising order, with gaps where they are missing."""

    def __init__(self, decoder: BlockDecoder) -> None:
        self._decoder = decoder
        self._content: Window | None = None
        self._losses: Window | None = None
        self._end = 0

    def gap_before(self, header: Header) -> int:
        """How many missing bytes this block's window must be told of."""
        return min(header.position - self._end, header.window)

    def add(
        self, block: Block, copies: CopyList | None, literals: Literals
    ) -> Iterator[tuple[int, bytes]]:
        """The stretches of a block's staged bytes that can be had, with their places in it."""
        header, (values, marks) = block.header, literals
        if not header.window:
            self._content = self._losses = None
        if header.window or copies is not None:
            self._content = self._content or self._decoder.new_window(block)
        gap, self._end = self.gap_before(header), header.end
        position = header.old_size + header.position
        if self._content is not None and (gap or marks is not None):
            self._losses = self._losses or Window(header)
            for start, end in pieces_of(position - gap, position):
                self._losses.put(start, _LOST * (end - start))
        if self._losses is not None and marks is None:
            marks = _KNOWN * header.literals

        if copies is None:
            for window, data in (self._content, values), (self._losses, marks):
                if window is not None and data is not None:
                    window.put(position, data)
            yield from _known(0, values, marks)
            return
        assert self._content is not None
        for start, end in pieces_of(copies.start, copies.end):
            piece = self._content.make(copies, values, start, end)
            lost = self._losses.make(copies, marks or b"", start, end) if self._losses else None
            yield from _known(start - copies.start, piece, lost)


def _known(place: int, piece: bytes, marks: bytes | None) -> Iterator[tuple[int, bytes]]:
    if marks is None:
        yield place, piece
        return
    end = 0
    while (start := marks.find(_KNOWN, end)) >= 0:
        end = marks.find(_LOST, start)
        end = len(marks) if end < 0 else end
        yield place + start, piece[start:end]

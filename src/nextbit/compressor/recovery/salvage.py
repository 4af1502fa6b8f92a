"""Makes what can be made of a frame's content when some of its blocks are lost.

A second window takes the same copies as the content does, and holds 1 for each byte that is lost.
So a loss is followed exactly, through any chain of copies, in linear time.
"""

from __future__ import annotations

from collections.abc import Iterator

from nextbit._engine import CopyList, Header, Window
from nextbit.compressor.reading.decoding import pieces_of

_KNOWN, _LOST = b"\0", b"\1"


class Salvage:
    """Takes the blocks of one frame in rising order, with gaps where they are missing."""

    def __init__(self) -> None:
        self._content: Window | None = None
        self._losses: Window | None = None
        self._end = 0

    def gap_before(self, header: Header) -> int:
        """How many missing bytes this block's window must be told of."""
        return min(header.position - self._end, header.window)

    def add(
        self, header: Header, copies: CopyList | None, literals: bytes | None
    ) -> Iterator[tuple[int, bytes]]:
        """The stretches of a block that can be had, with their positions in the frame."""
        if not header.window:
            self._content = self._losses = None
            if literals is None:
                return
        if header.window or copies is not None:
            self._content = self._content or Window(header)
        gap, self._end = self.gap_before(header), header.end
        if gap or literals is None:
            self._losses = self._losses or Window(header)
            for start, end in pieces_of(header.position - gap, header.position):
                self._losses.put(start, _LOST * (end - start))

        marks = b""
        if self._losses is not None:
            marks = (_LOST if literals is None else _KNOWN) * header.literals
        if copies is None:
            assert literals is not None
            for window, data in (self._content, literals), (self._losses, marks):
                if window is not None:
                    window.put(header.position, data)
            yield header.position, literals
            return
        assert self._content is not None
        for start, end in pieces_of(copies.start, copies.end):
            position = header.position + start - copies.start
            piece = self._content.make(copies, marks if literals is None else literals, start, end)
            if self._losses is None:
                yield position, piece
            else:
                for low, high in _known(self._losses.make(copies, marks, start, end)):
                    yield position + low, piece[low:high]


def _known(marks: bytes) -> Iterator[tuple[int, int]]:
    end = 0
    while (start := marks.find(_KNOWN, end)) >= 0:
        end = marks.find(_LOST, start)
        end = len(marks) if end < 0 else end
        yield start, end

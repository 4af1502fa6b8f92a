"""Goes between places in the content, and in the staged bytes that a seek follows back."""

from __future__ import annotations

from nextbit._engine import Restorer
from nextbit.compressor.reading.restoring import restored
from nextbit.errors import NextbitError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from nextbit._engine import Block
    from nextbit.compressor.seeking.index import BlockIndex


class Unstaging:
    def __init__(self, index: BlockIndex) -> None:
        self._index = index
        self._held: tuple[int, Restorer] | None = None  # with the offset of its block
        self.failed = False

    def source_of(self, position: int, size: int) -> tuple[int, int]:
        """Where the staged bytes for `size` bytes at `position` start, and how many are sure."""
        before, block = self._index.locate(position)
        if block is None:
            return before.staged_end if before else 0, size
        if not block.header.recorded:
            return position - block.start + block.staged_start, size
        start, end = self._restorer(block).source_of(position - block.start)
        return block.staged_start + start, max(size, end - start)

    def push(self, opener: Block, start: int, staged: bytes) -> Iterator[tuple[int, bytes]]:
        """The content that these staged bytes of a block or of its run complete."""
        place = start - opener.staged_start
        if not opener.header.recorded:
            yield opener.start + place, staged
            return
        try:
            for content_place, content in restored(self._restorer(opener), place, staged):
                yield opener.start + content_place, content
        except NextbitError:
            self.failed = True
            raise

    def _restorer(self, block: Block) -> Restorer:
        if self._held is None or self._held[0] != block.offset:
            front = self._index.body(block, block.header.front_size)
            self._held = block.offset, Restorer(block, front)
        return self._held[1]

"""Finds the block that holds any byte of a seekable stream's content, from headers alone."""

from __future__ import annotations

from bisect import bisect_right
from operator import attrgetter

from nextbit._engine import Block
from nextbit.compressor.reading.scanning import read_blocks, read_body, skim_blocks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import IO

_MARK_SPACING = 1 << 16  # keeps the index small when a file is made of tiny frames or flushes


class BlockIndex:
    """The stream begins at `origin` in the file."""

    def __init__(self, file: IO[bytes], origin: int, marks: list[Block] | None = None) -> None:
        self._file, self._origin = file, origin
        self._marks = (
            [] if marks is None else marks
        )  # blocks that earlier searches passed, in order

    def locate(self, target: int, *, staged: bool = False) -> tuple[Block | None, Block | None]:
        """The last block that ends by `target`, and the next, unless the content ends there.

        If `staged`, the target counts deflate streams as unpacked.
        """
        marks, end = self._marks, attrgetter("staged_end" if staged else "end")
        passed = bisect_right(marks, target, key=end)
        before = marks[passed - 1] if passed else None
        for block in self.survey(before):
            if end(block) > target:
                return before, block
            before = block
        return before, None

    def survey(self, before: Block | None) -> Iterator[Block]:
        """The blocks after `before`, which are marked for later searches."""
        for block in self.headers(before):
            if not self._marks or block.end >= self._marks[-1].end + _MARK_SPACING:
                self._marks.append(block)
            yield block

    def headers(self, before: Block | None) -> Iterator[Block]:
        return skim_blocks(self._file, self._origin, before)

    def blocks(self, before: Block | None) -> Iterator[tuple[Block, bytes]]:
        return read_blocks(self._file, self._origin, before)

    def body(self, block: Block, size: int | None = None) -> bytes:
        return read_body(self._file, self._origin, block, size)

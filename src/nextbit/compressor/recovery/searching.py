"""Finds the headers in a damaged stream, wherever they lie, and sorts them into frames."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import IO

from nextbit._engine import MAGIC, Block, read_header
from nextbit.compressor.reading.scanning import count_zeros, read_fully, skim_blocks
from nextbit.errors import NextbitError

_SEARCH_SIZE = 1 << 20
_BYTES_PER_STEP = 3  # less than half of the shortest continuation


class FoundFrame:
    """The blocks that were found of one frame, in the order of the file, without continuations."""

    def __init__(self) -> None:
        self.blocks: list[Block] = []
        self._starts: set[tuple[int, int]] = set()
        self._ends: set[tuple[int, int]] = set()
        self._reach = 0
        self._ended = False

    def add(self, block: Block, last: Block) -> None:
        """`last` is the block's last continuation, or itself."""
        header = block.header
        self.blocks.append(block)
        self._starts.add((header.position, header.seed))
        self._ends |= {(header.end, header.check), (last.header.end, last.header.check)}
        self._reach = max(self._reach, header.end)
        self._ended |= last.header.last

    def takes(self, block: Block) -> bool:
        """Whether a block lies ahead, beyond a gap, or its checksums tie it to one of ours."""
        header, latest = block.header, self.blocks[-1]
        if (header.first, header.window) != (latest.header.first, latest.header.window):
            return False
        start, end = (header.position, header.seed), (header.end, header.check)
        # Two frames may open alike, and a block must never copy from the wrong one.
        if header.first is not None and block.offset - header.offset >= latest.next_offset:
            if header.position:
                return not self._ended and start in self._ends and header.position >= self._reach
            if start in self._starts and (len(self.blocks) > 1 or header.in_run):
                return False
        if header.position > self._reach:
            return not self._ended
        if header.position == 0 and (header.last or (self._ended and start in self._starts)):
            return False
        return start in self._ends or end in self._starts or end in self._ends


class RunWalker:
    """Takes steps in proportion to the file, however many false headers lead to one run."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._steps = file.seek(0, 2) // _BYTES_PER_STEP

    def continuations(self, block: Block) -> Iterator[Block]:
        """Those that follow `block`, as far as their headers can be read."""
        if block.header.last or block.header.first is None:
            return
        with suppress(NextbitError):
            for following in skim_blocks(self._file, 0, block, salvaging=True):
                if not following.header.continuation or not self._steps:
                    return
                self._steps -= 1
                yield following


def find_frames(
    file: IO[bytes], is_sound: Callable[[Block], bool], report: Callable[[str], None]
) -> list[FoundFrame]:
    """Every header is looked for, since bytes may have been added or lost.

    Chance bytes can look like a short header, which has no checksum of its own: one that is out
    of place must pass `is_sound`. Past a stretch that cannot be read, blocks have no numbers.
    """
    frames: list[FoundFrame] = []
    walker = RunWalker(file)
    number, covered = 1, 0
    for offset in _magic_offsets(file):
        file.seek(offset)
        try:
            header = read_header(lambda size: read_fully(file, size))
        except NextbitError:
            continue
        block = Block(header, number if offset <= covered else 0, offset, file.tell())
        if header.short and offset != covered and not is_sound(block):
            continue
        if offset > covered:
            report(_unreadable(covered, offset))
        last = block
        for each in walker.continuations(block):
            last = each
        if not frames or not frames[-1].takes(block):
            frames.append(FoundFrame())
        frames[-1].add(block, last)
        number, covered = last.number and last.number + 1, last.next_offset
        if last.header.last:
            covered += count_zeros(file, covered)

    size = file.seek(0, 2)
    if size > covered:
        report(_unreadable(covered, size))
    elif size == 0:
        report("the input is empty")
    return frames


def _unreadable(start: int, end: int) -> str:
    return f"no block can be read at offsets {start} to {end - 1}; whatever they held is lost"


def _magic_offsets(file: IO[bytes]) -> Iterator[int]:
    start = 0
    while True:
        file.seek(start)
        window = read_fully(file, _SEARCH_SIZE + len(MAGIC) - 1)
        if not window:
            return
        index = -1
        while (index := window.find(MAGIC, index + 1)) >= 0:
            yield start + index
        start += _SEARCH_SIZE

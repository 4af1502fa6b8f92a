"""Finds the blocks of a damaged stream that are still whole, and says what is lost."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import IO

from nextbit.compressor.format.frame import MAGIC, Header, read_header
from nextbit.compressor.stream.decoding import BlockDecoder
from nextbit.compressor.stream.pipeline import Pipeline
from nextbit.compressor.stream.scanning import Block, read_body, read_fully
from nextbit.errors import NextbitError

_SEARCH_SIZE = 1 << 20


class _Frame:
    """The blocks that were found of one frame, in the order of the file."""

    def __init__(self) -> None:
        self.blocks: list[Block] = []
        self._starts: set[tuple[int, int]] = set()
        self._ends: set[tuple[int, int]] = set()
        self._reach = 0
        self._ended = False

    def add(self, block: Block) -> None:
        header = block.header
        self.blocks.append(block)
        self._starts.add((header.position, header.seed))
        self._ends.add((header.end, header.check))
        self._reach = max(self._reach, header.end)
        self._ended |= header.last

    def takes(self, header: Header) -> bool:
        """Whether a block lies ahead, beyond a gap, or its checksums tie it to one of ours."""
        if header.position > self._reach:
            return not self._ended
        start, end = (header.position, header.seed), (header.end, header.check)
        if header.position == 0 and (header.last or (self._ended and start in self._starts)):
            return False
        return start in self._ends or end in self._starts or end in self._ends


def recover(
    file: IO[bytes], decoder: BlockDecoder, pipeline: Pipeline, report: Callable[[str], None]
) -> Iterator[bytes]:
    """The content of each whole block in a seekable file, in its right order.

    `report` is given one line for each fault, and so is never called for a sound stream.
    """
    frames: list[_Frame] = []
    for block in _find_blocks(file, decoder, report):
        if not frames or not frames[-1].takes(block.header):
            frames.append(_Frame())
        frames[-1].add(block)

    written = 0
    for number, frame in enumerate(frames, 1):
        name = "the original" if len(frames) == 1 else f"frame {number}"
        ordered = sorted(frame.blocks, key=lambda block: block.header.position)
        if ordered != frame.blocks:
            report(f"blocks of {name} were out of order, and are put back")

        due, ended = 0, False
        for block in ordered:
            header = block.header
            if ended or header.position < due:
                report(str(block.error("a repeat, which is left out")))
                continue
            block.start = written
            try:
                decoder.admit(block)
                decoder.queue(block, _body(file, block), pipeline)
                content = pipeline.take()
            except NextbitError as error:
                pipeline.stop()
                report(str(error))
                continue
            if header.position > due:
                report(_loss(due, header.position, name, written))
            yield content
            written += len(content)
            due, ended = header.end, header.last

        final = ordered[-1].header
        if not ended and not (final.last and final.end == due):
            # Nothing but its content vouches for the length in a short header.
            report(_loss(due, final.end if final.last and not final.short else None, name, written))


def _loss(start: int, end: int | None, name: str, written: int) -> str:
    extent = "the end" if end is None else f"{end - 1}"
    return f"lost bytes {start} to {extent} of {name} (missing at byte {written} of the output)"


def _find_blocks(
    file: IO[bytes], decoder: BlockDecoder, report: Callable[[str], None]
) -> Iterator[Block]:
    """Every header in the file, wherever it lies, since bytes may have been added or lost.

    Past a stretch that cannot be read, there is no telling which number a block had.
    """
    number, covered = 1, 0
    for offset in _magic_offsets(file):
        file.seek(offset)
        try:
            header = read_header(lambda size: read_fully(file, size))
            block = Block(header, number if offset <= covered else 0, offset, file.tell(), 0)
            if header.short and offset != covered:
                # Chance bytes can look like a short header, which has no checksum of its own.
                decoder.admit(block)
                decoder.decode(block, _body(file, block))
        except NextbitError:
            continue
        if offset > covered:
            report(_unreadable(covered, offset))
        yield block
        number, covered = block.number and block.number + 1, block.next_offset

    size = file.seek(0, 2)
    if size > covered:
        report(_unreadable(covered, size))
    elif size == 0:
        report("the input is empty")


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


def _body(file: IO[bytes], block: Block) -> bytes:
    file.seek(block.body_offset)
    return read_body(file, block)

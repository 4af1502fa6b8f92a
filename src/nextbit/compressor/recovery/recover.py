"""Gives all the content of a damaged stream that can still be had, and says what is lost."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import IO

from nextbit._engine import MAX_EXPANSION, MAX_SHORT_LENGTH, Block, CopyList, Restorer, RunCoder
from nextbit.compressor.cancel import Cancel
from nextbit.compressor.pipeline import Pipeline
from nextbit.compressor.reading.decoding import BlockDecoder
from nextbit.compressor.reading.restoring import restored
from nextbit.compressor.reading.scanning import read_body, read_fully
from nextbit.compressor.recovery.salvage import Literals, Salvage
from nextbit.compressor.recovery.searching import RunWalker, find_frames
from nextbit.errors import NextbitError

Stretches = Iterator[tuple[int, bytes]]  # each with its place in a block

# A false short header takes a dozen bytes, and as long to refute as 64 KiB take to decode. So
# short frames that fail may claim this much content, and as much again as the sound ones have.
_FREE_WASTE = 2 * MAX_SHORT_LENGTH
_WASTE_PER_BYTE = 32  # of the file


def recover(
    file: IO[bytes], decoder: BlockDecoder, pipeline: Pipeline, report: Callable[[str], None]
) -> Iterator[bytes]:
    """The content of a seekable file that can be had, in its right order.

    `report` is given one line for each fault, and so is never called for a sound stream.
    """
    recovery = _Recovery(file, decoder, pipeline, report)
    frames = find_frames(file, recovery.is_sound, report)
    recovery.renew_allowance()
    for number, frame in enumerate(frames, 1):
        name = "the original" if len(frames) == 1 else f"frame {number}"
        ordered = sorted(frame.blocks, key=lambda block: block.header.position)
        if ordered != frame.blocks:
            report(f"blocks of {name} were out of order, and are put back")
        yield from recovery.frame(ordered, name)


class _Recovery:
    def __init__(
        self,
        file: IO[bytes],
        decoder: BlockDecoder,
        pipeline: Pipeline,
        report: Callable[[str], None],
    ) -> None:
        self._file, self._decoder, self._pipeline, self._report = file, decoder, pipeline, report
        self._walker = RunWalker(file)
        self._written = 0
        self._spent = 0  # content that has taken time, lost or not; the output limit bounds it
        self.renew_allowance()

    def renew_allowance(self) -> None:
        self._allowance = _FREE_WASTE + _WASTE_PER_BYTE * self._file.seek(0, 2)

    def is_sound(self, block: Block) -> bool:
        try:
            self._decoder.admit(block)
            self._decode(block, None)
        except NextbitError:
            return False
        return True

    def frame(self, ordered: list[Block], name: str) -> Iterator[bytes]:
        salvage = Salvage(self._decoder)
        due = given = 0  # where the next block may start, and the end of the last content given
        ended, final = False, ordered[-1].header
        for opener in ordered:
            if ended or opener.header.output_position < due:
                self._report(str(opener.error("a repeat, which is left out")))
                continue
            run = self._decoder.start_run(opener) if opener.header.in_run else None
            for block in chain([opener], self._walker.continuations(opener)):
                header = block.header
                final = header if header.last and header.continuation else final
                copies, literals = self._read(block, run, salvage.gap_before(header))
                if header.literals and (literals is None or literals.marks is not None):
                    run = None
                if copies is None and (literals is None or header.copies):
                    continue
                staged = salvage.add(block, copies, literals or Literals.all_lost(header))
                for place, content in self._restored(block, staged):
                    position = header.output_position + place
                    if position > given:
                        self._report(self._loss(given, position, name))
                    yield content
                    self._written += len(content)
                    given = position + len(content)
                due, ended = header.output_end, header.last

        if not (ended and given == due) and not (final.last and final.output_end == given):
            # Nothing but its content vouches for the length in a short header.
            known = final.last and not final.short and final.output_end > given
            self._report(self._loss(given, final.output_end if known else None, name))

    def _restored(self, block: Block, staged: Stretches) -> Stretches:
        if not block.header.recorded:
            yield from staged
            return
        restorer, fault = Restorer(block, self._body(block, block.header.front_size)), None
        for place, piece in staged:  # all of them, since later blocks may copy from any
            try:
                yield from restored(restorer, place, piece)
            except NextbitError as error:
                fault = fault or str(error)
        if fault:
            self._report(fault)

    def _body(self, block: Block, size: int) -> bytes:
        """Its first `size` bytes, or as many as the file has."""
        self._file.seek(block.body_offset)
        return read_fully(self._file, size)

    def _read(
        self, block: Block, run: RunCoder | None, gap: int
    ) -> tuple[CopyList | None, Literals | None]:
        """A block's copies and its literals, each of which may be had without the other."""
        header, copies, literals = block.header, None, None
        follows_loss = header.in_run and run is None
        if follows_loss and not header.copies:
            return None, None
        block.start = block.staged_start = self._spent + gap
        try:
            self._decoder.admit(block, windows=2)
        except NextbitError as error:
            self._report(str(error))
            return None, None
        self._spent = block.end + max(header.length - header.output_length, 0) // MAX_EXPANSION
        if header.copies:
            try:
                copies = CopyList(header)
                self._decoder.list_copies(copies, block, partial(read_body, self._file, 0, block))
            except NextbitError as error:
                copies = None
                self._report(str(error))
        if not follows_loss and (copies is not None or header.in_run or not header.copies):
            try:
                literals = Literals(self._decode(block, run))
            except NextbitError as error:
                self._report(str(error))
                literals = self._salvage(block, run)
        return copies, literals

    def _salvage(self, block: Block, run: RunCoder | None) -> Literals | None:
        if not block.header.paged:
            return None
        body = self._body(block, block.header.body_size)
        return Literals(*self._decoder.salvage(block, body, Cancel(), run))

    def _decode(self, block: Block, run: RunCoder | None) -> bytes:
        header = block.header
        body = read_body(self._file, 0, block)
        claim = header.length if header.short and header.packed else 0
        if claim > self._allowance:
            raise block.error("left untried, after so many short frames that were not sound")
        self._allowance -= claim
        self._decoder.queue(block, body, self._pipeline, run)
        try:
            literals: bytes = self._pipeline.take()
        except NextbitError:
            self._pipeline.stop()
            raise
        self._allowance += 2 * claim
        return literals

    def _loss(self, start: int, end: int | None, name: str) -> str:
        extent = "the end" if end is None else f"{end - 1}"
        place = f"missing at byte {self._written} of the output"
        return f"lost bytes {start} to {extent} of {name} ({place})"

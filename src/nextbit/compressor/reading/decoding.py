"""Turns blocks into checked content, within the caller's limits."""

from __future__ import annotations

from nextbit import _engine
from nextbit._limits import OUTPUT_LIMIT
from nextbit.compressor.arguments import whole_number
from nextbit.compressor.cancel import Cancel
from nextbit.compressor.dictionary import Dictionary, as_dictionary, native_dictionary
from nextbit.compressor.reading.restoring import restored
from nextbit.errors import NextbitError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Iterable, Iterator

    from nextbit._engine import Block, CopyList, RunCoder, Window
    from nextbit.compressor.pipeline import Pipeline

    # A block, where a piece starts in the stream's content, and the piece.
    Pieces = Generator[tuple[Block, int, bytes], None, None]


class _PerCall(int):
    """An output limit that bounds what one call returns, and not the stream's length."""


STREAM_OUTPUT_LIMIT = _PerCall(OUTPUT_LIMIT)


class ReadingState:
    """What a reader carries from one block to the next.

    It starts at a frame's first block, at an independent one, or by taking over the `window` of a
    seek. If `whole`, an independent block is given as one piece, within which a reader can go back.
    """

    def __init__(self, window: Window | None = None, *, whole: bool = False) -> None:
        self._assembler = _engine.Assembler() if window is None else _engine.Assembler(window)
        self._whole = whole
        self.run: RunCoder | None = None

    def content(
        self, block: Block, front: bytes, literals: bytes, decoder: _engine.BlockDecoder
    ) -> Iterator[bytes]:
        """The content of the next block, in one or more pieces."""
        self._assembler.begin(block, front, literals, decoder)
        if not block.header.recorded:
            yield from self._staged(block, literals)
            return
        restorer, place = _engine.Restorer(block, front), 0
        for staged in self._staged(block, literals):
            yield from (content for _, content in restored(restorer, place, staged))
            place += len(staged)

    def _staged(self, block: Block, literals: bytes) -> Iterator[bytes]:
        header = block.header
        if not header.copies:
            yield literals
        size = header.length if self._whole and not header.window else _engine.MAX_PIECE
        while piece := self._assembler.take(size):
            yield piece


class BlockDecoder:
    """Every way of decompressing goes through here to libnxb. One serves one stream."""

    def __init__(
        self,
        dictionary: Dictionary | bytes | None,
        memory_limit: int | None,
        output_limit: int | None,
    ) -> None:
        native = native_dictionary(as_dictionary(dictionary))
        self.memory_limit = _limit("memory_limit", memory_limit)
        self.call_limit = _limit("output_limit", output_limit)
        total_limit = None if isinstance(output_limit, _PerCall) else self.call_limit
        self._native = _engine.BlockDecoder(native, _bound(self.memory_limit), _bound(total_limit))

    def admit(self, block: Block, returned_from: int | None = None, *, windows: int = 1) -> None:
        """Refuse a block from its header alone, if it must be refused.

        `returned_from` is where the content begins that the present call has to return at once.
        """
        self._native.admit(block, windows)
        if returned_from is not None and returned_from < block.end:
            _engine.check_output(block, block.end - returned_from, _bound(self.call_limit))

    def memory(self, blocks: list[Block]) -> int:
        """The bytes that it takes to work on these blocks at once."""
        headers = [block.header for block in blocks]
        return max(map(_engine.window_memory, headers)) + sum(map(self._native.memory, headers))

    def start_run(self, block: Block) -> RunCoder:
        return self._native.start_run(block.header)

    def new_window(self, block: Block, end: int | None = None) -> Window:
        """One for this block's frame, which holds the old file if that is a patch."""
        return self._native.new_window(block, end)

    def salvage(
        self, block: Block, body: bytes, cancel: Cancel, run: RunCoder | None
    ) -> tuple[bytes, bytes]:
        """The literals of a damaged block, and for each a byte that is 1 if it is lost."""
        return self._native.salvage(block, body, cancel, run)

    def decode(
        self, block: Block, body: bytes, cancel: Cancel, run: RunCoder | None = None
    ) -> bytes:
        """The literals of an admitted block, once their checksum has passed."""
        return self._native.decode(block, body, cancel, run)

    def list_copies(self, copies: CopyList, block: Block, read: Callable[[int], bytes]) -> None:
        """Add those of an admitted block to a list. `read` gives the first bytes of its body."""
        header, literals = block.header, b""
        if header.is_gap_in_doubt:
            run = self.start_run(block) if header.in_run else None
            literals = self.decode(block, read(header.body_size), Cancel(), run)
        copies.extend(block, read(header.listed) if header.copies else b"", literals)

    def queue(
        self, block: Block, body: bytes, pipeline: Pipeline, run: RunCoder | None = None
    ) -> None:
        """Have the pipeline decode an admitted block. For a block of a run, it must be empty."""
        header = block.header
        pipeline.put(
            lambda cancel: self.decode(block, body, cancel, run),
            header.output_length,
            work=header.literals,
            last=header.last or header.in_run,
        )

    def decode_all(
        self,
        blocks: Iterable[tuple[Block, bytes]],
        pipeline: Pipeline,
        state: ReadingState | None = None,
        *,
        eager: bool = True,
    ) -> Generator[tuple[Block, bytes], None, None]:
        """The content of successive blocks in pieces, each with its block."""
        state = state or ReadingState()
        decoded = self.decode_literals(blocks, pipeline, state, eager=eager)
        try:
            for block, front, literals in decoded:
                for piece in state.content(block, front, literals, self._native):
                    yield block, piece
                literals = piece = b""  # or they would be held while the next block is decoded
        finally:
            decoded.close()

    def decode_literals(
        self,
        blocks: Iterable[tuple[Block, bytes]],
        pipeline: Pipeline,
        state: ReadingState,
        *,
        eager: bool = True,
    ) -> Generator[tuple[Block, bytes, bytes], None, None]:
        """Each block with the front of its body, which is all but the payload, and its literals.

        Unless `eager`, no other is begun until the first is taken. A fault is raised in its turn,
        after the blocks before it, at any number of threads.
        """
        source = iter(blocks)
        queued: list[tuple[Block, bytes]] = []
        fault = None
        try:
            while True:
                while queued and pipeline.stalled():
                    yield *queued.pop(0), pipeline.take()
                try:
                    block, body = next(source)
                    self.admit(block)
                except StopIteration:
                    break
                except NextbitError as error:
                    fault = error
                    break
                header = block.header
                while queued and (header.in_run or not self._fit(queued, block, pipeline)):
                    yield *queued.pop(0), pipeline.take()
                if not header.continuation:
                    state.run = self.start_run(block) if header.in_run else None
                self.queue(block, body, pipeline, state.run)
                queued.append((block, body[: header.front_size]))
                del body
                if len(queued) >= pipeline.depth or header.in_run or not eager:
                    eager = True
                    yield *queued.pop(0), pipeline.take()
            while queued:
                yield *queued.pop(0), pipeline.take()
            if fault is not None:
                raise fault
        finally:
            fault = None  # its traceback holds this frame, and the cycle would keep a model alive
            pipeline.stop()

    def _fit(self, queued: list[tuple[Block, bytes]], block: Block, pipeline: Pipeline) -> bool:
        memory = self.memory([*(each for each, _ in queued), block])
        return all(most is None or memory <= most for most in (self.memory_limit, pipeline.memory))


def placed(decoded: Generator[tuple[Block, bytes], None, None], start: int) -> Pieces:
    """Successive pieces, each with where it starts."""
    try:
        for block, piece in decoded:
            yield block, start, piece
            start += len(piece)
    finally:
        decoded.close()


def pieces_of(start: int, end: int) -> Iterator[tuple[int, int]]:
    """A range of content, cut into what a window can make at once."""
    most = _engine.MAX_PIECE
    return ((at, min(at + most, end)) for at in range(start, end, most))


def _bound(limit: int | None) -> int:
    return _engine.NO_LIMIT if limit is None else min(limit, _engine.NO_LIMIT)


def _limit(name: str, value: int | None) -> int | None:
    return None if value is None else whole_number(name, value, 0)

"""Reads content from any place in a stream, and decodes only what that content depends on.

The wanted range is followed back through the lists of copies, which takes no model, to the
literals that it comes from. Those blocks alone are decoded, and only the ranges on the way are
made in the window. The range grows as the reader reads on. Once it has filled the window, nothing
earlier can be needed, and blocks are read in sequence. All this works on staged bytes, which
`Unstaging` turns into content.
"""

from __future__ import annotations

from nextbit._engine import Needs
from nextbit._namedtuple import NamedTuple
from nextbit.compressor.reading.decoding import ReadingState, pieces_of, placed
from nextbit.compressor.seeking.spans import Span, SpanCache
from nextbit.compressor.seeking.unstaging import Unstaging
from nextbit.errors import NextbitError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from nextbit._engine import Block, Window
    from nextbit.compressor.pipeline import Pipeline
    from nextbit.compressor.reading.decoding import BlockDecoder, Pieces
    from nextbit.compressor.seeking.index import BlockIndex

_GROWTH = 16
_CACHE_SIZE = 256 << 20
_MOST_RANGES = 1 << 21  # beyond these, a seek decodes all that is earlier
_RANGE_MEMORY = 32


class _Source(NamedTuple):
    """A span that the wanted range depends on."""

    opener: Block
    end: int  # of the content that is needed from it
    literals: int  # how many of its first literals are


class Extractor:
    def __init__(self, index: BlockIndex, decoder: BlockDecoder, pipeline: Pipeline) -> None:
        self._index, self._decoder, self._pipeline = index, decoder, pipeline
        self._cache = SpanCache(index, decoder)
        self._overflowed = False  # the last range took more literals than the cache holds
        self._begun: set[int] = set()  # the offsets of frames that a seek has read in order
        self.in_sequence = False

    def pieces(self, position: int, size: int) -> Pieces:
        """Content from `position` or a little before, to the end. `size` bytes are surely wanted.

        A fault is raised only when the next byte cannot be had.
        """
        self.in_sequence = False
        unstaging = Unstaging(self._index)
        position, size = unstaging.source_of(position, size)
        doubtful = 0  # some byte before this cannot be had
        while True:
            before, block = self._index.locate(position, staged=True)
            if block is None:
                return
            header = block.header
            opens_frame = position == block.staged_start - header.position
            # Reading in order keeps nothing, so it does not serve a second glance at a frame.
            glanced = block.offset in self._begun and size < block.header.length
            if opens_frame and not glanced and self._cache.find(block) is None:
                self._begun.add(block.offset)
                yield from self.in_order(before, eager=False)
                return

            greatest = max(header.window, header.profile.block_size)
            final = position >= doubtful and size >= greatest
            if position < doubtful:
                size = max((doubtful - position) // 2, 1)
            last = self._last_block(block, position + (header.window if final else size), final)
            stop = last.staged_end if final else min(last.staged_end, position + size)
            # A cut may have kept the range too short, in a file that is still being written.
            final = final and (last.header.last or stop - position >= header.window)
            self._decoder.admit(block)
            window = self._decoder.new_window(block, stop - _origin(block))
            try:
                for opener, start, piece in self._extract(window, position, stop):
                    for place, content in unstaging.push(opener, start, piece):
                        yield last, place, content
                    position = start + len(piece)
            except NextbitError:
                if stop - position == 1 or unstaging.failed:
                    raise
                doubtful = stop
                continue
            except GeneratorExit:
                raise
            except BaseException:
                self._cache = SpanCache(self._index, self._decoder)  # a model may be half way
                raise
            if final and self._ends_span(last):
                yield from self.in_order(last, window, eager=True)
                return
            size = max(size * _GROWTH, greatest if self._overflowed else 0)

    def in_order(
        self, before: Block | None, window: Window | None = None, *, eager: bool
    ) -> Pieces:
        """The content of the blocks after `before`, given the `window` that they need."""
        self.in_sequence = True
        blocks, state = self._index.blocks(before), ReadingState(window, whole=True)
        decoded = self._decoder.decode_all(blocks, self._pipeline, state, eager=eager)
        return placed(decoded, before.end if before else 0)

    def _last_block(self, block: Block, stop: int, whole_span: bool) -> Block:
        """The block of this frame that reaches `stop`, or the last that can be read before."""
        following = self._index.headers(block)
        try:
            while not block.header.last and (
                block.staged_end < stop or (whole_span and block.header.in_run)
            ):
                after = next(following)
                enough = block.staged_end >= stop or not block.header.window
                if enough and not after.header.continuation:
                    break
                block = after
        except NextbitError:
            pass  # it is raised in its turn
        return block

    def _ends_span(self, block: Block) -> bool:
        """False if a run has grown in the meantime, as that of a file still being written does."""
        after = None if block.header.last else next(self._index.headers(block), None)
        return after is None or not (after.header.continuation and after.header.in_run)

    def _extract(self, window: Window, start: int, stop: int) -> Pieces:
        block = self._block_at(stop - 1)
        self._decoder.admit(block)
        origin, budget = _origin(block), self._spare_memory(block)
        needs = Needs(start - origin, stop - origin, min(budget // _RANGE_MEMORY, _MOST_RANGES))
        sources = self._trace(needs, origin, block.header.old_size, budget)
        self._overflowed = sum(source.literals for source in sources) > budget

        kept = {s.opener.offset: span for s in sources if (span := self._cache.find(s.opener))}
        undecoded = [
            source.opener
            for source in sources
            if _lacks(kept.get(source.opener.offset), source) and not source.opener.header.in_run
        ]
        bodies = ((opener, self._index.body(opener)) for opener in undecoded)
        decoded = self._decoder.decode_literals(bodies, self._pipeline, ReadingState())
        try:
            for source in sources:
                span = kept.pop(source.opener.offset, None) or self._cache.get(source.opener)
                span.list_copies(source.end)
                try:
                    if _lacks(span, source) and source.opener.header.in_run:
                        self._cache.decode_run(span, source.literals)
                    elif _lacks(span, source):
                        span.literals = next(decoded)[2]
                except NextbitError as error:
                    span.fault = type(error)(*error.args)  # a traceback would hold the model
                    span.drop_model()
                    raise
                finally:
                    self._cache.keep(span, budget)
                earlier = min(start, source.end) - origin
                while needs.make(window, span.copies, span.literals, earlier):
                    pass
                for low, high in pieces_of(max(start, span.start), source.end):
                    piece = window.make(span.copies, span.literals, low - origin, high - origin)
                    yield source.opener, low, piece
        finally:
            decoded.close()

    def _trace(self, needs: Needs, origin: int, old_size: int, budget: int) -> list[_Source]:
        sources = []
        while needs.highest > old_size:  # the window has the old file already
            end = origin + needs.highest
            span = self._cache.get(self._block_at(end - 1).opener)
            span.list_copies(end)
            literals = 0
            while needs.highest > span.copies.start:
                literals = max(literals, needs.follow(span.copies))
            self._cache.keep(span, budget)
            sources.append(_Source(span.opener, end, literals))
        return sources[::-1]

    def _block_at(self, position: int) -> Block:
        block = self._index.locate(position, staged=True)[1]
        if block is None:
            raise NextbitError("the file has changed since it was opened")
        return block

    def _spare_memory(self, block: Block) -> int:
        limit = self._decoder.memory_limit
        if limit is None:
            return _CACHE_SIZE
        return min(_CACHE_SIZE, (limit - self._decoder.memory([block])) // 3)


def _origin(block: Block) -> int:
    """The place in the stream's staged bytes that is position 0 in this block's window."""
    if not block.header.window:
        return block.opener.staged_start
    return block.staged_start - block.header.position - block.header.old_size


def _lacks(span: Span | None, source: _Source) -> bool:
    """Whether literals must be decoded. A fault that is known already is raised."""
    lacking = source.literals > (0 if span is None else len(span.literals))
    if lacking and span is not None and span.fault is not None:
        raise type(span.fault)(*span.fault.args)
    return lacking

"""What seeks have read of each block, kept for the seeks to come."""

from __future__ import annotations

from functools import partial

from nextbit._engine import COPY_MEMORY, CopyList
from nextbit.compressor.cancel import Cancel
from nextbit.errors import NextbitError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from nextbit._engine import Block, RunCoder
    from nextbit.compressor.reading.decoding import BlockDecoder
    from nextbit.compressor.seeking.index import BlockIndex

_LEAST_MEMORY = 4096  # of a span, so that the cache does not fill with tiny ones


class Span:
    """A block and its continuations. Its copies and literals are read as far as they are needed."""

    def __init__(self, opener: Block, index: BlockIndex, decoder: BlockDecoder) -> None:
        self.opener = opener
        self._index, self._decoder = index, decoder
        self.copies = CopyList(opener.header)
        self.last_listed: Block | None = None
        self._copy_count = 0
        self.literals: bytes | bytearray = bytearray()
        self.fault: NextbitError | None = None  # why there can be no more literals
        self._last_decoded: Block | None = None
        self._run: RunCoder | None = None

    @property
    def start(self) -> int:
        """Where its staged bytes begin in the stream's."""
        return self.opener.staged_start

    @property
    def memory(self) -> int:
        return _LEAST_MEMORY + len(self.literals) + COPY_MEMORY * self._copy_count

    def list_copies(self, end: int) -> None:
        """Have the list cover the stream's staged bytes up to `end`."""
        while self.last_listed is None or self.last_listed.staged_end < end:
            block = self._after(self.last_listed)
            try:
                self._decoder.list_copies(self.copies, block, partial(self._index.body, block))
            except NextbitError:
                self.copies, self.last_listed = CopyList(self.opener.header), None
                raise
            self.last_listed = block
            self._copy_count += block.header.copies

    def decode_run(self, count: int) -> None:
        """Have at least `count` literals of a run."""
        assert isinstance(self.literals, bytearray)
        self._run = self._run or self._decoder.start_run(self.opener)
        while len(self.literals) < count:
            block = self._after(self._last_decoded)
            self.literals += self._decoder.decode(
                block, self._index.body(block), Cancel(), self._run
            )
            self._last_decoded = block

    def drop_model(self) -> None:
        """Free the model of a run. To go further, it would have to start again."""
        self._run = self._last_decoded = None

    @property
    def can_go_on(self) -> bool:
        return self._run is not None or not self.literals

    def _after(self, before: Block | None) -> Block:
        block = self.opener if before is None else next(self._index.headers(before), None)
        if block is None or block.opener.offset != self.opener.offset:
            raise self.opener.error("the file has changed since it was opened")
        self._decoder.admit(block)
        return block


class SpanCache:
    """The spans that were used last, of which only one keeps a model."""

    def __init__(self, index: BlockIndex, decoder: BlockDecoder) -> None:
        self._index, self._decoder = index, decoder
        self._spans: dict[int, tuple[Span, int]] = {}  # by offset, with the memory last counted
        self._memory = 0
        self._modelling: Span | None = None

    def find(self, opener: Block) -> Span | None:
        return self._spans.get(opener.offset, (None,))[0]

    def get(self, opener: Block) -> Span:
        return self.find(opener) or Span(opener, self._index, self._decoder)

    def keep(self, span: Span, budget: int) -> None:
        """Keep `span`, and as many of the others as fit in `budget` bytes."""
        self._memory += span.memory - self._spans.pop(span.opener.offset, (None, 0))[1]
        while self._spans and self._memory > budget:
            self._memory -= self._spans.pop(next(iter(self._spans)))[1]
        self._spans[span.opener.offset] = span, span.memory

    def decode_run(self, span: Span, count: int) -> None:
        if self._modelling is not None and self._modelling is not span:
            self._modelling.drop_model()
        self._modelling = span
        if not span.can_go_on:
            span.literals = bytearray()
        span.decode_run(count)

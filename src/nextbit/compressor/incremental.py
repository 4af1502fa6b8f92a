"""Objects that take their input in pieces, like those of the lzma module."""

from __future__ import annotations

import io
from _thread import allocate_lock
from collections import deque

from nextbit._engine import MAX_HEADER_SIZE, Block, next_block
from nextbit._limits import MEMORY_LIMIT
from nextbit.compressor.arguments import byte_view, chosen_memory_limit, whole_number
from nextbit.compressor.dictionary import chosen_dictionary
from nextbit.compressor.options import WriteOptions, passes_options_to
from nextbit.compressor.pipeline import Pipeline
from nextbit.compressor.reading.decoding import STREAM_OUTPUT_LIMIT, BlockDecoder, ReadingState
from nextbit.compressor.writing.writer import FrameWriter
from nextbit.errors import NextbitError, TruncatedError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import NoReturn, Unpack

    from typing_extensions import Buffer

    from nextbit.compressor.dictionary import Dictionary, OldFile
    from nextbit.compressor.options import WriteKeywords


class _InMidStream:
    def __reduce__(self) -> NoReturn:
        raise TypeError(f"a {type(self).__name__} cannot be copied or pickled")


class Compressor(_InMidStream):
    """Makes one frame from pieces. The options, and the bytes made, are those of `compress`.

    >>> from nextbit import compress
    >>> compressor = Compressor(level=3)
    >>> blob = compressor.compress(b"one ") + compressor.compress(b"two") + compressor.flush()
    >>> blob == compress(b"one two", level=3)
    True
    """

    @passes_options_to(WriteOptions.__init__)
    def __init__(self, **options: Unpack[WriteKeywords]) -> None:
        checked = WriteOptions(**options)
        output: list[bytes] = []
        self._output = output
        self._writer = FrameWriter(
            lambda block, _: output.append(block), Pipeline(checked.threads), checked
        )
        self._flushed = False
        self._lock = allocate_lock()

    def compress(self, data: Buffer) -> bytes:
        """Take more data, and return the blocks that are ready, which is often none."""
        with self._lock:
            self._check_open()
            self._writer.write(data)
            return self._take_output()

    def flush(self) -> bytes:
        """End the frame and return the rest of it. The object cannot be used afterwards."""
        with self._lock:
            self._check_open()
            self._flushed = True
            self._writer.finish()
            return self._take_output()

    def _check_open(self) -> None:
        if self._flushed:
            raise ValueError("the compressor has been flushed")

    def _take_output(self) -> bytes:
        output = b"".join(self._output)
        self._output.clear()
        return output


class Decompressor(_InMidStream):
    """Reads one frame from pieces of any size. The frame is whole only once `eof` is true.

    The options are those of `decompress`. An `output_limit` that is given bounds the whole
    frame; by default, only what one call returns is bounded.

    >>> from nextbit import compress
    >>> decompressor = Decompressor()
    >>> decompressor.decompress(compress(b"one two") + b"rest", max_length=3)
    b'one'
    >>> decompressor.decompress(b""), decompressor.eof, decompressor.unused_data
    (b' two', True, b'rest')
    """

    def __init__(
        self,
        *,
        dictionary: Dictionary | bytes | None = None,
        threads: int = 1,
        memory_limit: int | None = MEMORY_LIMIT,
        output_limit: int | None = STREAM_OUTPUT_LIMIT,
        memlimit: int | None = None,
        patch_from: OldFile | None = None,
    ) -> None:
        memory_limit = chosen_memory_limit(memory_limit, memlimit)
        self._decoder = BlockDecoder(
            chosen_dictionary(dictionary, patch_from), memory_limit, output_limit
        )
        self._pipeline = Pipeline(threads)
        self._input = bytearray()  # what follows the latest header, or its body once that is cut
        self._latest: Block | None = None  # the latest block whose header has come
        self._awaits_body = False
        self._whole: Block  # the latest whose body has come too
        self._arrived: deque[tuple[Block, bytes]] = deque()  # whole, and not yet begun
        self._state = ReadingState()
        self._pieces: Iterator[tuple[Block, bytes]] | None = None  # of the blocks that are begun
        self._begun_end = 0  # where their content ends
        self._content = memoryview(b"")  # decoded, and not yet returned
        self._returned = 0
        self._fault: str | None = None
        self._lock = allocate_lock()

    @property
    def eof(self) -> bool:
        """Whether all of the frame's content has been returned."""
        return self._has_last_block() and not self._has_output() and self._fault is None

    @property
    def needs_input(self) -> bool:
        """Whether there can be no more output until more input is given."""
        return not (self._has_last_block() or self._has_output())

    @property
    def unused_data(self) -> bytes:
        """The input that followed the frame, once `eof` is true."""
        return bytes(self._input) if self.eof else b""

    def decompress(self, data: Buffer, max_length: int = -1) -> bytes:
        """Take more input and return what it completes: at most `max_length`, unless negative."""
        view = byte_view(data)
        max_length = whole_number("max_length", max_length, -(1 << 63))
        with self._lock:
            if self._fault is not None:
                raise NextbitError(self._fault)
            if self.eof:
                raise EOFError("the end of the frame has already been reached")
            try:
                self._input += view
                self._split_input(self._returned if max_length < 0 else None)
                return self._output(max_length)
            except NextbitError as error:
                self._fault = str(error)
                raise
            except BaseException:
                self._fault = "an earlier call was interrupted, and its output was lost"
                raise

    def _has_last_block(self) -> bool:
        return self._latest is not None and self._latest.header.last and not self._awaits_body

    def _has_output(self) -> bool:
        return bool(self._arrived) or self._returned < self._begun_end

    def _split_input(self, returned_from: int | None) -> None:
        while not self._has_last_block():
            if not self._awaits_body:
                head = io.BytesIO(self._input[:MAX_HEADER_SIZE])
                try:
                    self._latest = next_block(head.read, self._latest)
                except TruncatedError:
                    break
                del self._input[: head.tell()]
                self._awaits_body = True
            assert self._latest is not None
            self._decoder.admit(self._latest)
            size = self._latest.header.body_size
            if len(self._input) < size:
                break
            self._whole = self._latest
            self._arrived.append((self._latest, bytes(self._input[:size])))
            del self._input[:size]
            self._awaits_body = False
        if self._has_output() and returned_from is not None:
            self._decoder.admit(self._whole, returned_from)

    def _output(self, max_length: int) -> bytes:
        wanted = float("inf") if max_length < 0 else self._returned + max_length
        output = io.BytesIO()
        while True:
            size = len(self._content) if max_length < 0 else max_length - output.tell()
            self._returned += output.write(self._content[:size])
            self._content = self._content[size:] or memoryview(b"")
            if self._returned == wanted and self._returned < self._begun_end:
                break
            if self._pieces is None and not self._begin(wanted):
                break
            assert self._pieces is not None
            following = next(self._pieces, None)
            if following is None:
                self._pieces = None
            else:
                self._content = memoryview(following[1])
        return output.getvalue()

    def _begin(self, wanted: float) -> bool:
        """Begin the blocks that hold content before `wanted`, if there are any."""
        blocks = []
        # An empty last block counts as wanted when all before it is, so that eof is not late.
        while (
            self._arrived and min(self._arrived[0][0].start + 1, self._arrived[0][0].end) <= wanted
        ):
            blocks.append(self._arrived.popleft())
        if blocks:
            self._begun_end = blocks[-1][0].end
            self._pieces = self._decoder.decode_all(blocks, self._pipeline, self._state)
        return bool(blocks)

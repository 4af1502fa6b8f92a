"""The content of a compressed file as a raw stream that can seek."""

from __future__ import annotations

import io

from nextbit._engine import Block
from nextbit.compressor.reading.decoding import placed
from nextbit.compressor.reading.scanning import read_blocks
from nextbit.compressor.seeking.extraction import Extractor
from nextbit.compressor.seeking.index import BlockIndex
from nextbit.errors import NextbitError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import IO

    from typing_extensions import Buffer

    from nextbit.compressor.pipeline import Pipeline
    from nextbit.compressor.reading.decoding import BlockDecoder, Pieces

BUFFER_SIZE = 1 << 16  # of the buffered reader round this one
_GLANCE = 4096  # what is taken to be wanted after a seek, when only that buffer is to be filled
_BEYOND_ANY_END = 1 << 128


class ContentReader(io.RawIOBase):
    """Holds one piece of content at a time. A seek reads headers, and decodes nothing."""

    def __init__(self, file: IO[bytes], decoder: BlockDecoder, pipeline: Pipeline) -> None:
        self._decoder = decoder
        self._index: BlockIndex | None = None
        self._rest: Pieces | None
        origin = _origin(file)
        if origin is not None:
            self._index = BlockIndex(file, origin)
            self._extractor = Extractor(self._index, decoder, pipeline)
            self._rest = self._extractor.in_order(None, eager=True)
        else:
            self._rest = placed(decoder.decode_all(read_blocks(file), pipeline), 0)
        self._position = 0
        self._block: Block | None = None
        self._piece, self._piece_start = b"", 0
        self._fault: BaseException | None = None

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._index is not None

    def tell(self) -> int:
        return self._position

    def close(self) -> None:
        self._forget()
        self.__dict__.pop("_extractor", None)
        super().close()

    def readinto(self, buffer: Buffer) -> int:
        with memoryview(buffer) as view, view.cast("B") as target:
            # The buffered reader asks for whole buffers, and fills its own for the remainder.
            wanted = len(target) + BUFFER_SIZE if len(target) > BUFFER_SIZE else _GLANCE
            piece = self._available(wanted)[: len(target)]
            target[: len(piece)] = piece
        self._position += len(piece)
        return len(piece)

    def readall(self) -> bytes:
        start = self._position
        if self._index is not None and self._decoder.call_limit is not None:
            for block in self._index.headers(self._index.locate(start)[0]):
                self._decoder.admit(block, returned_from=start)
        output = io.BytesIO()
        try:
            while piece := self._available(_BEYOND_ANY_END):
                assert self._block is not None
                self._decoder.admit(self._block, returned_from=start)
                self._position += output.write(piece)
        except BaseException as error:
            self._fault = self._fault or error
            raise
        return output.getvalue()

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_CUR:
            offset += self._position
        elif whence == io.SEEK_END:
            offset += self._locate(_BEYOND_ANY_END)[1]
        elif whence != io.SEEK_SET:
            raise ValueError(f"invalid value for whence: {whence}")
        offset = max(offset, 0)

        if self._fault is None and 0 <= offset - self._piece_start <= len(self._piece):
            self._position = offset
        else:
            block, position = self._locate(offset)
            if not self._leads_to(block, position):
                self._forget()
                self._piece_start = position
            self._position = position
        return self._position

    def _available(self, wanted: int) -> memoryview:
        """The content from the position to the end of its piece; empty at the end of the file."""
        if self._fault is not None:
            # Part of what was read may have been dropped, so going on would skip content.
            if isinstance(self._fault, NextbitError):
                raise type(self._fault)(*self._fault.args)
            raise ValueError("an earlier read failed or was interrupted; seek before reading on")
        try:
            if self._rest is None:
                self._rest = self._extractor.pieces(self._position, wanted)
            while self._position >= self._piece_start + len(self._piece):
                following = next(self._rest, None)
                if following is None:
                    return memoryview(b"")
                self._block, self._piece_start, self._piece = following
        except BaseException as error:
            self._fault = error
            raise
        return memoryview(self._piece)[self._position - self._piece_start :]

    def _leads_to(self, block: Block | None, position: int) -> bool:
        """Whether reading on is the best way to `block`, since it keeps the window or the run."""
        held = self._block
        if held is None or block is None or self._fault is not None or position < self._piece_start:
            return False
        is_next = block.start == held.end and block.header.window and block.header.position
        return self._extractor.in_sequence and bool(
            is_next or block.opener.offset == held.opener.offset
        )

    def _forget(self) -> None:
        if self._rest is not None:
            self._rest.close()
        self._rest, self._block, self._piece, self._fault = None, None, b"", None

    def _locate(self, target: int) -> tuple[Block | None, int]:
        """The block that holds `target` if any does, and `target` itself or the content's end."""
        if self._index is None:
            raise io.UnsupportedOperation("the underlying file does not support seeking")
        if target == 0:
            return None, 0
        before, block = self._index.locate(target)
        return block, target if block or not before else before.end


def _origin(file: IO[bytes]) -> int | None:
    """Where the file stands, if it can seek. A member of a streamed tar raises when asked."""
    try:
        return file.tell() if file.seekable() else None
    except (AttributeError, OSError, NotImplementedError):
        return None

"""The content of a compressed file as a raw stream that can seek."""

from __future__ import annotations

import io

from nextbit.compressor.stream.scanning import Block, read_blocks, skim_blocks
from nextbit.errors import NextbitError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import IO

    from typing_extensions import Buffer

    from nextbit.compressor.stream.decoding import BlockDecoder
    from nextbit.compressor.stream.pipeline import Pipeline

_MARK_SPACING = 1 << 16  # keeps the index small when a file is made of tiny frames
_BEYOND_ANY_END = 1 << 128


class ContentReader(io.RawIOBase):
    """Holds one block's content at a time. A seek reads headers, and decodes nothing."""

    def __init__(self, file: IO[bytes], decoder: BlockDecoder, pipeline: Pipeline) -> None:
        self._file = file
        self._decoder = decoder
        self._pipeline = pipeline
        self._origin = file.tell() if hasattr(file, "seekable") and file.seekable() else None
        self._marks: list[Block] = []  # blocks that earlier seeks passed, in order
        self._position = 0
        self._block: Block | None = None
        self._content = b""
        self._rest: Generator[tuple[Block, bytes], None, None] | None = None
        self._before_rest: Block | None = None
        self._fault: BaseException | None = None

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._origin is not None

    def tell(self) -> int:
        return self._position

    def close(self) -> None:
        self._forget()
        super().close()

    def readinto(self, buffer: Buffer) -> int:
        with memoryview(buffer) as view, view.cast("B") as target:
            piece = self._available()[: len(target)]
            target[: len(piece)] = piece
        self._position += len(piece)
        return len(piece)

    def readall(self) -> bytes:
        start = self._position
        if self._origin is not None and self._decoder.call_limit is not None:
            for block in skim_blocks(self._file, self._origin, self._block or self._before_rest):
                self._decoder.admit(block, returned_from=start)
        output = io.BytesIO()
        try:
            while piece := self._available():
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

        held = self._block
        if self._fault is None and held is not None and held.start <= offset <= held.end:
            self._position = offset
        else:
            before, position = self._locate(offset)
            self._forget()
            self._before_rest, self._position = before, position
        return self._position

    def _available(self) -> memoryview:
        """The content from the position to the end of its block; empty at the end of the file."""
        if self._fault is not None:
            # Part of what was read may have been dropped, so going on would skip content.
            if isinstance(self._fault, NextbitError):
                raise type(self._fault)(*self._fault.args)
            raise ValueError("an earlier read failed or was interrupted; seek before reading on")
        try:
            while self._block is None or self._position >= self._block.end:
                if not self._advance():
                    return memoryview(b"")
        except BaseException as error:
            self._fault = error
            self._pipeline.stop()
            raise
        return memoryview(self._content)[self._position - self._block.start :]

    def _advance(self) -> bool:
        if self._rest is None:
            blocks = read_blocks(self._file, self._origin, self._before_rest)
            # After a seek, threads read ahead only once the caller reads on past the first block.
            self._rest = self._decoder.decode_all(blocks, self._pipeline, eager=not self._marks)
        following = next(self._rest, None)
        if following is not None:
            self._block, self._content = following
        return following is not None

    def _forget(self) -> None:
        if self._rest is not None:
            self._rest.close()
        self._rest, self._block, self._content, self._fault = None, None, b"", None

    def _locate(self, target: int) -> tuple[Block | None, int]:
        """The last block that ends by `target`, and `target` itself or the content's end."""
        from bisect import bisect_right

        if self._origin is None:
            raise io.UnsupportedOperation("the underlying file does not support seeking")
        marks = self._marks
        passed = bisect_right(marks, target, key=lambda block: block.end)
        before = marks[passed - 1] if passed else None
        if target == 0:
            return None, 0
        for block in skim_blocks(self._file, self._origin, before):
            if not marks or block.end >= marks[-1].end + _MARK_SPACING:
                marks.append(block)
            if block.end > target:
                return before, target
            before = block
        return before, before.end if before else 0

"""Walks the blocks of a stream and checks their order, without decoding any."""

from __future__ import annotations

from nextbit.compressor.format.frame import Header
from nextbit.compressor.format.parsing import read_header
from nextbit.errors import NextbitError, TruncatedError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import IO

_LONGEST_GLANCE = 1 << 16  # at padding


class Block:
    """A header, and where it lies in its stream."""

    __slots__ = ("_opener", "body_offset", "header", "number", "offset", "start")

    def __init__(
        self, header: Header, number: int, offset: int, body_offset: int, start: int
    ) -> None:
        self.header = header
        self.number = number  # counted from 1, across frames; 0 if it is not known
        self.offset = offset
        self.body_offset = body_offset
        self.start = start  # bytes of content before it, across frames
        self._opener: Block | None = None

    @property
    def opener(self) -> Block:
        """The block that this one continues, or else itself."""
        return self._opener or self

    @property
    def next_offset(self) -> int:
        return self.body_offset + self.header.body_size

    @property
    def end(self) -> int:
        return self.start + self.header.length

    def error(self, cause: object, kind: type[NextbitError] = NextbitError) -> NextbitError:
        return _located(kind, self.number, self.offset, cause)


def next_block(
    read: Callable[[int], bytes], before: Block | None, padding: int = 0
) -> Block | None:
    """Read the header that follows `before`. None means that the stream ends after a frame."""
    number, offset, start = 1, 0, 0
    if before is not None:
        number = before.number and before.number + 1
        offset, start = before.next_offset + padding, before.end
    taken = 0

    def counted_read(size: int) -> bytes:
        nonlocal taken
        data = read(size)
        taken += len(data)
        return data

    try:
        header = read_header(counted_read, before.header if before else None)
        _check_order(header, before.header if before else None)
    except NextbitError as error:
        if taken:
            raise _located(type(error), number, offset, error) from None
        if before is None:
            raise TruncatedError("the input is empty, so it holds no nxb frame") from None
        if not before.header.last:
            cause = "the data is cut short before the frame's end mark"
            raise _located(TruncatedError, number, offset, cause) from None
        return None
    block = Block(header, number, offset, offset + taken, start)
    if header.continuation and before is not None:
        block._opener = before.opener
    return block


def read_blocks(
    file: IO[bytes], origin: int | None = None, before: Block | None = None
) -> Iterator[tuple[Block, bytes]]:
    """Each block after `before`, with its body.

    Given the `origin` at which the stream begins in the file, others may move the file between
    blocks. Without it, the file is only ever read.
    """
    source = _Input(file)
    while True:
        if origin is not None:
            source.seek(origin + (before.next_offset if before else 0))
        block = source.block_after(before)
        if block is None:
            return
        yield block, _whole(block, source.read(block.header.body_size), block.header.body_size)
        before = block


def read_body(file: IO[bytes], origin: int, block: Block, size: int | None = None) -> bytes:
    """The bytes that follow a block's header, or the first `size` of them."""
    size = block.header.body_size if size is None else size
    file.seek(origin + block.body_offset)
    return _whole(block, read_fully(file, size), size)


def skim_blocks(file: IO[bytes], origin: int = 0, before: Block | None = None) -> Iterator[Block]:
    """Each block after `before`, from headers alone. The stream begins at `origin` in the file."""
    source = _Input(file)
    while True:
        source.seek(origin + (before.next_offset if before else 0))
        block = source.block_after(before)
        if block is None:
            return
        file.seek(origin + block.next_offset - 1)
        _whole(block, file.read(1), 1)
        yield block
        before = block


def count_zeros(file: IO[bytes], offset: int) -> int:
    """How many bytes of 0 there are in a row from `offset`."""
    file.seek(offset)
    return _Input(file).skip_zeros()


def read_fully(file: IO[bytes], size: int) -> bytes:
    """Read `size` bytes, or all that are left: pipes and sockets give fewer when they like."""
    pieces = []
    while size:
        piece = file.read(size)
        if piece is None:
            raise BlockingIOError("a non-blocking file has no data ready")
        if not piece:
            break
        pieces.append(piece)
        size -= len(piece)
    return b"".join(pieces)


class _Input:
    """A file, and what was read from it beyond the end of some padding."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._held = b""

    def seek(self, offset: int) -> None:
        self._held = b""
        self._file.seek(offset)

    def read(self, size: int) -> bytes:
        if not self._held:
            return read_fully(self._file, size)
        taken, self._held = self._held[:size], self._held[size:]
        return taken + read_fully(self._file, size - len(taken))

    def block_after(self, before: Block | None) -> Block | None:
        # Tapes, tar and dd fill their last record with zeros.
        padding = self.skip_zeros() if before is not None and before.header.last else 0
        return next_block(self.read, before, padding)

    def skip_zeros(self) -> int:
        count = 0
        while data := self._held or read_fully(self._file, min(count + 1, _LONGEST_GLANCE)):
            self._held = data.lstrip(b"\0")
            count += len(data) - len(self._held)
            if self._held:
                break
        return count


def _check_order(header: Header, before: Header | None) -> None:
    inside_frame = before is not None and not before.last
    due = before.end if before is not None and inside_frame else 0
    if header.position != due:
        raise NextbitError(
            f"blocks are lost, repeated or out of order: this one holds its frame's content "
            f"from byte {header.position:,}, where byte {due:,} is due"
        )
    if before is not None and inside_frame and not header.continues(before):
        raise NextbitError("this block belongs to another frame than the block before it")


def _whole(block: Block, data: bytes, size: int) -> bytes:
    if len(data) < size:
        raise block.error("the data is cut short inside the block", TruncatedError)
    return data


def _located(kind: type[NextbitError], number: int, offset: int, cause: object) -> NextbitError:
    name = f"block {number}" if number else "the block"
    return kind(f"{name} at offset {offset}: {cause}")

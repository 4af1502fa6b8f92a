"""Walks the blocks of a stream and checks their order, without decoding any."""

from __future__ import annotations

from nextbit.compressor.format.frame import Header, read_header
from nextbit.errors import NextbitError, TruncatedError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import IO


class Block:
    """A header, and where it lies in its stream."""

    __slots__ = ("body_offset", "header", "number", "offset", "start")

    def __init__(
        self, header: Header, number: int, offset: int, body_offset: int, start: int
    ) -> None:
        self.header = header
        self.number = number  # counted from 1, across frames; 0 if it is not known
        self.offset = offset
        self.body_offset = body_offset
        self.start = start  # bytes of content before it, across frames

    @property
    def next_offset(self) -> int:
        return self.body_offset + self.header.payload_size

    @property
    def end(self) -> int:
        return self.start + self.header.length

    def error(self, cause: object, kind: type[NextbitError] = NextbitError) -> NextbitError:
        return _located(kind, self.number, self.offset, cause)


def next_block(read: Callable[[int], bytes], before: Block | None) -> Block | None:
    """Read the header that follows `before`. None means that the stream ends after a frame."""
    number, offset, start = (
        (before.number + 1, before.next_offset, before.end) if before else (1, 0, 0)
    )
    taken = 0

    def counted_read(size: int) -> bytes:
        nonlocal taken
        data = read(size)
        taken += len(data)
        return data

    try:
        header = read_header(counted_read)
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
    return Block(header, number, offset, offset + taken, start)


def read_blocks(
    file: IO[bytes], origin: int | None = None, before: Block | None = None
) -> Iterator[tuple[Block, bytes]]:
    """Each block after `before`, with its body.

    Given the `origin` at which the stream begins in the file, others may move the file between
    blocks. Without it, the file is only ever read.
    """
    while True:
        if origin is not None:
            file.seek(origin + (before.next_offset if before else 0))
        block = next_block(lambda size: read_fully(file, size), before)
        if block is None:
            return
        yield block, read_body(file, block)
        before = block


def read_body(file: IO[bytes], block: Block) -> bytes:
    """The bytes that follow a block's header, at which the file must stand."""
    body = read_fully(file, block.header.payload_size)
    if len(body) < block.header.payload_size:
        raise _cut(block)
    return body


def skim_blocks(file: IO[bytes], origin: int = 0, before: Block | None = None) -> Iterator[Block]:
    """Each block after `before`, from headers alone. The stream begins at `origin` in the file."""
    file.seek(origin + (before.next_offset if before else 0))
    while block := next_block(lambda size: read_fully(file, size), before):
        file.seek(origin + block.next_offset - 1)
        if not file.read(1):
            raise _cut(block)
        yield block
        before = block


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


def _cut(block: Block) -> NextbitError:
    return block.error("the data is cut short inside the block", TruncatedError)


def _located(kind: type[NextbitError], number: int, offset: int, cause: object) -> NextbitError:
    name = f"block {number}" if number else "the block"
    return kind(f"{name} at offset {offset}: {cause}")

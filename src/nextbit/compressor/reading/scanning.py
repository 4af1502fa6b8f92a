"""Walks the blocks of a stream and checks their order, without decoding any."""

from __future__ import annotations

from nextbit._engine import Block, next_block

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import IO

_LONGEST_GLANCE = 1 << 16  # at padding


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


def skim_blocks(
    file: IO[bytes], origin: int = 0, before: Block | None = None, *, salvaging: bool = False
) -> Iterator[Block]:
    """Each block after `before`, from headers alone. The stream begins at `origin` in the file.

    If `salvaging`, a block that is cut is given too, provided that it has pages.
    """
    source = _Input(file)
    while True:
        source.seek(origin + (before.next_offset if before else 0))
        block = source.block_after(before)
        if block is None:
            return
        file.seek(origin + block.next_offset - 1)
        if not (salvaging and block.header.paged):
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


def _whole(block: Block, data: bytes, size: int) -> bytes:
    if len(data) < size:
        raise block.cut_short()
    return data

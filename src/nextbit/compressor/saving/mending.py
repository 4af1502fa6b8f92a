"""Readies a stream for another frame, by ending the one that a writer left when it died.

Only the start of a block that was never finished is dropped, since no flush can have returned for
it. A damaged size can make finished blocks look like that, so it has to be ruled out.
"""

from __future__ import annotations

import io
from contextlib import suppress

from nextbit._engine import MAX_HEADER_SIZE, read_header
from nextbit.compressor.pipeline import Pipeline
from nextbit.compressor.reading.decoding import ReadingState
from nextbit.compressor.reading.scanning import count_zeros, read_blocks, skim_blocks
from nextbit.compressor.recovery.searching import find_frames
from nextbit.compressor.writing.packing import end_mark
from nextbit.errors import NextbitError, TruncatedError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import IO, Any

    from nextbit._engine import Block
    from nextbit.compressor.reading.decoding import BlockDecoder

_CONVINCING_BLOCKS = 4  # headers that chance bytes do not put in a row
_WORTH_REMEMBERING = 1000  # blocks
_MOST_REMEMBERED = 256
_FINGERPRINT = 64  # bytes

# Without this, a program that opens its log for each line would walk all of it each time.
_walked: dict[object, tuple[Block, bytes]] = {}


def make_whole(file: IO[bytes], decoder: BlockDecoder, name: object) -> int:
    """Have `file` end with a whole frame, or be empty. Returns the length of its content."""
    if not file.seek(0, io.SEEK_END):
        return 0
    last = before_span = _remembered(file, name)
    try:
        for block in skim_blocks(file, 0, last):
            if not block.header.continuation:
                before_span = last
            last = block
    except NextbitError as fault:
        try:
            _drop_unfinished(file, decoder, before_span, last, fault)
        except NextbitError as error:
            raise NextbitError(
                f"cannot append to {name!r}, which is left as it was: {error}; "
                f"nxb --recover saves what can be read"
            ) from None
        if last is not None and not last.header.last:
            file.seek(last.next_offset)
            file.write(end_mark(last.header))
        file.flush()
    else:
        if last is not None and last.number >= _WORTH_REMEMBERING:
            if len(_walked) >= _MOST_REMEMBERED:
                _walked.clear()
            _walked[name] = last, _fingerprint(file, last)
    return last.end if last else 0


def _remembered(file: IO[bytes], name: object) -> Block | None:
    block, fingerprint = _walked.get(name, (None, b""))
    return block if block and _fingerprint(file, block) == fingerprint else None


def _fingerprint(file: IO[bytes], block: Block) -> bytes:
    """The header, with its checksum, and the end of the body."""
    file.seek(block.offset)
    header = file.read(block.body_offset - block.offset)
    file.seek(max(block.next_offset - _FINGERPRINT, 0))
    return header + file.read(_FINGERPRINT)


def _drop_unfinished(
    file: IO[bytes],
    decoder: BlockDecoder,
    before_span: Block | None,
    last: Block | None,
    fault: NextbitError,
) -> None:
    """`last` is the last whole block, and `before_span` the one before the run that it is in."""
    end, size = last.next_offset if last else 0, file.seek(0, io.SEEK_END)
    # After a power cut, a file may have grown by zeros in place of what was to be written.
    start = end + count_zeros(file, end) if last else 0
    if start < size and not isinstance(fault, TruncatedError):
        raise fault
    if last is None or last.header.last:
        before_span = last
    else:
        _decode(file, decoder, before_span, last.offset)
    if start < size and (
        _hides_blocks(file, decoder, start) or _is_altered(file, decoder, before_span, last, start)
    ):
        raise NextbitError(f"the block at offset {start} is damaged, and not merely cut short")
    file.truncate(end)


def _decode(file: IO[bytes], decoder: BlockDecoder, before: Block | None, through: int) -> None:
    """Test the checksums of the blocks after `before`, up to that at the offset `through`."""
    decoded = decoder.decode_literals(read_blocks(file, 0, before), Pipeline(), ReadingState())
    for block, _, _ in decoded:
        if block.offset >= through:
            return decoded.close()
    raise TruncatedError("the block is missing")


def _hides_blocks(file: IO[bytes], decoder: BlockDecoder, start: int) -> bool:
    """Whether something was written after the block at `start`, within the size that it claims."""
    file.seek(start + 1)
    rest = io.BytesIO(b"?" + file.read())

    def is_sound(block: Block) -> bool:
        rest.seek(block.offset)
        try:
            _decode(io.BytesIO(rest.read(block.next_offset - block.offset)), decoder, None, 0)
        except NextbitError:
            return False
        return True

    return bool(find_frames(rest, is_sound, report=lambda line: None))


def _is_altered(
    file: IO[bytes],
    decoder: BlockDecoder,
    before_span: Block | None,
    last: Block | None,
    start: int,
) -> bool:
    """Whether the block at `start` is whole and sound, with another value of one header byte."""
    copy: Any = _Patched(file)
    size = copy.seek(0, io.SEEK_END)
    copy.seek(start)
    head = io.BytesIO(copy.read(MAX_HEADER_SIZE))
    with suppress(NextbitError):
        header = read_header(head.read, last.header if last else None)
        if not header.short and not header.continuation:
            return False  # it has a checksum of its own
    for copy.offset in range(start, start + head.tell()):
        for copy.value in range(256):
            with suppress(NextbitError):
                for count, block in enumerate(skim_blocks(copy, 0, last), 1):
                    if count == _CONVINCING_BLOCKS or block.next_offset == size:
                        _decode(copy, decoder, before_span, start)
                        return True
    return False


class _Patched:
    """A file as it would read with `value` at `offset`."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.seek = file.seek
        self.offset, self.value = -1, 0

    def read(self, size: int) -> bytes:
        place = self.offset - self._file.tell()
        data = self._file.read(size)
        if 0 <= place < len(data):
            return data[:place] + bytes([self.value]) + data[place + 1 :]
        return data

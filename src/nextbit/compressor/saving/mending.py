"""Readies a stream for another frame, by ending the one that a writer left when it died.

Only the start of a block that was never finished is dropped, since no flush can have returned for
it. A damaged size can make finished blocks look like that, so it has to be ruled out. A copy that
was cut short looks like it too, so what can be recovered of the block is kept, as a frame.
"""

from __future__ import annotations

import io
from contextlib import suppress

from nextbit._engine import MAX_HEADER_SIZE, read_header
from nextbit.compressor.options import WriteOptions
from nextbit.compressor.pipeline import Pipeline
from nextbit.compressor.reading.decoding import ReadingState
from nextbit.compressor.reading.scanning import count_zeros, read_blocks, skim_blocks
from nextbit.compressor.recovery.recover import recover
from nextbit.compressor.recovery.searching import find_frames
from nextbit.compressor.writing.packing import end_mark
from nextbit.compressor.writing.writer import FrameWriter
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
_MOST_RESCUED = 1 << 30  # bytes in a frame, which must be decoded from its start

# Without this, a program that opens its log for each line would walk all of it each time.
_walked: dict[object, tuple[Block, bytes]] = {}


def make_whole(file: IO[bytes], decoder: BlockDecoder, name: object) -> int:
    """Have `file` end with a whole frame, or be empty. Returns the length of its content."""
    if not file.seek(0, io.SEEK_END):
        return 0
    last = before_span = before_frame = _remembered(file, name)
    rescued = b""
    try:
        for block in skim_blocks(file, 0, last):
            if not block.header.continuation:
                before_span = last
            last = block
            before_frame = block if block.header.last else before_frame
    except NextbitError as fault:
        try:
            _check_unfinished(file, decoder, before_span, last, fault)
            rescued = _rescue(file, decoder, before_frame, last)
        except NextbitError as error:
            raise NextbitError(
                f"cannot append to {name!r}, which is left as it was: {error}; "
                f"nxb --recover saves what can be read"
            ) from None
        ending = [end_mark(last.header)] if last is not None and not last.header.last else []
        if rescued:
            writer = FrameWriter(lambda block, _: ending.append(block), Pipeline(), WriteOptions())
            writer.write_whole(rescued)
        file.truncate(file.seek(last.next_offset if last else 0))
        file.writelines(ending)
        file.flush()
    else:
        if last is not None and last.number >= _WORTH_REMEMBERING:
            if len(_walked) >= _MOST_REMEMBERED:
                _walked.clear()
            _walked[name] = last, _fingerprint(file, last)
    return (last.end if last else 0) + len(rescued)


def _remembered(file: IO[bytes], name: object) -> Block | None:
    block, fingerprint = _walked.get(name, (None, b""))
    return block if block and _fingerprint(file, block) == fingerprint else None


def _fingerprint(file: IO[bytes], block: Block) -> bytes:
    """The header, with its checksum, and the end of the body."""
    file.seek(block.offset)
    header = file.read(block.body_offset - block.offset)
    file.seek(max(block.next_offset - _FINGERPRINT, 0))
    return header + file.read(_FINGERPRINT)


def _check_unfinished(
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


def _rescue(
    file: IO[bytes], decoder: BlockDecoder, before_frame: Block | None, last: Block | None
) -> bytes:
    """The start of the content of the cut block that follows `last`, if it has sound pages."""
    try:
        cut = next(skim_blocks(file, 0, last, salvaging=True))
    except NextbitError:
        return b""
    if cut.header.output_end > _MOST_RESCUED:
        raise cut.error("it is cut short, in a frame that is too long to be read again now")
    file.seek(before_frame.next_offset if before_frame else 0)
    faults: list[str] = []
    rescued, known = bytearray(), cut.header.output_position
    for content in recover(
        io.BytesIO(file.read().lstrip(b"\0")), decoder, Pipeline(), faults.append
    ):
        if any(fault.startswith("lost") for fault in faults):
            break
        rescued += content[known:]
        known = max(known - len(content), 0)
    return bytes(rescued)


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

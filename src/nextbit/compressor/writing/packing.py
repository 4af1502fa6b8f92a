"""Writes the blocks of a frame of version 2."""

from __future__ import annotations

from zlib import crc32

from nextbit import _engine
from nextbit._namedtuple import NamedTuple
from nextbit._varint import varints
from nextbit.compressor.writing.unpacking import join_records, records_size

TYPE_CHECKING = False
if TYPE_CHECKING:
    from nextbit._engine import Header
    from nextbit.compressor.options import WriteOptions

_VERSION = 2
# Beyond these sizes, pages cost under 0.2% of a payload, and about 0.01% of stored bytes.
_WORTH_PAGES, _WORTH_STORED_PAGES = 16 << 10, 64 << 10


class Coded(NamedTuple):
    """The content of one block, ready to be written."""

    length: int
    literals: bytes
    payload: bytes | None  # None if the literals are to be stored
    copies: int = 0
    listed: bytes = b""
    content_check: int = 0
    chunks: tuple[tuple[int, bytes], ...] = ()  # the gap and the record of each
    growth: int = 0  # by how much `length`, with those unpacked, is more than the content's

    @property
    def stored(self) -> bytes:
        return self.literals if self.payload is None else self.payload

    @property
    def is_worth_pages(self) -> bool:
        return len(self.stored) > (_WORTH_STORED_PAGES if self.payload is None else _WORTH_PAGES)

    @property
    def size(self) -> int:
        return len(self.listed) + records_size(self.chunks) + len(self.stored)


class Chain(NamedTuple):
    """All that a frame's next block must know of those before it."""

    position: int = 0
    offset: int = 0
    seed: int = 0
    first: int = 0
    ended: bool = False
    content: int = 0  # bytes of it; `position` counts deflate streams as unpacked


class FramePacker:
    """Gives the bytes of each block in turn, chained to the one before."""

    def __init__(self, options: WriteOptions | Header, chain: Chain | None = None) -> None:
        self._options = options
        chain = chain or Chain()
        self.position, self._offset, self._seed, self._first, self._ended, self.content = chain

    @property
    def chain(self) -> Chain:
        return Chain(
            self.position, self._offset, self._seed, self._first, self._ended, self.content
        )

    def block(self, coded: Coded, *, last: bool, opens_run: bool = False) -> bytes:
        self._ended = last
        old_size = self._options.old_size
        is_whole = last and not self.position and not opens_run
        alone = is_whole and not old_size
        staged = bool(coded.chunks) or self.content != self.position
        is_short = (
            is_whole and not (coded.copies or staged) and coded.length <= _engine.MAX_SHORT_LENGTH
        )
        # A patch names its old file even if it copies nothing, but a long dictionary need not.
        if is_short and not (old_size and self._options.is_patch):
            return self._short(coded)
        paged = staged or coded.is_worth_pages
        form, optional = (
            (_engine.OPENS_RUN if opens_run else 0) | (_engine.PAGED if paged else 0),
            b"",
        )
        profile = self._options.profile
        window = 0 if alone and coded.length <= profile.block_size else self._options.window
        if window == profile.window:
            form |= _engine.USUAL_WINDOW
        elif window:
            form |= _engine.OWN_WINDOW
            optional += varints(window // _engine.WINDOW_UNIT)
        if self.position:
            form |= _engine.PLACED
            optional += varints(self.position, self._offset)
            optional += _word(self._seed) + _word(self._first)
        if old_size:
            form |= _engine.PATCH
            optional += varints(old_size) + _word(self._options.old_check)
        if staged:
            form |= _engine.STAGED
            sizes = self.content, coded.length - coded.growth, records_size(coded.chunks)
            optional += varints(_engine.DEFLATE_STAGE, *sizes)
        if coded.copies:
            form |= _engine.COPIES

        flags = _engine.LONG | (0 if last else _engine.MORE) | (_engine.EXTRA if form else 0)
        fields = self._opening(flags) + (bytes([form]) if form else b"") + _sizes(coded) + optional
        fields = self._with_checks(fields, coded, 0)
        return self._join(fields + _word(crc32(fields)), coded, paged=paged, in_run=opens_run)

    def continuation(self, coded: Coded, *, last: bool) -> bytes:
        self._ended = last
        flags = (_engine.ENDS_FRAME if last else 0) | (_engine.HAS_COPIES if coded.copies else 0)
        paged = coded.is_worth_pages
        flags |= _engine.HAS_PAGES if paged else 0
        fields = bytes([_engine.CONTINUATION | flags]) + _sizes(coded)
        fields = self._with_checks(fields, coded, crc32(varints(self.position), self._seed))
        if last:
            fields += ((self.position + coded.length) % _engine.END_MODULUS).to_bytes(2, "little")
        return self._join(fields, coded, paged=paged, in_run=True)

    def _short(self, coded: Coded) -> bytes:
        fields = self._opening(0) + _sizes(coded)
        if int.from_bytes(fields).bit_count() % 2:
            fields = self._opening(_engine.EXTRA) + _sizes(coded)
        return self._join(self._with_checks(fields, coded, 0), coded)

    def _opening(self, flags: int) -> bytes:
        options, optional = self._options, b""
        if options.dictionary_id is not None:
            flags |= _engine.DICTIONARY
            optional += options.dictionary_id.to_bytes(2, "little")
        if options.rates is not None:
            flags |= _engine.COUNTER
            optional += b"".join(rate.to_bytes(2, "little") for rate in options.rates)
        if options.item_size is not None:
            flags |= _engine.ITEM_SIZE
            optional += varints(options.item_size)
        flags |= _VERSION << _engine.VERSION_SHIFT
        return _engine.MAGIC + bytes((flags, options.profile.number)) + optional

    def _with_checks(self, fields: bytes, coded: Coded, start: int) -> bytes:
        if coded.copies:
            fields += varints(len(coded.literals), coded.copies, len(coded.listed))
            fields += _word(coded.content_check)
            fields += _word(crc32(coded.listed, crc32(fields, start)))
        self._seed = _engine.crc32(coded.literals, crc32(fields, start))  # quicker than zlib's
        return fields + _word(self._seed)

    def _join(
        self, header: bytes, coded: Coded, *, paged: bool = False, in_run: bool = False
    ) -> bytes:
        if paged:
            front = coded.listed + join_records(coded.chunks, self._seed)
            block = _engine.join_paged_block(
                header, front, coded.stored, self._seed, len(coded.literals), in_run
            )
        else:
            block = _engine.join_block(header, coded.listed, coded.stored)
        if not self.position:
            self._first = self._seed
        self.position += coded.length
        self.content += coded.length - coded.growth
        self._offset += len(block)
        return block


def end_mark(before: Header) -> bytes:
    """The empty block that ends a frame, of either version, after the block `before`."""
    profile = before.profile
    if profile.version == _VERSION:
        packer = FramePacker(before, Chain(before.end, seed=before.check))
        return packer.continuation(Coded(0, b"", b""), last=True)
    fields = _engine.MAGIC + bytes((1 << _engine.VERSION_SHIFT | _engine.LONG, profile.number))
    fields += varints(0, 0, before.end) + 2 * _word(before.check)
    return fields + _word(crc32(fields))


def _sizes(coded: Coded) -> bytes:
    return varints(coded.length, len(coded.payload or b""))


def _word(value: int) -> bytes:
    return value.to_bytes(4, "little")

"""Writes the blocks of a frame of version 2."""

from __future__ import annotations

from zlib import crc32

from nextbit import _engine
from nextbit._namedtuple import NamedTuple
from nextbit._varint import varints

TYPE_CHECKING = False
if TYPE_CHECKING:
    from nextbit._engine import Header
    from nextbit.compressor.options import WriteOptions

_VERSION = 2


class Coded(NamedTuple):
    """The content of one block, ready to be written."""

    length: int
    literals: bytes
    payload: bytes | None  # None if the literals are to be stored
    copies: int = 0
    listed: bytes = b""
    content_check: int = 0


class Chain(NamedTuple):
    """All that a frame's next block must know of those before it."""

    position: int = 0
    offset: int = 0
    seed: int = 0
    first: int = 0
    ended: bool = False


class FramePacker:
    """Gives the bytes of each block in turn, chained to the one before."""

    def __init__(self, options: WriteOptions | Header, chain: Chain | None = None) -> None:
        self._options = options
        self.position, self._offset, self._seed, self._first, self._ended = chain or Chain()

    @property
    def chain(self) -> Chain:
        return Chain(self.position, self._offset, self._seed, self._first, self._ended)

    def block(self, coded: Coded, *, last: bool, opens_run: bool = False) -> bytes:
        self._ended = last
        alone = last and not self.position and not opens_run
        if alone and not coded.copies and coded.length <= _engine.MAX_SHORT_LENGTH:
            return self._short(coded)
        form, optional = _engine.OPENS_RUN if opens_run else 0, b""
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
        if coded.copies:
            form |= _engine.COPIES

        flags = _engine.LONG | (0 if last else _engine.MORE) | (_engine.EXTRA if form else 0)
        fields = self._opening(flags) + (bytes([form]) if form else b"") + _sizes(coded) + optional
        fields = self._with_checks(fields, coded, 0)
        return self._join(fields + _word(crc32(fields)), coded)

    def continuation(self, coded: Coded, *, last: bool) -> bytes:
        self._ended = last
        flags = (_engine.ENDS_FRAME if last else 0) | (_engine.HAS_COPIES if coded.copies else 0)
        fields = bytes([_engine.CONTINUATION | flags]) + _sizes(coded)
        fields = self._with_checks(fields, coded, crc32(varints(self.position), self._seed))
        if last:
            fields += ((self.position + coded.length) % _engine.END_MODULUS).to_bytes(2, "little")
        return self._join(fields, coded)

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
        self._seed = crc32(coded.literals, crc32(fields, start))
        return fields + _word(self._seed)

    def _join(self, header: bytes, coded: Coded) -> bytes:
        rest = coded.literals if coded.payload is None else coded.payload
        block = _engine.join_block(header, coded.listed, rest)
        if not self.position:
            self._first = self._seed
        self.position += coded.length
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

"""Writes the blocks of a frame of version 2."""

from __future__ import annotations

from zlib import crc32

from nextbit._namedtuple import NamedTuple
from nextbit._varint import varints
from nextbit.compressor.format import frame
from nextbit.compressor.format.frame import Header, Settings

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

    def __init__(self, settings: Settings, window: int, chain: Chain | None = None) -> None:
        self._settings = settings
        self._window = window
        self.position, self._offset, self._seed, self._first, self._ended = chain or Chain()

    @property
    def chain(self) -> Chain:
        return Chain(self.position, self._offset, self._seed, self._first, self._ended)

    def block(self, coded: Coded, *, last: bool, opens_run: bool = False) -> bytes:
        self._ended = last
        alone = last and not self.position and not opens_run
        if alone and not coded.copies and coded.length <= frame.MAX_SHORT_LENGTH:
            return self._short(coded)
        form, optional = frame.OPENS_RUN if opens_run else 0, b""
        window = 0 if alone and coded.length <= self._settings.profile.block_size else self._window
        if window == self._settings.profile.window:
            form |= frame.USUAL_WINDOW
        elif window:
            form |= frame.OWN_WINDOW
            optional += varints(window // frame.WINDOW_UNIT)
        if self.position:
            form |= frame.PLACED
            optional += varints(self.position, self._offset)
            optional += _word(self._seed) + _word(self._first)
        if coded.copies:
            form |= frame.COPIES

        flags = frame.LONG | (0 if last else frame.MORE) | (frame.EXTRA if form else 0)
        fields = self._opening(flags) + (bytes([form]) if form else b"") + _sizes(coded) + optional
        fields = self._with_checks(fields, coded, 0)
        return self._join(fields + _word(crc32(fields)), coded)

    def continuation(self, coded: Coded, *, last: bool) -> bytes:
        self._ended = last
        flags = (frame.ENDS_FRAME if last else 0) | (frame.HAS_COPIES if coded.copies else 0)
        fields = bytes([frame.CONTINUATION | flags]) + _sizes(coded)
        fields = self._with_checks(fields, coded, crc32(varints(self.position), self._seed))
        if last:
            fields += ((self.position + coded.length) % frame.END_MODULUS).to_bytes(2, "little")
        return self._join(fields, coded)

    def _short(self, coded: Coded) -> bytes:
        fields = self._opening(0) + _sizes(coded)
        if frame.parity(fields):
            fields = self._opening(frame.EXTRA) + _sizes(coded)
        return self._join(self._with_checks(fields, coded, 0), coded)

    def _opening(self, flags: int) -> bytes:
        settings, options = self._settings, b""
        if settings.dictionary_id is not None:
            flags |= frame.DICTIONARY
            options += settings.dictionary_id.to_bytes(2, "little")
        if settings.rates is not None:
            flags |= frame.COUNTER
            options += b"".join(rate.to_bytes(2, "little") for rate in settings.rates)
        if settings.item_size is not None:
            flags |= frame.ITEM_SIZE
            options += varints(settings.item_size)
        flags |= _VERSION << frame.VERSION_SHIFT
        return frame.MAGIC + bytes((flags, settings.profile.number)) + options

    def _with_checks(self, fields: bytes, coded: Coded, start: int) -> bytes:
        if coded.copies:
            fields += varints(len(coded.literals), coded.copies, len(coded.listed))
            fields += _word(coded.content_check)
            fields += _word(crc32(coded.listed, crc32(fields, start)))
        self._seed = crc32(coded.literals, crc32(fields, start))
        return fields + _word(self._seed)

    def _join(self, header: bytes, coded: Coded) -> bytes:
        rest = coded.literals if coded.payload is None else coded.payload
        block = frame.mask(rest, after=frame.mask(coded.listed, after=header))
        if not self.position:
            self._first = self._seed
        self.position += coded.length
        self._offset += len(block)
        return block


def end_mark(before: Header) -> bytes:
    """The empty block that ends a frame, of either version, after the block `before`."""
    profile = before.settings.profile
    if profile.version == _VERSION:
        packer = FramePacker(before.settings, before.window, Chain(before.end, seed=before.check))
        return packer.continuation(Coded(0, b"", b""), last=True)
    fields = frame.MAGIC + bytes((1 << frame.VERSION_SHIFT | frame.LONG, profile.number))
    fields += varints(0, 0, before.end) + 2 * _word(before.check)
    return fields + _word(crc32(fields))


def _sizes(coded: Coded) -> bytes:
    return varints(coded.length, len(coded.payload or b""))


def _word(value: int) -> bytes:
    return value.to_bytes(4, "little")

"""The bytes of a .nxb frame, as docs/formats.md specifies them.

A frame has no header of its own. It is a chain of blocks, and each block's header says all that
is needed to decode it and where it belongs, so any block can be read when the others are lost.
"""

from __future__ import annotations

from zlib import crc32

from nextbit._varint import read_varint, varints
from nextbit.compressor.format.profiles import Profile, profile_by_number
from nextbit.errors import NextbitError, TruncatedError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

MAGIC = b"\x9eN"
MAX_SHORT_LENGTH = 0xFFFF  # bounds the work that a short header causes before its check is known
MAX_ITEM_SIZE = 0xFFFF
DICTIONARY_ID_MASK = 0xFFFF  # enough to name the fault; the checksum is what guards the content

_VERSION = 1
_VERSION_SHIFT = 6
_LONG, _MORE, _DICTIONARY, _COUNTER, _ITEM_SIZE, _RESERVED = (1 << bit for bit in range(6))
_RATE_COUNT = 16
_MAX_RATE = 0x7FFF
_MAX_VARINT_BYTES = 9

# Payload bytes are written plus one. Otherwise a .nxb file stored inside another would show its
# own valid headers, and recovery could not tell them from those of the outer file.
_MASK = bytes((byte + 1) % 256 for byte in range(256))
_UNMASK = bytes((byte - 1) % 256 for byte in range(256))


class Settings:
    """What the engine must be told to decode a block."""

    __slots__ = ("dictionary_id", "item_size", "profile", "rates")

    def __init__(
        self,
        profile: Profile,
        dictionary_id: int | None = None,
        rates: tuple[int, ...] | None = None,
        item_size: int | None = None,
    ) -> None:
        self.profile = profile
        self.dictionary_id = dictionary_id
        self.rates = rates
        self.item_size = item_size


class Header:
    """The header of one block, as it was read."""

    __slots__ = ("check", "last", "length", "packed", "position", "seed", "settings", "short")

    settings: Settings
    short: bool
    last: bool  # the frame's end mark
    position: int  # bytes of content that the frame holds before this block
    length: int
    packed: int  # the payload's size, or 0 if the content is stored as it is
    seed: int  # the CRC-32 of what the check covers before this block's content
    check: int

    @property
    def end(self) -> int:
        return self.position + self.length

    @property
    def payload_size(self) -> int:
        return self.packed or self.length

    def continues(self, before: Header) -> bool:
        """Whether this block is the one that was written after `before`, in the same frame."""
        return not before.last and (self.position, self.seed) == (before.end, before.check)


def pack_block(
    settings: Settings,
    content: bytes,
    payload: bytes | None,
    *,
    position: int,
    seed: int,
    check: int,
    last: bool,
) -> bytes:
    """One block. `seed` and `check` are the CRC-32 of the frame's content before and after it."""
    if not payload or len(payload) >= len(content):
        packed, body = 0, content.translate(_MASK)
    else:
        packed, body = len(payload), payload.translate(_MASK)
    sizes = varints(len(content), packed)

    if last and position == 0 and len(content) <= MAX_SHORT_LENGTH:
        fields = _pack_settings(settings, 0) + sizes
        return fields + _word(crc32(content, crc32(fields))) + body

    fields = _pack_settings(settings, _LONG if last else _LONG | _MORE) + sizes
    fields += varints(position) + _word(seed) + _word(check)
    return fields + _word(crc32(fields)) + body


def unmask(body: bytes) -> bytes:
    """The payload, or the stored content, that the bytes after a header stand for."""
    return body.translate(_UNMASK)


def read_header(read: Callable[[int], bytes]) -> Header:
    """Parse a header, taking no byte beyond it. `read(n)` gives fewer than n only at the end."""
    fields = _Fields(read)
    if any(fields.number(1) != expected for expected in MAGIC):
        raise NextbitError("not nxb data, or the header is damaged")
    flags = fields.number(1)
    if flags >> _VERSION_SHIFT != _VERSION:
        raise _unknown(f"format version {flags >> _VERSION_SHIFT}")
    if flags & _RESERVED or flags & (_LONG | _MORE) == _MORE:
        raise _unknown(f"flags {flags:#04x}")

    number = fields.number(1)
    dictionary_id = fields.number(2) if flags & _DICTIONARY else None
    rates = tuple(fields.number(2) for _ in range(_RATE_COUNT)) if flags & _COUNTER else None
    item_size = fields.varint() if flags & _ITEM_SIZE else None

    header = Header()
    header.short = not flags & _LONG
    header.last = not flags & _MORE
    header.length = fields.varint()
    header.packed = fields.varint()
    if header.short:
        header.position = 0
        header.seed = fields.crc
        header.check = fields.number(4)
    else:
        header.position = fields.varint()
        header.seed = fields.number(4)
        header.check = fields.number(4)
        expected_crc = fields.crc
        if fields.number(4) != expected_crc:
            raise NextbitError("the header is damaged (its checksum does not match)")

    profile = profile_by_number(number)
    if profile is None:
        raise _unknown(f"profile {number}")
    header.settings = Settings(profile, dictionary_id, rates, item_size)
    _check_ranges(header)
    return header


def _check_ranges(header: Header) -> None:
    settings = header.settings
    longest = MAX_SHORT_LENGTH if header.short else settings.profile.block_size
    if header.length > longest:
        fault = f"a block of {header.length:,} bytes, where the limit is {longest:,}"
    elif header.packed and header.packed >= header.length:
        fault = "a payload no smaller than its content"
    elif header.length == 0 and not header.last:
        fault = "an empty block before the end"
    elif settings.rates is not None and max(settings.rates) > _MAX_RATE:
        fault = "a counter rate out of range"
    elif settings.item_size is not None and not 1 <= settings.item_size <= MAX_ITEM_SIZE:
        fault = "an item size out of range"
    else:
        return
    raise NextbitError(f"the header is damaged ({fault})")


def _unknown(what: str) -> NextbitError:
    return NextbitError(f"unknown {what}: the header is damaged, or needs a newer nextbit")


class _Fields:
    """Reads numbers, and keeps the CRC-32 of the bytes that they took."""

    def __init__(self, read: Callable[[int], bytes]) -> None:
        self._read = read
        self.crc = 0

    def number(self, size: int) -> int:
        data = self._read(size)
        if len(data) < size:
            raise TruncatedError("the data is cut short in a header")
        self.crc = crc32(data, self.crc)
        return int.from_bytes(data, "little")

    def varint(self) -> int:
        value = read_varint(lambda: self.number(1), _MAX_VARINT_BYTES)
        if value is None:
            raise NextbitError("the header is damaged (a number without end)")
        return value


def _pack_settings(settings: Settings, flags: int) -> bytes:
    options = b""
    if settings.dictionary_id is not None:
        flags |= _DICTIONARY
        options += settings.dictionary_id.to_bytes(2, "little")
    if settings.rates is not None:
        flags |= _COUNTER
        options += b"".join(rate.to_bytes(2, "little") for rate in settings.rates)
    if settings.item_size is not None:
        flags |= _ITEM_SIZE
        options += varints(settings.item_size)
    return MAGIC + bytes((_VERSION << _VERSION_SHIFT | flags, settings.profile.number)) + options


def _word(value: int) -> bytes:
    return value.to_bytes(4, "little")

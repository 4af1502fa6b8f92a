"""Reads the headers of both versions of the frame, and refuses any field that is out of range."""

from __future__ import annotations

from zlib import crc32

from nextbit._varint import read_varint, varints
from nextbit.compressor.format import frame
from nextbit.compressor.format.frame import Header, Settings
from nextbit.compressor.format.profiles import profile_by_number
from nextbit.errors import NextbitError, TruncatedError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

MAX_HEADER_SIZE = 192

_RATE_COUNT = 16
_MAX_RATE = 0x7FFF
_MAX_VARINT_BYTES = 9
_MAX_LISTED_COPY = 64  # bytes; more than the coder can spend on one
_MAX_TRACK_HEADER = 0xFFFF


def read_header(read: Callable[[int], bytes], before: Header | None = None) -> Header:
    """Parse a header, taking no byte beyond it. `read(n)` gives fewer than n only at the end.

    A continuation is known only as what follows the header `before` it.
    """
    fields = _Fields(read)
    mark = fields.number(1)
    may_continue = before is not None and before.first is not None and not before.last
    if may_continue and mark & ~(frame.ENDS_FRAME | frame.HAS_COPIES) == frame.CONTINUATION:
        assert before is not None
        header = _read_continuation(fields, mark, before)
    elif mark == frame.MAGIC[0] and fields.number(1) == frame.MAGIC[1]:
        header = _read_block(fields)
    else:
        raise NextbitError("not nxb data, or the header is damaged")
    if fault := _out_of_range(header):
        raise _damaged(fault)
    return header


def _read_block(fields: _Fields) -> Header:
    flags = fields.number(1)
    version = flags >> frame.VERSION_SHIFT
    if version not in (1, 2):
        raise _unknown(f"format version {version}")
    if (version == 1 and flags & frame.EXTRA) or flags & (frame.LONG | frame.MORE) == frame.MORE:
        raise _unknown(f"flags {flags:#04x}")

    number = fields.number(1)
    dictionary_id = fields.number(2) if flags & frame.DICTIONARY else None
    rates = tuple(fields.number(2) for _ in range(_RATE_COUNT)) if flags & frame.COUNTER else None
    item_size = fields.varint() if flags & frame.ITEM_SIZE else None

    header = Header()
    header.short = not flags & frame.LONG
    header.last = not flags & frame.MORE
    form = fields.number(1) if flags & frame.EXTRA and not header.short else 0
    header.length = header.literals = fields.varint()
    header.packed = fields.varint()
    if header.short:
        _read_short(fields, header, version)
    elif version == 1:
        _read_first_version(fields, header)
    else:
        _read_second_version(fields, header, form)

    profile = profile_by_number(number)
    if profile is None or profile.version != version:
        raise _unknown(f"profile {number}")
    if form & frame.USUAL_WINDOW:
        header.window = profile.window
    header.settings = Settings(profile, dictionary_id, rates, item_size)
    return header


def _read_short(fields: _Fields, header: Header, version: int) -> None:
    # A seek passes over a frame without decoding it, and has only this to vouch for its length.
    odd = version > 1 and frame.parity(fields.taken)
    header.seed = header.literals_seed = fields.crc
    header.check = fields.number(4)
    if odd:
        raise _damaged("its parity does not match")


def _read_first_version(fields: _Fields, header: Header) -> None:
    header.position = fields.varint()
    header.seed = header.literals_seed = fields.number(4)
    header.check = fields.number(4)
    fields.expect_crc()


def _read_second_version(fields: _Fields, header: Header, form: int) -> None:
    both_windows = frame.USUAL_WINDOW | frame.OWN_WINDOW
    if form >= 2 * frame.STAGED or form & both_windows == both_windows:
        raise _unknown(f"form {form:#04x}")
    if form & frame.OWN_WINDOW:
        header.window = fields.varint() * frame.WINDOW_UNIT
    if form & frame.PLACED:
        header.position, header.offset = fields.varint(), fields.varint()
        header.seed, header.first = fields.number(4), fields.number(4)
    if form & frame.COPIES:
        _read_copies(fields, header)
    stage = (fields.varint(), fields.varint()) if form & frame.STAGED else None
    header.literals_seed = fields.crc
    header.check = fields.number(4)
    fields.expect_crc()

    if stage is not None:
        raise _unknown(f"stage {stage[0]}")
    if not form & frame.PLACED:
        header.first = header.check
    elif header.position == 0:
        raise _damaged("a first block that has a place")
    if form & frame.OPENS_RUN:
        header.run_literals = header.literals


def _read_continuation(fields: _Fields, mark: int, before: Header) -> Header:
    header = Header()
    header.continuation, header.last = True, bool(mark & frame.ENDS_FRAME)
    header.settings, header.window, header.first = before.settings, before.window, before.first
    header.position, header.seed = before.end, before.check
    fields.start = crc32(varints(header.position), header.seed)
    header.length = header.literals = fields.varint()
    header.packed = fields.varint()
    if mark & frame.HAS_COPIES:
        _read_copies(fields, header)
    header.literals_seed = fields.crc
    header.check = fields.number(4)
    if header.last and fields.number(2) != header.end % frame.END_MODULUS:
        raise _damaged("the frame's length does not match")
    if before.run_literals is not None:
        header.run_literals = before.run_literals + header.literals
    elif header.length:
        raise _damaged("a continuation outside a run")
    return header


def _read_copies(fields: _Fields, header: Header) -> None:
    header.literals, header.copies = fields.varint(), fields.varint()
    header.listed, header.content_check = fields.varint(), fields.number(4)
    header.list_seed = fields.crc
    header.list_check = fields.number(4)
    most = min(header.length - header.literals, frame.MAX_COPIES)
    if not 0 < header.copies <= most or header.listed > _MAX_LISTED_COPY * header.copies:
        raise _damaged("an impossible list of copies")


def _out_of_range(header: Header) -> str | None:
    settings = header.settings
    most = frame.MAX_SHORT_LENGTH if header.short else settings.profile.block_size
    modelled = header.run_literals or header.literals
    for size, limit in (
        (modelled, most),
        (header.length, frame.MAX_LENGTH if header.window else most),
    ):
        if size > limit:
            return f"a block of {size:,} bytes, where the limit is {limit:,}"
    if header.length == 0 and not header.last:
        return "an empty block before the end"
    if header.in_run:
        if header.packed > (header.literals and header.literals + _MAX_TRACK_HEADER):
            return "a payload larger than its content"
        if header.copies and not header.window:
            return "copies in a run that has no window"
    elif header.packed and header.packed >= header.literals:
        return "a payload no smaller than its content"
    if header.window > frame.MAX_WINDOW:
        return "a window out of range"
    if settings.rates is not None and max(settings.rates) > _MAX_RATE:
        return "a counter rate out of range"
    if settings.item_size is not None and not 1 <= settings.item_size <= frame.MAX_ITEM_SIZE:
        return "an item size out of range"
    return None


def _unknown(what: str) -> NextbitError:
    return NextbitError(f"unknown {what}: the header is damaged, or needs a newer nextbit")


def _damaged(fault: str) -> NextbitError:
    return NextbitError(f"the header is damaged ({fault})")


class _Fields:
    """Reads numbers, and keeps the bytes that they took."""

    def __init__(self, read: Callable[[int], bytes]) -> None:
        self._read = read
        self.taken = b""
        self.start = 0  # of the CRC-32

    @property
    def crc(self) -> int:
        return crc32(self.taken, self.start)

    def number(self, size: int = 1) -> int:
        data = self._read(size)
        if len(data) < size:
            raise TruncatedError("the data is cut short in a header")
        self.taken += data
        return int.from_bytes(data, "little")

    def varint(self) -> int:
        value = read_varint(self.number, _MAX_VARINT_BYTES)
        if value is None:
            raise _damaged("a number without end")
        return value

    def expect_crc(self) -> None:
        if self.crc != self.number(4):
            raise _damaged("its checksum does not match")

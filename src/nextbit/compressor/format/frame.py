"""The fields of a .nxb frame, as docs/formats.md specifies them.

A frame has no header of its own. It is a chain of blocks, and each block's header says all that
is needed to decode its literals and where it belongs, so it can be read when the others are lost.
Only a continuation, which follows a flush, leans on the header before it.
"""

from __future__ import annotations

from nextbit import _engine
from nextbit.compressor.format.profiles import Profile

MAGIC = b"\x9eN"
MAX_SHORT_LENGTH = 0xFFFF  # bounds the work that a short header causes before its check is known
MAX_ITEM_SIZE = 0xFFFF
MAX_LENGTH = 1 << 36  # of the content of a block with copies
MAX_COPIES = 1 << 22
MAX_WINDOW = 1 << 35
WINDOW_UNIT = 1 << 16
DICTIONARY_ID_MASK = 0xFFFF  # enough to name the fault; the checksum is what guards the content
END_MODULUS = 65521  # a prime, so that no one flipped bit of a length leaves the remainder as it is

# The flags of a block. The last is a short header's parity, or says that a long one has a form.
LONG, MORE, DICTIONARY, COUNTER, ITEM_SIZE, EXTRA = (1 << bit for bit in range(6))
VERSION_SHIFT = 6
# The bits of the form.
PLACED, USUAL_WINDOW, OWN_WINDOW, COPIES, OPENS_RUN, STAGED = (1 << bit for bit in range(6))
# The first byte of a continuation, and its flags.
CONTINUATION, ENDS_FRAME, HAS_COPIES = 0xC0, 1, 2

# A body's bytes are written plus one. Otherwise a .nxb file stored inside another would show its
# own valid headers, and recovery could not tell them from those of the outer file.
_MASK_STEP = 1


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
    """The header of one block or continuation, as it was read."""

    settings: Settings
    short = False
    last: bool  # the frame's end mark
    continuation = False
    window = 0  # how far back copies reach; with 0, they stay in their block

    position = 0  # bytes of content that the frame holds before this block
    offset = 0  # bytes of the frame before this header; version 1 does not say
    first: int | None = None  # the check of the frame's first block; version 1 does not say
    seed = 0  # the check of the block before

    length: int
    literals: int  # bytes of content that are not copied
    packed: int  # the payload's size; outside a run, 0 means that the literals are stored
    run_literals: int | None = None  # in a run, its literals up to the end of this block
    literals_seed: int  # where the CRC-32 of the literals starts
    check: int

    copies = 0
    listed = 0  # the size of their list, which opens the body
    list_seed: int
    list_check: int
    content_check: int

    @property
    def end(self) -> int:
        return self.position + self.length

    @property
    def in_run(self) -> bool:
        return self.run_literals is not None

    @property
    def body_size(self) -> int:
        return self.listed + (self.packed if self.in_run else self.packed or self.literals)

    def continues(self, before: Header) -> bool:
        """Whether this block is the one that was written after `before`, in the same frame."""
        ours = self.position, self.seed, self.first, self.window
        return not before.last and ours == (before.end, before.check, before.first, before.window)


def mask(data: bytes, *, after: bytes = b"") -> bytes:
    """The bytes `after`, and then `data` as it stands in a block's body."""
    return _engine.add_to_each(data, _MASK_STEP, after)


def unmask(body: bytes) -> bytes:
    """What the bytes after a header stand for."""
    return _engine.add_to_each(body, -_MASK_STEP, b"")


def parity(fields: bytes) -> int:
    return int.from_bytes(fields, "little").bit_count() % 2

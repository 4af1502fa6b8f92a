"""What a plan is made of. A track is the bytes of a block that one model codes.

Its header, which libnxb reads, says which model.
"""

from __future__ import annotations

from enum import IntEnum

from nextbit._engine import (
    ABBREVIATED,
    COPY_GUESS,
    FIRST_NODE,
    HAS_LINKS,
    HAS_TREE,
    HASTY,
    RECODED,
    VALUE_NAMES,
    VALUE_VIEWS,
    Abbreviator,
    join,
)
from nextbit._namedtuple import NamedTuple
from nextbit._varint import varints
from nextbit.compressor.arguments import BytesLike

FLOAT_PRECISIONS = {2: 11, 4: 24, 8: 53}  # bits of the significand, by width

# The children of each node, root first. Nodes are numbered in the order that they are mentioned.
Tree = tuple[tuple[int, ...], ...]


class Kind(IntEnum):
    """Each kind but the first has a recipe at every level."""

    STORED = 0
    PROSE = 1
    SOURCE = 2  # program text and markup
    LOG = 3  # logs, JSON and other text that is mostly keys and values
    TABLE = 4  # delimited text
    READS = 5  # FASTQ and FASTA
    BINARY = 6
    X86 = 7
    ARM64 = 8
    RECORDS = 9
    BITMAP = 10
    SERIES = 11  # numbers in one dimension, such as sound
    GRID = 12  # numbers in rows

    @property
    def is_numeric(self) -> bool:
        return self in (Kind.SERIES, Kind.GRID)

    @property
    def is_filtered(self) -> bool:
        return self in (Kind.X86, Kind.ARM64)

    @property
    def is_bytewise(self) -> bool:
        return Kind.PROSE <= self <= Kind.BITMAP


class NumberType(IntEnum):
    UNSIGNED = 0
    SIGNED = 1
    FLOAT = 2
    RATIO = 3  # the float nearest to an integer over a divisor


class NumberLayout(NamedTuple):
    """How to read a numeric track. Samples that do not fit it cost more, and are still kept."""

    width: int
    type: NumberType = NumberType.UNSIGNED
    big_endian: bool = False
    offset: int = 0  # bytes before the first
    channels: int = 1
    padding: int = 0  # low bits that are zero
    ceiling: int = 0  # floats have a biased exponent below this; their unit is 48 lower
    divisor: int = 1  # of ratios
    depth: int = 1  # symbols of each sample that are modelled; the rest is stored
    fill: int | None = None  # marks missing samples; only the encoder needs to know
    bfloat: bool = False  # the top half of a float of 4 bytes

    @property
    def precision(self) -> int:
        """The bits of a float's significand, or 0 if none is this wide."""
        return 8 if self.bfloat else FLOAT_PRECISIONS.get(self.width, 0)


class Links(NamedTuple):
    """For one column or key of a track of values, the earlier values that predict it."""

    name: int
    guess: int  # 0 for the name's previous value, 1 for that plus its last step, 2 for a copy
    copied: int  # the name whose value a copy repeats
    partners: tuple[tuple[int, int], ...]  # the name of each, and how its value is viewed


class Track(NamedTuple):
    kind: Kind
    stride: int = 0  # bytes in a record or a row of pixels, or samples in a row of a grid
    separator: int = 0  # of a table's fields
    numbers: NumberLayout | None = None
    tree: Tree = ()  # how bytes are spelled; without one, as two nibbles
    links: tuple[Links, ...] = ()
    recoded: bool = False  # stored bytes are packed, numbers ranked, and others bit runs
    bits: int = 0  # of each integer in those
    words: Abbreviator | None = None  # what abbreviates a text
    hasty: bool = False  # whether it takes the lighter recipe of its kind

    @property
    def fill(self) -> int | None:
        """All that an encoder must know beside the header."""
        return self.numbers.fill if self.numbers else None

    def header(self) -> bytes:
        flags = HAS_TREE * bool(self.tree) | HAS_LINKS * bool(self.links) | RECODED * self.recoded
        flags |= ABBREVIATED * bool(self.words) | HASTY * self.hasty
        out = varints(self.kind | flags)
        if self.bits:
            out += varints(self.bits)
        if self.kind in (Kind.RECORDS, Kind.BITMAP, Kind.GRID):
            out += varints(self.stride)
        if self.kind is Kind.TABLE:
            out += varints(self.separator)
        if self.numbers:
            out += _numbers_header(self.numbers)
        for children in self.tree:
            leaves = bytes(child for child in children if child < FIRST_NODE)
            out += varints(len(leaves), len(children) - len(leaves)) + leaves
        return out + _links_header(self.links) if self.links else out


PACKED = Track(Kind.STORED, recoded=True)


class Plan(NamedTuple):
    """Which bytes of a block go to which track."""

    tracks: list[Track]
    segments: list[tuple[int, int]]  # the track and length of each stretch of the block, in order

    def gather(self, index: int, data: memoryview) -> BytesLike:
        pieces, start = [], 0
        for track, length in self.segments:
            if track == index:
                pieces.append(data[start : start + length])
            start += length
        return pieces[0] if len(pieces) == 1 else join(pieces)


def _numbers_header(numbers: NumberLayout) -> bytes:
    form = numbers.width - 1 | numbers.type << 3 | numbers.big_endian << 5 | numbers.bfloat << 6
    layout = numbers.offset | numbers.channels - 1 << 3
    out = varints(form, layout, numbers.padding, numbers.depth)
    if numbers.type is NumberType.FLOAT:
        return out + varints(numbers.ceiling)
    return out + varints(numbers.divisor) if numbers.type is NumberType.RATIO else out


def _links_header(all_links: tuple[Links, ...]) -> bytes:
    numbers, last = [len(all_links)], -1
    for name, guess, copied, partners in all_links:
        distance = (name - copied) % VALUE_NAMES if guess == COPY_GUESS else 0
        numbers += [name - last - 1, guess + distance]
        numbers += [(name - other) % VALUE_NAMES * VALUE_VIEWS + view for other, view in partners]
        last = name
    return varints(*numbers)

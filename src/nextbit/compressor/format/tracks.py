"""A track is the bytes of a block that one model codes. Its header says which model."""

from __future__ import annotations

from enum import IntEnum

from nextbit._namedtuple import NamedTuple
from nextbit._varint import varints
from nextbit.compressor.format.links import Links, pack_links, read_links
from nextbit.compressor.format.wire import Cursor, damaged
from nextbit.compressor.running import Data

MAX_STRIDE = 65535
MAX_CHANNELS = 8
MAX_DEPTH = 16
MAX_DIVISOR = 1 << 30
FLOAT_PRECISIONS = {2: 11, 4: 24, 8: 53}  # bits of the significand, by width
TREE_WIDTH = 16
FIRST_NODE = 256  # a child below this is a byte
_MAX_NODES = 32
_KIND_BITS, _HAS_TREE, _HAS_LINKS = 0x0F, 0x10, 0x20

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


class Track(NamedTuple):
    kind: Kind
    stride: int = 0  # bytes in a record or a row of pixels, or samples in a row of a grid
    separator: int = 0  # of a table's fields
    numbers: NumberLayout | None = None
    tree: Tree = ()  # how bytes are spelled; without one, as two nibbles
    links: tuple[Links, ...] = ()

    def spells(self, data: Data) -> bool:
        """Whether the tree, if any, has every byte that the model would meet in `data`."""
        if not self.tree:
            return True
        leaves = bytes(child for children in self.tree for child in children if child < FIRST_NODE)
        met = range(256) if self.kind.is_filtered else data
        return not bytes(met).translate(None, leaves)

    def header(self) -> bytes:
        out = varints(self.kind | _HAS_TREE * bool(self.tree) | _HAS_LINKS * bool(self.links))
        if self.kind in _STRIDED:
            out += varints(self.stride)
        if self.kind is Kind.TABLE:
            out += varints(self.separator)
        if self.numbers:
            out += _numbers_header(self.numbers)
        for children in self.tree:
            leaves = bytes(child for child in children if child < FIRST_NODE)
            out += varints(len(leaves), len(children) - len(leaves)) + leaves
        return out + pack_links(self.links) if self.links else out


_STRIDED = (Kind.RECORDS, Kind.BITMAP, Kind.GRID)


def read_track(cursor: Cursor) -> Track:
    first = cursor.number("kind of content", 0, _KIND_BITS | _HAS_TREE | _HAS_LINKS)
    if first & _KIND_BITS > max(Kind):
        raise damaged("an unknown kind of content")
    kind = Kind(first & _KIND_BITS)
    return Track(
        kind,
        stride=cursor.number("stride", 1, MAX_STRIDE) if kind in _STRIDED else 0,
        separator=cursor.number("separator", 1, 255) if kind is Kind.TABLE else 0,
        numbers=_read_numbers(cursor) if kind.is_numeric else None,
        tree=_read_tree(cursor) if first & _HAS_TREE else (),
        links=read_links(cursor) if first & _HAS_LINKS else (),
    )


def _numbers_header(numbers: NumberLayout) -> bytes:
    form = numbers.width - 1 | numbers.type << 3 | numbers.big_endian << 5
    layout = numbers.offset | numbers.channels - 1 << 3
    out = varints(form, layout, numbers.padding, numbers.depth)
    if numbers.type is NumberType.FLOAT:
        return out + varints(numbers.ceiling)
    return out + varints(numbers.divisor) if numbers.type is NumberType.RATIO else out


def _read_numbers(cursor: Cursor) -> NumberLayout:
    form = cursor.number("sample type", 0, 63)
    layout = cursor.number("sample layout", 0, 63)
    width, number_type = (form & 7) + 1, NumberType(form >> 3 & 3)
    is_float = number_type >= NumberType.FLOAT
    bits = FLOAT_PRECISIONS.get(width, 0) if is_float else 8 * width
    return NumberLayout(
        width,
        number_type,
        big_endian=bool(form >> 5),
        offset=layout & 7,
        channels=(layout >> 3) + 1,
        padding=cursor.number("sample precision", 0, bits - 1),
        depth=cursor.number("sample depth", 1, MAX_DEPTH),
        ceiling=cursor.number("exponent", 0, 4095) if number_type is NumberType.FLOAT else 0,
        divisor=cursor.number("divisor", 1, MAX_DIVISOR) if number_type is NumberType.RATIO else 1,
    )


def _read_tree(cursor: Cursor) -> Tree:
    nodes: list[tuple[int, ...]] = []
    mentioned = 1
    while len(nodes) < mentioned:
        leaves = cursor.number("symbol tree", 0, TREE_WIDTH)
        inner = cursor.number("symbol tree", 0, min(TREE_WIDTH - leaves, _MAX_NODES - mentioned))
        first = FIRST_NODE + mentioned
        nodes.append((*cursor.take(leaves), *range(first, first + inner)))
        mentioned += inner
    return tuple(nodes)

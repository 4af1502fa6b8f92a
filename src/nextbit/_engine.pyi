from collections.abc import Callable, Sequence
from typing import Any, Final, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from nextbit.errors import NextbitError

_Bytes: TypeAlias = bytes | bytearray | memoryview
_Read: TypeAlias = Callable[[int], bytes]

class _Cancel(Protocol):
    done: int
    def check(self) -> None: ...

# profiles.cpp

PROFILES: Final[tuple[Profile, ...]]
MAX_BLOCK: Final[int]
MAX_PRIMING: Final[int]

class Profile:
    number: Final[int]
    level: Final[int]
    block_size: Final[int]
    version: Final[int]
    window: Final[int]
    usual_block: Final[int]
    short_track: Final[int]
    long_track: Final[int]
    tables: Final[tuple[int, int, int, int]]
    def memory(self, literals: int, dictionary_length: int = 0) -> int: ...
    def for_track(self, kind: int, length: int, /) -> Profile: ...
    def table_bits(self, kind: int, length: int, dictionary_length: int, /) -> tuple[int, ...]: ...
    def with_edges(self, short_track: int, long_track: int, /) -> Profile: ...
    def describe_recipe(self, kind: int, length: int, /) -> dict[str, Any]: ...
    def encode_sample(
        self, track: _Bytes, sample: _Bytes, length: int, dictionary_length: int, /
    ) -> bytes: ...
    def learn_weights(
        self, track: _Bytes, length: int, sample: _Bytes, weights: _Bytes, prior: _Bytes, /
    ) -> list[float]: ...

def capacity(length: int, dictionary_length: int, /) -> int: ...
def backends() -> list[str]: ...
def choose_backend(name: str, /) -> str: ...

# models.cpp

SPLIT: Final[int]
MAX_TRACKS: Final[int]
MIN_REPEAT: Final[int]
LONGEST_REUSE: Final[int]
HAS_TREE: Final[int]
HAS_LINKS: Final[int]
RECODED: Final[int]
ABBREVIATED: Final[int]
HASTY: Final[int]
MAX_STRIDE: Final[int]
MAX_CHANNELS: Final[int]
MAX_DEPTH: Final[int]
TREE_WIDTH: Final[int]
FIRST_NODE: Final[int]
VALUE_NAMES: Final[int]
VALUE_VIEWS: Final[int]
COPY_GUESS: Final[int]

class Dictionary:
    id: Final[int]
    primings: Final[int]
    def __init__(self, data: bytes, /) -> None: ...

def pack(data: _Bytes, cancel: _Cancel, /) -> memoryview: ...
def rank(
    track: _Bytes, fill: int | None, data: _Bytes, most: int, /
) -> tuple[bytes, int, bytes, int | None] | None: ...
def promise_of_ranks(track: _Bytes, fill: int | None, data: _Bytes, /) -> int | None: ...

class Modelling:
    def __init__(
        self,
        profile: Profile,
        dictionary: Dictionary | None = None,
        rates: Sequence[int] | None = None,
    ) -> None: ...
    def encode(
        self, track: _Bytes, fill: int | None, data: _Bytes, first: bool, cancel: _Cancel, /
    ) -> bytes: ...
    def trial(
        self, track: _Bytes, fill: int | None, data: _Bytes, first: bool, cancel: _Cancel, /
    ) -> bytes: ...
    def measure(
        self,
        track: _Bytes,
        fill: int | None,
        data: _Bytes,
        first: bool,
        cancel: _Cancel,
        costs: NDArray[np.float64],
        /,
    ) -> None: ...
    def decode(self, payload: _Bytes, length: int, cancel: _Cancel, /) -> bytes: ...

class RunCoder:
    literals: Final[int]
    earlier: Final[bytes]
    def __init__(self, modelling: Modelling, /) -> None: ...
    def needs_track(self, more: int, /) -> bool: ...
    def encode(self, literals: _Bytes, track: _Bytes, cancel: _Cancel, /) -> bytes: ...

# headers.cpp

MAGIC: Final[bytes]
MAX_HEADER_SIZE: Final[int]
MAX_SHORT_LENGTH: Final[int]
MAX_ITEM_SIZE: Final[int]
MAX_WINDOW: Final[int]
WINDOW_UNIT: Final[int]
DICTIONARY_ID_MASK: Final[int]
END_MODULUS: Final[int]
VERSION_SHIFT: Final[int]
LONG: Final[int]
MORE: Final[int]
DICTIONARY: Final[int]
COUNTER: Final[int]
ITEM_SIZE: Final[int]
EXTRA: Final[int]
PLACED: Final[int]
USUAL_WINDOW: Final[int]
OWN_WINDOW: Final[int]
COPIES: Final[int]
OPENS_RUN: Final[int]
STAGED: Final[int]
PAGED: Final[int]
PATCH: Final[int]
HAS_PAGES: Final[int]
DEFLATE_STAGE: Final[int]
FREE_STAGING: Final[int]
MAX_EXPANSION: Final[int]
CONTINUATION: Final[int]
ENDS_FRAME: Final[int]
HAS_COPIES: Final[int]

class Header:
    profile: Final[Profile]
    rates: Final[list[int] | None]
    dictionary_id: Final[int | None]
    item_size: Final[int | None]
    first: Final[int | None]
    short: Final[bool]
    last: Final[bool]
    continuation: Final[bool]
    in_run: Final[bool]
    window: Final[int]
    position: Final[int]
    end: Final[int]
    offset: Final[int]
    seed: Final[int]
    length: Final[int]
    literals: Final[int]
    packed: Final[int]
    check: Final[int]
    copies: Final[int]
    listed: Final[int]
    paged: Final[bool]
    old_size: Final[int]
    is_patch: Final[bool]
    old_check: Final[int]
    recorded: Final[int]
    output_position: Final[int]
    output_length: Final[int]
    output_end: Final[int]
    is_gap_in_doubt: Final[bool]
    front_size: Final[int]
    body_size: Final[int]

class Block:
    header: Final[Header]
    opener: Final[Block]
    number: Final[int]
    offset: Final[int]
    body_offset: Final[int]
    next_offset: Final[int]
    end: Final[int]
    staged_end: Final[int]
    start: int
    staged_start: int
    def __init__(self, header: Header, number: int, offset: int, body_offset: int, /) -> None: ...
    def error(self, cause: str, /) -> NextbitError: ...
    def cut_short(self) -> NextbitError: ...

def read_header(read: _Read, before: Header | None = None) -> Header: ...
def next_block(read: _Read, before: Block | None, padding: int = 0) -> Block | None: ...
def join_block(header: _Bytes, front: _Bytes, payload: _Bytes, /) -> bytes: ...
def join_paged_block(
    header: _Bytes, front: _Bytes, payload: _Bytes, check: int, literals: int, in_run: bool, /
) -> bytes: ...
def crc32(data: _Bytes, before: int = 0, /) -> int: ...

# decoding.cpp

MAX_PIECE: Final[int]
COPY_MEMORY: Final[int]
RESTORING_MEMORY: Final[int]
NO_LIMIT: Final[int]

class CopyList:
    start: Final[int]
    end: Final[int]
    def __init__(self, first: Header, /) -> None: ...
    def extend(self, block: Block, listed: _Bytes, literals: _Bytes, /) -> None: ...

class Window:
    def __init__(self, header: Header, /) -> None: ...
    def put(self, position: int, data: _Bytes, /) -> None: ...
    def make(self, copies: CopyList, literals: _Bytes, start: int, end: int, /) -> bytes: ...

class Needs:
    highest: Final[int]
    def __init__(self, start: int, end: int, most: int, /) -> None: ...
    def follow(self, copies: CopyList, /) -> int: ...
    def make(self, window: Window, copies: CopyList, literals: _Bytes, end: int, /) -> bool: ...

class Assembler:
    def __init__(self, window: Window = ..., /) -> None: ...
    def begin(
        self, block: Block, listed: _Bytes, literals: bytes, decoder: BlockDecoder, /
    ) -> None: ...
    def take(self, most: int, /) -> bytes: ...

class Restorer:
    def __init__(self, block: Block, front: _Bytes, /) -> None: ...
    def push(self, place: int, staged: _Bytes, /) -> tuple[int, int, bytes]: ...
    def source_of(self, place: int, /) -> tuple[int, int]: ...

class BlockDecoder:
    def __init__(self, dictionary: Dictionary | None, memory: int, output: int, /) -> None: ...
    def admit(self, block: Block, windows: int, /) -> None: ...
    def memory(self, header: Header, /) -> int: ...
    def start_run(self, header: Header, /) -> RunCoder: ...
    def new_window(self, block: Block, end: int | None, /) -> Window: ...
    def salvage(
        self, block: Block, body: _Bytes, cancel: _Cancel, run: RunCoder | None, /
    ) -> tuple[bytes, bytes]: ...
    def decode(
        self, block: Block, body: _Bytes, cancel: _Cancel, run: RunCoder | None, /
    ) -> bytes: ...

def window_memory(header: Header, /) -> int: ...
def check_output(block: Block, size: int, limit: int, /) -> None: ...

# encoder.cpp

class Unpacker:
    mismatches: Final[int]
    def __init__(self, room: int, /) -> None: ...
    def next(
        self, data: _Bytes, allowed: int, /
    ) -> tuple[int, tuple[bytes, bytes, bytes, bytes, bool] | None]: ...

def may_hold_stream(data: _Bytes, /) -> bool: ...
def join(parts: list[bytes] | list[memoryview], /) -> bytes: ...
def one_copy(length: int, distance: int, /) -> bytes: ...

class OldFile:
    def __init__(self, dictionary: Dictionary, span: int, spacing: int, /) -> None: ...

class Abbreviator:
    def __init__(
        self, sample: _Bytes, joins: Sequence[tuple[bytes, bytes]], least: int, most_pages: int, /
    ) -> None: ...
    @property
    def list_size(self) -> int: ...
    def abbreviate(self, text: _Bytes, /) -> memoryview | None: ...

def word_lengths(abbreviated: _Bytes, /) -> bytes: ...

class Finder:
    def __init__(
        self, reach: int, rules: Sequence[int], /, old: OldFile | None = None, unseen: int = 0
    ) -> None: ...
    def follow(self, rules: Sequence[int], /) -> None: ...
    def skip(self, piece: _Bytes, /) -> None: ...
    def search(self, piece: _Bytes, horizon: int, /) -> tuple[bytes, bytes]: ...

def code_copies(found: _Bytes, /) -> tuple[bytes, int]: ...
def find_all(data: _Bytes, word: _Bytes, /) -> list[int]: ...
def find_links(
    data: _Bytes, separator: int, share: int, /
) -> list[tuple[int, int, int, list[tuple[int, int]]]]: ...
def read_links(track: _Bytes, /) -> list[tuple[int, int, int, list[tuple[int, int]]]]: ...
def is_float_noise(data: _Bytes, lax: bool, /) -> bool: ...
def like_rows(data: _Bytes, /) -> tuple[int, int]: ...
def beat_changes(data: _Bytes, least: int, /) -> list[tuple[int, bool]]: ...
def find_bit_runs(data: _Bytes, /) -> list[tuple[int, int, int, int]]: ...
def unpack_bit_runs(data: _Bytes, bits: int, /) -> bytes: ...
def keep_freed_memory() -> None: ...
def quick_share(data: _Bytes, /) -> float: ...
def texture(data: _Bytes, piece: int, step: int, /) -> tuple[int, float, float, float, float]: ...
def byte_counts(data: _Bytes, /) -> list[int]: ...
def mixer_load(data: _Bytes, /) -> list[int]: ...
def roughness(data: _Bytes, width: int, big_endian: bool, lag: int, /) -> float: ...
def period(
    data: _Bytes, width: int, big_endian: bool, least: int, most: int, channels: int, /
) -> tuple[int, float]: ...
def may_repeat(data: _Bytes, /) -> bool: ...
def find_repeats(data: _Bytes, start: int, least: int, /) -> list[tuple[int, int, int]]: ...

# backlog.hpp

class Backlog:
    due: int
    reserved: bool
    sealed: bool
    @property
    def end(self) -> int: ...
    def append(self, data: bytes, /) -> None: ...
    def since(self, position: int, /) -> bytes: ...
    def forget(self, position: int, /) -> None: ...

def write(self: object, data: object) -> int: ...
def as_method(callable: Callable[..., int], /) -> Any: ...

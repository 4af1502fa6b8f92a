"""Takes the copies out of a frame's content, and cuts what is left into blocks.

Content is searched in pieces of a fixed size, or in the chunks that those unpack to, and blocks
end between them. So the cuts depend on the content and on flushes, but never on the sizes of
writes or on threads.
"""

from __future__ import annotations

from itertools import accumulate

from nextbit._engine import (
    MAX_PIECE,
    MAX_SHORT_LENGTH,
    Finder,
    Profile,
    crc32,
    may_hold_stream,
    one_copy,
)
from nextbit.compressor.dictionary import indexed
from nextbit.compressor.planning.copies import (
    RULES,
    CopyRules,
    copy_rules,
    for_asides,
    for_patch,
    for_unpacked,
    unsearched_length,
)
from nextbit.compressor.writing.batches import Batch, Chunk, joined
from nextbit.compressor.writing.unpacking import Stage, Staged

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from nextbit.compressor.options import WriteOptions

_INDEX_ENTRY = 8  # bytes, as in native/encoder/finder/anchors.hpp
_MOST_UNCOPIED = 0.75  # of an input that has many repeats
_LONG_INPUT = 12 << 20
_PIECES_IN_A_BLOCK = 32
_INDEPENDENT_BLOCK = 8 << 20
_WORTH_TWO_THREADS = 128_000_000  # bytes of content, if they leave most of a usual block


def block_sizes(profile: Profile, window: int) -> tuple[int, int]:
    """The usual weight of a block, and the greatest."""
    if window:
        return profile.usual_block, profile.block_size
    # Whoever asks for independent blocks wants a seek, or damage, to cost little.
    usual = min(profile.usual_block // 2, _INDEPENDENT_BLOCK)
    return usual, usual * 3 // 2


def is_long_input(drained: list[Batch]) -> bool:
    """Whether a frame has come so far that time counts for more, and size for less."""
    reached = max((batch.end for batch in drained), default=0)
    return max(reached, sum(batch.length for batch in drained)) > _LONG_INPUT


def is_short(content: memoryview, options: WriteOptions) -> bool:
    """Whether a Cutter would surely give this back as it is, in one block with no copies."""
    usual, _ = block_sizes(options.profile, options.window)
    if len(content) > MAX_SHORT_LENGTH or len(content) >= usual // _PIECES_IN_A_BLOCK:
        return False
    return not options.old_size and not (options.unpacks and may_hold_stream(content))


class Cutter:
    """Holds content back until it knows that the blocks to come can be of like sizes.

    Blocks leave in pairs, and the last are cut so that two threads finish together.
    A block is held until it is released, so that `resume` finds it after an interruption.
    """

    def __init__(self, options: WriteOptions) -> None:
        profile, window, item_size = options.profile, options.window, options.item_size
        self.usual, self.most = block_sizes(profile, window)
        self._piece_size = min(self.usual // _PIECES_IN_A_BLOCK, MAX_PIECE)
        self.usual = min(self.usual, self.most - 4 * self._piece_size)  # a pair leaves some over
        self._window, self._rules = window, copy_rules(profile.level, item_size)
        self._old = options.dictionary if options.old_size else None
        self._unseen = 0  # content between the old file and the finder's first piece
        if self._old:
            self._rules = for_patch(self._rules)
        self._search_from = 0 if self._old else unsearched_length(item_size)
        self._stage = Stage(self._piece_size) if options.unpacks else None
        self._finder: Finder | None = None
        self._unsearched: list[bytes] = []  # all so far, until there is a finder
        self._partial = bytearray()
        # Where the last released block ended, the blocks that are cut, and then the pieces. Each
        # change to this list is one step, which leaves it true.
        self._held = [Batch(0, b"")]
        self._first_piece = 1
        self._weight = 0
        self._position = 0  # the finder's, which counts staged bytes
        self._check = 0
        self._block_start = 0  # of the block that the next piece may join
        self._block_weight = 0
        self.has_cut = False  # since the last drain
        self._late_cut = 0  # the weight of the first block since then, if that is settled
        self._drained = 0  # at that drain
        self._lead = 0  # in effort since then, of one of two threads over the other
        self._horizon = 0  # from here on, the next piece's model will have seen all
        self._run_start = 0

    @property
    def searched(self) -> int:
        """How much content `resume` would find, held or released."""
        return self._held[-1].end

    @property
    def taken(self) -> int:
        return self.searched + len(self._partial)

    def resume(self, other: Cutter, position: int) -> list[Batch]:
        """Take over what `other` has searched beyond `position`. Returns the blocks among it."""
        self._held = [batch for batch in other._held if batch.end >= position]
        blocks = [batch for batch in self._held[1:] if batch.is_block]
        self._first_piece = 1 + len(blocks)
        self._weight = sum(piece.weight for piece in self._held[self._first_piece :])
        self._check = self._held[-1].content_check
        if self.searched:  # the finder starts afresh, and can reach only the old file before this
            self._unseen, self._search_from = self.searched, 0
        return blocks

    def note_run(self, length: int, *, opens: bool) -> None:
        """The last `length` bytes opened or joined a run, whose model the next will share."""
        if opens:
            self._run_start = max(self._position - length, 0)
        self._horizon = self._run_start

    def release(self) -> None:
        """Let go of the oldest block, which is safe elsewhere."""
        block = self._held[1]
        self._held[:2] = [Batch(0, b"", b"", block.content_check, block.end)]
        self._first_piece -= 1

    def write(self, data: memoryview) -> Iterator[Batch]:
        """Takes `data`, and gives the blocks that are due. More content always follows them."""
        yield from self._due()
        while data:
            room = self._piece_size - len(self._partial)
            if self._partial or len(data) < room:
                self._partial += data[:room]
                if len(self._partial) < self._piece_size:
                    return
                yield from self.end_piece(has_more=True)
            else:  # another thread could change a buffer as it is read
                yield from self._add_piece(bytes(data[:room]), has_more=True)
            data = data[room:]

    def end_piece(self, *, has_more: bool = False) -> Iterator[Batch]:
        """Takes what has come of a piece as a whole one, and gives the blocks that are due."""
        content = bytes(self._partial)
        self._partial.clear()
        if content:
            yield from self._add_piece(content, has_more=has_more)

    def drain(self, *, last: bool) -> list[Batch]:
        """All that is held after `end_piece`, as no more than two blocks."""
        if last:
            self._finder = None  # its memory is free for the models
        is_long = self._position - self._drained >= _WORTH_TWO_THREADS
        halved = self.has_cut or self._weight > (self.usual * 3 // 4 if is_long else self.most)
        batches = [self._take(self._late_cut or self._even_cut())] if halved else []
        if self._has_pieces():
            batches.append(self._take(self._weight))
        self.has_cut, self._block_weight, self._lead = False, 0, 0
        self._drained = self._block_start = self._horizon = self._position
        return batches

    def _even_cut(self) -> int:
        """The weight of a block after which the rest fits in one, and two threads end together."""
        pieces = self._held[self._first_piece :]
        efforts = list(accumulate(piece.effort for piece in pieces))

        def harm(cut: tuple[int, int]) -> tuple[int, int]:
            weight, effort = cut
            largest = max(weight, self._weight - weight, self.most)
            return largest, abs(2 * effort - efforts[-1] - self._lead)

        weights = list(accumulate(piece.weight for piece in pieces))
        return min(zip(weights, efforts, strict=True), key=harm)[0]

    def _has_pieces(self) -> bool:
        return len(self._held) > self._first_piece

    def _due(self) -> Iterator[Batch]:
        if self._weight > 2 * (self.most - 2 * self._piece_size):
            yield self._take(self._late_cut or self.usual)
            yield self._take(self.usual)

    def _is_first_block_full(self) -> bool:
        """Whether the newest piece has outgrown the first block of an input with many repeats.

        The short ones were left to a model that would see their source, so no earlier cut may part
        the two.
        """
        if self.has_cut or not 0 < self._weight - self.most <= self._held[-1].weight:
            return False
        length = sum(piece.length for piece in self._held[self._first_piece :])
        return self._weight < _MOST_UNCOPIED * length

    def _add_piece(self, content: bytes, *, has_more: bool) -> Iterator[Batch]:
        start, stage = self.searched, self._stage
        for staged in (
            stage.unpack(content, has_more=has_more) if stage else [Staged(content, content)]
        ):
            self._add(staged)
            yield from self._due()
        self._partial += memoryview(content)[self.searched - start :]

    def _add(self, staged: Staged) -> None:
        content, text, history, asides, record, _ = staged
        found, literals = self._split(staged) if self._window else (b"", history + asides + text)
        length, end = len(history) + len(text) + len(asides), self.searched + len(content)
        # With the end of an archive at hand, all of a block can be tried with its streams packed.
        is_tail = bool(self._held[-1].chunks) and length <= MAX_SHORT_LENGTH
        chunks = (Chunk(0, length, record, content),) if record or is_tail else ()
        short = content if self._old and end == length <= MAX_SHORT_LENGTH else b""
        piece = Batch(length, literals, found, self._check, end, chunks=chunks, short=short)
        self._held.append(piece)
        self._weight += piece.weight
        self._block_weight += piece.weight
        if self._is_first_block_full():
            self._late_cut = self._weight - piece.weight
            self._block_start, self._block_weight = self._position - length, piece.weight
        elif self._block_weight >= self.usual:
            self._block_start, self._block_weight = self._position, 0
        if self.has_cut or self._weight > self.most:
            self._horizon = self._block_start

    def _split(self, staged: Staged) -> tuple[bytes, bytes]:
        """The copies and the literals of a piece."""
        content, text, history, asides, record, is_image = staged
        self._check = crc32(text, crc32(asides, crc32(history, self._check)))
        # A list of copies would cost a short frame, or a small flush, more than it could save.
        is_small = len(text) < min(self._piece_size, MAX_SHORT_LENGTH + 1)
        is_alone = not (self._has_pieces() or self._old)
        if not record and ((is_small and is_alone) or self._position < self._search_from):
            self._skip(text)
            return _no_copies(len(text)), text
        found = literals = b""
        if history:
            self._skip(history)
        if asides:
            found, literals = self._search(asides, for_asides(self._rules))
        rules = for_unpacked(self._rules, len(text) // len(content), is_image=is_image)
        copies, rest = self._search(text, rules)
        history_copy = one_copy(len(history), len(history)) if history else b""
        return history_copy + found + copies, literals + rest

    def _search(self, text: bytes, rules: CopyRules) -> tuple[bytes, bytes]:
        finder = self._ready_finder()
        self._position += len(text)
        finder.follow(rules)
        return finder.search(text, self._horizon)

    def _skip(self, text: bytes) -> None:
        if self._finder is None and self._position < max(self._search_from, MAX_SHORT_LENGTH):
            self._unsearched.append(text)
        else:
            self._ready_finder().skip(text)
        self._position += len(text)

    def _ready_finder(self) -> Finder:
        if self._finder is None:
            rules = self._rules
            old = indexed(self._old, rules.span, rules.spacing) if self._old else None
            self._finder = Finder(self._window, rules, old, self._unseen)
            for earlier in self._unsearched:
                self._finder.skip(earlier)
            self._unsearched.clear()
        return self._finder

    def _take(self, weight: int) -> Batch:
        """The first pieces that come to `weight`."""
        first = stop = self._first_piece
        taken = 0
        while stop == first or taken < weight:
            taken += self._held[stop].weight
            stop += 1
        block = joined(self._held[first:stop])
        self._lead = abs(self._lead - sum(piece.effort for piece in self._held[first:stop]))
        self._held[first:stop] = [block]
        self._first_piece += 1
        self._weight -= taken
        self.has_cut, self._late_cut = True, 0
        return block


def cutter_memory(profile: Profile, window: int, length: int | None) -> int:
    """The most bytes that a cutter holds, for an input of `length` bytes or of any length."""
    held, reach = 2 * block_sizes(profile, window)[1], window + MAX_PIECE if window else 0
    index = _INDEX_ENTRY * window // 2 // RULES[profile.level].spacing
    if length is None:
        return held + reach + index
    return min(held, length) + min(reach, length) + min(index, 2 * length)


def search_alone(content: bytes, level: int, item_size: int | None) -> Batch:
    """The copies that a block has within itself."""
    if len(content) <= max(MAX_SHORT_LENGTH, unsearched_length(item_size)):
        return Batch(len(content), content)
    finder = Finder(len(content), copy_rules(level, item_size))
    pieces = []
    for start in range(0, len(content), MAX_PIECE):
        piece = memoryview(content)[start : start + MAX_PIECE]
        found, literals = finder.search(piece, 0)
        pieces.append(Batch(len(piece), literals, found))
    del finder
    return joined(pieces)._replace(content_check=crc32(content))


def _no_copies(length: int) -> bytes:
    """What the finder gives for a piece of literals. Later copies of the block count from it."""
    return length.to_bytes(4, "little").ljust(len(one_copy(0, 0)), b"\0")

"""Makes a frame's content from the literals and the copies of its blocks, taken in order."""

from __future__ import annotations

from zlib import crc32

from nextbit.compressor.format.frame import Header, unmask

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from nextbit._window import CopyList, Window
    from nextbit.compressor.format.runs import RunCoder
    from nextbit.compressor.stream.scanning import Block

    # A block, where a piece starts in the stream's content, and the piece.
    Pieces = Generator[tuple[Block, int, bytes], None, None]

PIECE_SIZE = 1 << 20  # of the content that is made at once, as in native/window/ring.hpp
COPY_MEMORY = 32  # bytes for each copy in a native list


class Assembly:
    """What a reader carries from one block to the next.

    It starts at a frame's first block, at an independent one, or with the `window` of a seek.
    If `whole`, an independent block is given as one piece, within which a reader can go back.
    """

    def __init__(self, window: Window | None = None, *, whole: bool = False) -> None:
        self._whole = whole
        self._window = window
        self._check: int | None = None  # of the frame's content so far, if all of it came this way
        self.run: RunCoder | None = None

    def content(self, block: Block, listed: bytes, literals: bytes) -> Iterator[bytes]:
        """The content of the next block, in one or more pieces."""
        header = block.header
        if header.position == 0 or not header.window:
            self._window, self._check = None, 0
        if header.copies:
            pieces = self._make(block, listed, literals)
            yield from [b"".join(pieces)] if self._whole and not header.window else pieces
        else:
            if header.window and not header.last:
                self._window = self._window or new_window(header)
                self._window.put(header.position, literals)
                self._note(literals)
            yield literals
        if header.last:
            self._window = None

    def _make(self, block: Block, listed: bytes, literals: bytes) -> Iterator[bytes]:
        from nextbit._window import Window

        header = block.header
        copies = new_list(header)
        extend_list(copies, block, listed)
        if header.window and (header.position or not header.last):
            window = self._window = self._window or new_window(header)
        else:  # no other block shares it
            window = Window(copies.shorten_reach(), copies.end)
        for start, end in pieces_of(copies.start, copies.end):
            piece = window.make(copies, literals, start, end)
            self._note(piece)
            if end == copies.end and self._check not in (None, header.content_check):
                raise block.error("the block is damaged (its content's checksum does not match)")
            yield piece

    def _note(self, content: bytes) -> None:
        if self._check is not None:
            self._check = crc32(content, self._check)


def window_memory(header: Header) -> int:
    """The bytes that a reader's window takes once it has passed this block."""
    if header.window:
        return min(header.window + PIECE_SIZE, header.end)
    return 2 * header.length if header.copies else 0


def new_window(header: Header, end: int | None = None) -> Window:
    """An empty window for the frame of this block, or for the block alone if it is independent."""
    from nextbit._window import Window

    if header.window:
        return Window(header.window, header.end if end is None else end)
    return Window(_own_reach(header), header.length if end is None else end)


def new_list(header: Header) -> CopyList:
    """An empty list that starts where this block does, in the positions of its window."""
    from nextbit._window import CopyList

    if header.window:
        return CopyList(header.position, header.window)
    return CopyList(0, _own_reach(header))


def extend_list(copies: CopyList, block: Block, listed: bytes) -> None:
    """Add a block to the list. `listed` is the start of its body."""
    header, coded = block.header, unmask(listed)
    if header.copies and crc32(coded, header.list_seed) != header.list_check:
        raise block.error("the block is damaged (the checksum of its copies does not match)")
    try:
        copies.extend(coded, header.copies, header.length, header.literals)
    except ValueError as error:
        raise block.error(f"the block is damaged (it has {error})") from None


def placed(decoded: Generator[tuple[Block, bytes], None, None], start: int) -> Pieces:
    """Successive pieces, each with where it starts."""
    try:
        for block, piece in decoded:
            yield block, start, piece
            start += len(piece)
    finally:
        decoded.close()


def pieces_of(start: int, end: int) -> Iterator[tuple[int, int]]:
    return ((at, min(at + PIECE_SIZE, end)) for at in range(start, end, PIECE_SIZE))


def _own_reach(header: Header) -> int:
    return header.length if header.copies else 0

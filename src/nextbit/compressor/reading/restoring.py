"""Rebuilds the deflate streams of a block from its staged bytes."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from nextbit._engine import Restorer


def restored(restorer: Restorer, place: int, staged: bytes) -> Iterator[tuple[int, bytes]]:
    """The content that these staged bytes complete, with its places. All count from the block."""
    rest = memoryview(staged)
    while rest:
        taken, content_place, content = restorer.push(place, rest)
        place, rest = place + taken, rest[taken:]
        if content:
            yield content_place, content

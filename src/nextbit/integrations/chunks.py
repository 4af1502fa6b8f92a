"""What the two array codecs share."""

from nextbit._engine import MAX_ITEM_SIZE
from nextbit.compressor.arguments import whole_number
from nextbit.compressor.options import checked_level


def checked_options(level: int, item_size: int | None) -> tuple[int, int | None]:
    """Plain integers, as JSON needs, so that a mistake shows before any chunk is written."""
    if item_size is not None:
        item_size = whole_number("item_size", item_size, 1, MAX_ITEM_SIZE)
    return checked_level(level), item_size


def useful_item_size(size: int) -> int | None:
    """An array's item size, if it tells the engine anything: single bytes may be any content."""
    return size if 1 < size <= MAX_ITEM_SIZE else None

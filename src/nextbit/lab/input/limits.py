"""How much a file may ask for. Each limit is far above what real tables need."""

MOST_COLUMNS = 100_000
MOST_PADDING = 30_000_000  # cells that fill out the short rows in one piece of text
LONGEST_ROW = 16_000_000  # characters in a row of text or a JSON record, and so in a cell
DEEPEST_KEY = 32  # JSON objects within each other
LONGEST_KEY = 1000  # characters in the name of a nested column
SHEET_MEMORY, SHEET_GROWTH = 250_000_000, 100  # bytes, and more for each byte of the workbook
_FREE_BYTES, _GROWTH = 100_000_000, 1000


def check_unpacked(size: int, packed_size: float) -> None:
    if size > _FREE_BYTES + _GROWTH * packed_size:
        raise ValueError(
            f"it unpacks to more than the limit of {_FREE_BYTES // 10**6} MB plus "
            f"{_GROWTH:,} times its size; if you trust it, save it uncompressed"
        )


def check(count: int, limit: int, what: str, name: str) -> None:
    if count > limit:
        raise ValueError(f"{name} has more {what} than the limit of {limit:,}")

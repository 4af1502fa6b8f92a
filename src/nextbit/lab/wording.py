"""Numbers and users' text, put into words for messages and tables."""

from collections.abc import Sequence


def count_of(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(names: Sequence[str], *, limit: int = 6, quote: bool = True) -> str:
    """The first few names, each cut to a readable length."""
    shown = [name if len(name) <= 40 else name[:37] + "..." for name in names[:limit]]
    rest = f" and {len(names) - limit:,} more" if len(names) > limit else ""
    return ", ".join(map(repr, shown) if quote else shown) + rest


def byte_size(count: float) -> str:
    if count < 999.5:
        return f"{count:.0f} B"
    units = ["kB", "MB", "GB", "TB"]
    while (count := count / 1000) >= 999.5 and len(units) > 1:
        del units[0]
    return f"{count:#.3g}".rstrip(".") + f" {units[0]}"


def figures(value: float) -> str:
    """Four decimals, or six for a small value."""
    return f"{value:.4f}" if value >= 0.01 or value == 0 else f"{value:.6f}"

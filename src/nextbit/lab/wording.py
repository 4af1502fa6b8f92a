"""Numbers and users' text, put into words for messages and tables."""

from collections.abc import Sequence


def count_of(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(names: Sequence[str], *, limit: int = 6, quote: bool = True) -> str:
    """The first few names, each cut to a readable length."""
    shown = [name if len(name) <= 40 else name[:37] + "..." for name in names[:limit]]
    rest = f" and {len(names) - limit:,} more" if len(names) > limit else ""
    return ", ".join(map(repr, shown) if quote else shown) + rest


def printable(text: str) -> str:
    """`text` with control characters spelled out, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def byte_size(count: float) -> str:
    for unit in ("B", "kB", "MB"):
        if count < 999.5:
            return f"{count:.0f} B" if unit == "B" else f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:.3g} GB"


def figures(value: float) -> str:
    """About four significant digits, without an exponent."""
    return f"{value:.4f}" if value >= 0.01 or value == 0 else f"{value:.6f}"

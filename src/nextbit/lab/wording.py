"""Numbers and users' text, put into words for messages and tables."""

from collections.abc import Mapping, Sequence

_LONGEST_NAME = 60


def count_of(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(names: Sequence[str], *, limit: int = 6, quote: bool = True) -> str:
    """The first few names, each cut to a readable length."""
    shown = [*map(_shortened, names[:limit])]
    rest = f" and {len(names) - limit:,} more" if len(names) > limit else ""
    return ", ".join(map(repr, shown) if quote else shown) + rest


def _shortened(name: str) -> str:
    """Cut between words, if there are any."""
    if len(name) <= _LONGEST_NAME:
        return name
    start = name[: _LONGEST_NAME - 3]
    return (start.rpartition(" ")[0] or start) + "..."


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


def percent(share: float) -> str:
    """Whole percents, with more digits near 0 and 100 so that neither is claimed falsely."""
    if share in (0, 1) or 0.095 <= abs(share) < 0.99:
        return f"{share:.0%}"
    if 0 < share < 0.00005 or 0.99995 < share < 1:
        return "<0.01%" if share < 0.5 else ">99.99%"
    return f"{share:.1%}" if 0.0095 <= abs(share) < 0.999 else f"{share:.2%}"


def in_words(items: Sequence[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def setting(values: Mapping[str, str]) -> str:
    """A row's contexts, each with the name of its column."""
    return ", ".join(f"{name} {value}" for name, value in values.items())

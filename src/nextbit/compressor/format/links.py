"""The links of a track of values: for each column or key, the earlier values that predict it."""

from __future__ import annotations

from nextbit._namedtuple import NamedTuple
from nextbit._varint import varints
from nextbit.compressor.format.wire import Cursor

# These follow native/engine/bytes/settings.hpp, whose ranges the engine checks.
_NAMES = 4096
_PARTNERS = 4
_VIEWS = 5
_COPY = 2


class Links(NamedTuple):
    name: int
    guess: int  # 0 for the name's previous value, 1 for that plus its last step, 2 for a copy
    copied: int  # the name whose value a copy repeats
    partners: tuple[tuple[int, int], ...]  # the name of each, and how its value is viewed


def pack_links(all_links: tuple[Links, ...]) -> bytes:
    """Names are stored as distances, since those of a table's columns lie close together."""
    numbers, last = [len(all_links)], -1
    for name, guess, copied, partners in all_links:
        numbers += [name - last - 1, guess + ((name - copied) % _NAMES if guess == _COPY else 0)]
        numbers += [(name - other) % _NAMES * _VIEWS + view for other, view in partners]
        last = name
    return varints(*numbers)


def read_links(cursor: Cursor) -> tuple[Links, ...]:
    all_links, name = [], -1
    for _ in range(cursor.number("count of links", 1, _NAMES)):
        name += 1 + cursor.number("link", 0, _NAMES - name - 2)
        guess = cursor.number("link", 0, _COPY + _NAMES - 1)
        copied = (name - (guess - _COPY)) % _NAMES if guess >= _COPY else 0
        stored = [cursor.number("link", 0, _NAMES * _VIEWS - 1) for _ in range(_PARTNERS)]
        partners = tuple(((name - n // _VIEWS) % _NAMES, n % _VIEWS) for n in stored)
        all_links.append(Links(name, min(guess, _COPY), copied, partners))
    return tuple(all_links)

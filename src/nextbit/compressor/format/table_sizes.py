"""How large a model's tables are. Sizes decide which contexts collide, so they shape every byte."""

from __future__ import annotations

from nextbit._namedtuple import NamedTuple

_LEAST_PRIMED_ROOM = 1 << 16
_HALVING_LENGTHS = (12 << 20, 4 << 20)
_CACHED_SLOT_BITS, _CACHED_BIAS_BITS = 17, 12  # smaller tables would be no faster
_MOST_PRIMED_ROOM = 1 << 25  # the next power of two is more than a model can hold


class TableBits(NamedTuple):
    """The base-2 logarithm of the entries in each table of a model."""

    slots: int
    selectors: int
    biases: int
    matches: int


def fitted(largest: TableBits, counters: int, length: int, dictionary_length: int) -> TableBits:
    """Tables no larger than `length` bytes can fill, with this many counter contexts each."""
    if dictionary_length:  # the primed model is kept beside the one at work
        largest = largest._replace(slots=largest.slots - 1)
    length = capacity(length, dictionary_length)
    bits = length.bit_length()
    wanted = TableBits(
        slots=max((length * counters).bit_length(), 8),
        selectors=max(bits - 5, 6),
        biases=max(bits - 2, 8),
        matches=max(min(bits + 1, 14), bits, 8),
    )
    return TableBits(*map(min, largest, wanted))


def in_proportion(largest: TableBits, length: int, has_scores: bool) -> TableBits:
    """The largest tables serve long tracks. Shorter ones get less, which fits the caches better.

    `length` is that of the track and its dictionary, and is not rounded up as a capacity is.
    Scores have tables of the size for biases, and need all of it.
    """
    less = sum(length < edge for edge in _HALVING_LENGTHS)
    least_biases = min(largest.biases, _CACHED_BIAS_BITS)
    return TableBits(
        slots=max(largest.slots - less, min(largest.slots, _CACHED_SLOT_BITS)),
        selectors=largest.selectors,
        biases=largest.biases if has_scores else max(largest.biases - less, least_biases),
        matches=largest.matches - less,
    )


def capacity(length: int, dictionary_length: int) -> int:
    """The bytes that a model is made for. It is rounded up so that primed models can be shared."""
    if not dictionary_length:
        return length
    if length > _MOST_PRIMED_ROOM:
        return dictionary_length + length
    return dictionary_length + max(1 << (length - 1).bit_length(), _LEAST_PRIMED_ROOM)

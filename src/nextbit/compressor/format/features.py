"""The fields from which recipes build contexts. Part of the format: names are only ever added.

A context is fields joined by ``+``, as in ``word+word1``. It is hashed with the node of the symbol
tree, unless it starts with ``~``. The native trackers (native/engine/features.hpp) pack the fields
into 64-bit words, and one context may draw on three words. A bias written ``guess@context`` learns
in that context how far to trust that the next byte is the field `guess`.
"""

from functools import cache

_TERMS = 3


def _byte(index: int, mask: int = 0xFF) -> int:
    return mask << 8 * index


def _low(bits: int) -> int:
    return (1 << bits) - 1


_FIRST_HALF = _low(32)
_SECOND_HALF = _low(32) << 32


def _row(name: str) -> dict[str, int]:
    """A row above: the byte in this column, its neighbours, and windows of pixels around it."""
    return {
        name: _byte(2),
        f"{name}_high": _byte(2, 0xF0),
        f"{name}_low": _byte(2, 0x0F),
        f"{name}_left": _byte(3),
        f"{name}_right": _byte(1),
        f"{name}_before": 0x03 << 24,
        f"{name}_after": 0xC0 << 8,
        f"{name}_around": 0x0FFFF0 << 8,
    }


# One entry per word, in the order of the native enumeration.
_BYTE_WORDS: tuple[dict[str, int], ...] = (
    {  # the last eight bytes: oN is the last N, cN the Nth last, hN its high nibble
        "o0": 0,
        **{f"o{n}": _low(8 * n) for n in range(1, 9)},
        **{f"c{n + 1}": _byte(n) for n in range(1, 8)},
        **{f"h{n + 1}": _byte(n, 0xF0) for n in range(8)},
        **{f"bits{n}": _low(n) for n in (2, 4, 12)},
    },
    {"older4": _FIRST_HALF, "older8": _low(64), "c12": _byte(3), "c16": _byte(7)},
    {  # the match model
        "match": _byte(0),
        "match_state": _byte(1),
        "match_length": _byte(1, 0x70),
        "match_long": _byte(1, 0x40),
        "match_next": _byte(2),
        "match_last": _byte(3),
        "match_misses": _byte(4, 0x0F),
    },
    {"mod2": 1, "mod4": 3, "mod8": 7},  # of the position
    {"word": _FIRST_HALF, "word1": _SECOND_HALF},  # this word, and the one before
    {"word2": _FIRST_HALF, "word3": _SECOND_HALF},
    {"gap": _FIRST_HALF, "word_length": _byte(4)},  # the gap is what came after word1
    {f"classes{n}": _low(4 * n) for n in (1, 2, 3, 4, 6, 8, 12)},
    {f"skeleton{n}": _low(8 * n) for n in (1, 2, 3, 4, 6, 8)},
    {
        "column": _byte(0),
        "column_coarse": _byte(0, 0xF8),
        "above": _byte(1),
        "above_next": _byte(2),
        "line_first": _byte(3),
        "line_mod4": _byte(4, 3),
        "indent": _byte(5),
        "line1_first": _byte(6),
        "indent1": _byte(7),
    },
    {
        "field": _byte(0),
        "offset": _byte(1),
        "field_above": _byte(2),
        "field_above_next": _byte(3),
        "field_agrees": _byte(4, 3),
        "field_above2": _byte(5),
        "field_differs": _byte(6, 1),
        "fields_differ": _byte(6, 0x0F),
    },
    {"text": _FIRST_HALF, "text1": _SECOND_HALF},  # of this field so far, and of the one before
    {"text_above": _FIRST_HALF, "text2": _SECOND_HALF},
    {
        "echo": _byte(0),
        "echo_next": _byte(1),
        "echo_agrees": _byte(2, 7),
        "echo_differs": _byte(3, 1),
        "echo_offset": _byte(3, 0xFE),
        "key": _SECOND_HALF,
    },
    {
        "bracket": _byte(0),
        "quoted": _byte(1),
        "bracket1": _byte(2),
        "item": _byte(3),
        "bracket_lead": _SECOND_HALF,
    },
    {  # afterN_K: the last K bytes that followed the last N
        **{f"after1_{n}": _low(8 * n) for n in (1, 2, 3)},
        **{f"after2_{n}": _low(8 * n) << 32 for n in (1, 2, 3)},
    },
    {
        **{f"after3_{n}": _low(8 * n) for n in (1, 2, 3)},
        **{f"trend{n + 1}": _byte(4 + n) for n in range(3)},
    },
    {
        "place": _low(16),
        "stride": _low(16) << 16,
        "trend": _byte(4),
        "gradient": _byte(5),
        "up_agrees": _byte(6, 0x0F),
    },
    _row("up"),
    _row("up2"),
    _row("up3"),
    {f"bases{n}": _low(2 * n) for n in (2, 4, 6, 9, 11, 14, 18, 24)},
    {"score_peak": _byte(0), "roughness": _byte(1), "score_level": _byte(2)},
    {"part": _byte(0), "opcode": _byte(1), "modrm": _byte(2), "prefix": _byte(3), "sib": _byte(4)},
    {  # the instructions before: opcode alone, or with its ModRM byte
        **{f"opcode{n + 1}": _byte(2 * n) for n in range(3)},
        **{f"instruction{n + 1}": _low(16) << 16 * n for n in range(3)},
    },
)

_NUMBER_WORDS: tuple[dict[str, int], ...] = (
    {
        "o0": 0,
        "spread": _byte(0),  # the expected error, against the width of a symbol
        "spread_coarse": _byte(0, 0xFC),
        "centre": _byte(1),  # the forecast, in quarters of a symbol
        "centre_coarse": _byte(1, 0xFC),
        "cells": _byte(2),
        "channel": _byte(3),
        "unrest": _byte(4),  # recent errors against lasting ones
        "scale": _byte(5),
        "scale_coarse": _byte(5, 0xFC),
        "literals": _byte(6, 3),
        "repeats": _byte(7, 7),
    },
    {"cell": _low(64)},  # where on the number line the symbols lie
    {"value1": _FIRST_HALF, "values2": _SECOND_HALF},
    {  # the symbol that a neighbour would have, or the forecast moved by that neighbour's error
        name: _byte(index)
        for index, name in enumerate(
            ("left", "left2", "up", "up_right", "left_error", "up_error", "fit", "last_error")
        )
    },
)


@cache
def _fields(numbers: bool) -> dict[str, tuple[int, int]]:
    words = _NUMBER_WORDS if numbers else _BYTE_WORDS
    return {name: (i, mask) for i, word in enumerate(words) for name, mask in word.items()}


def context_words(context: str, *, numbers: bool) -> list[int]:
    """A context as the native engine reads it: three pairs of word and mask, and a flag."""
    masks: dict[int, int] = {}
    for name in context.removeprefix("~").split("+"):
        word, mask = _fields(numbers)[name]
        masks[word] = masks.get(word, 0) | mask
    terms = sorted(term for term in masks.items() if term[1])
    if len(terms) > _TERMS:
        raise ValueError(f"the context {context} draws on more than {_TERMS} words")
    terms += [(0, 0)] * (_TERMS - len(terms))
    return [*(number for term in terms for number in term), not context.startswith("~")]


def bias_words(bias: str, *, numbers: bool) -> list[int]:
    """A bias as the native engine reads it: a context, then where to find its guess, if any."""
    guess, _, context = bias.rpartition("@")
    if not guess:
        return [*context_words(context, numbers=numbers), False, 0, 0]
    word, mask = _fields(numbers)[guess]
    return [*context_words(f"~{context}", numbers=numbers), True, word, mask.bit_length() - 8]

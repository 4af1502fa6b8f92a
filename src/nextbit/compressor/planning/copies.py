"""Which repeats the writer takes out as copies, before any model sees them.

A copy costs some four bytes and breaks the model's context, but passes in next to no time. So a
repeat that the model has *seen* in its own block, and would predict well, must be long to be
worth a copy, and the more so at a strong level. One that it has not seen nearly always is.
"""

from __future__ import annotations

from math import lcm

from nextbit._namedtuple import NamedTuple

_ARRAY_LEAST = 1 << 16  # a break in the rows of an array costs more than a shorter copy saves
_ARRAY_UNSEEN = 2048
_ARRAY_CHUNK = 8 << 20
_PATCH_LEAST = 72
_FLAT_EXPANSION = 8
_WHOLE_PIXELS = 12  # bytes
_FLAT_SHARE, _FLAT_LEAST = 32, 256


class CopyRules(NamedTuple):
    """The members of the native CopyRules, in their order."""

    span: int  # bytes that are hashed: 16 or 32
    spacing: int  # the mean distance between hashed places, which sets the index's size
    seen_text: int  # the least length of a copy, in each of four cases
    unseen_text: int
    seen_binary: int
    unseen_binary: int
    line_reach: int  # bytes that a copy in text may give up at each end, to hold whole lines
    unit: int = 48  # copies in binary data are multiples of this, so that samples stay aligned
    may_be_text: bool = True


RULES = {
    1: CopyRules(32, 64, 512, 64, 1024, 128, line_reach=128),
    2: CopyRules(32, 64, 512, 64, 2048, 128, line_reach=128),
    3: CopyRules(32, 64, 2048, 64, 2048, 128, line_reach=128),
    4: CopyRules(32, 32, 2048, 128, 8192, 128, line_reach=128),
    5: CopyRules(32, 32, 2048, 128, 8192, 128, line_reach=128),
    6: CopyRules(32, 32, 2048, 128, 8192, 128, line_reach=128),
    7: CopyRules(32, 32, 2048, 128, 16384, 192, line_reach=128),
    8: CopyRules(32, 32, 4096, 128, 16384, 256, line_reach=128),
    9: CopyRules(32, 32, 4096, 128, 16384, 256, line_reach=128),
}


def unsearched_length(item_size: int | None) -> int:
    """The content at the start of a frame that gets no copies.

    The chunks of an array are smallest when the planner sees all their rows, and its numeric
    tracks take out repeats of their own.
    """
    return 0 if item_size is None else _ARRAY_CHUNK


def copy_rules(level: int, item_size: int | None) -> CopyRules:
    rules = RULES[level]
    if item_size is None or item_size == 1:
        return rules
    unit = lcm(rules.unit, item_size)
    # Records may look like text, and must keep their alignment all the same.
    return rules._replace(
        seen_binary=_ARRAY_LEAST, unseen_binary=_ARRAY_UNSEEN, unit=unit, may_be_text=False
    )


def for_patch(rules: CopyRules) -> CopyRules:
    """Edits are small and many, so a copy runs from the end of one to the start of the next."""
    if not rules.may_be_text:
        return rules
    return rules._replace(
        unseen_text=_PATCH_LEAST, unseen_binary=_PATCH_LEAST, line_reach=0, unit=1
    )


def for_unpacked(rules: CopyRules, expansion: int, *, is_image: bool) -> CopyRules:
    """Binary data that deflate packed tightly is mostly repeats, as the rows of screenshots are.

    A model takes longer over those than copies do, and makes them no smaller.
    """
    if is_image:  # whose lighter colours would pass for text
        rules = rules._replace(may_be_text=False, unit=_WHOLE_PIXELS)
    if expansion < _FLAT_EXPANSION:
        return rules
    return rules._replace(seen_binary=max(rules.seen_binary // _FLAT_SHARE, _FLAT_LEAST))


def for_asides(rules: CopyRules) -> CopyRules:
    """The corrections of deflate streams are noise, in which any repeat is worth a copy."""
    least = rules.span
    return rules._replace(seen_binary=least, unseen_binary=least, unit=1, may_be_text=False)

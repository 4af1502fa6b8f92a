"""Designs the symbol tree of a track, so that its frequent bytes take one step instead of two."""

import heapq
from collections.abc import Sequence

from nextbit._engine import FIRST_NODE, TREE_WIDTH
from nextbit.compressor.planning.tracks import Tree

# Bytes that occur in like places share the upper decisions of a node, and so learn together.
_ALIKE = b" \n\r\t,.;:!?eaoiuytsdnrlhcmgpfwbvkxjqz0123456789EAOIUYTSDNRLHCMGPFWBVKXJQZ"
_RANK = [_ALIKE.find(byte) if byte in _ALIKE else len(_ALIKE) + byte for byte in range(256)]

FAMILIES = (
    b"0123456789",
    b"AEIOUYTSDNRLH",
    b"CMGPFWBVKXJQZ",
    b"\n\r,.;:!?)]}'\"-",
    b"([{<>=+*/_&|#%@\\",
)


def design_tree(counts: Sequence[int], families: Sequence[bytes] = ()) -> tuple[Tree, float]:
    """The 16-ary Huffman tree of the bytes that have a count, and its mean steps per byte.

    Each family gets a node to itself. That takes more steps, but "a digit comes next" is learned
    once instead of ten times.
    """
    groups = [present for family in families if (present := [b for b in family if counts[b]])]
    heap = [(sum(counts[b] for b in group), FIRST_NODE + i) for i, group in enumerate(groups)]
    steps = sum(weight for weight, _ in heap)
    taken = b"".join(families)
    heap += [(count, byte) for byte, count in enumerate(counts) if count and byte not in taken]
    heapq.heapify(heap)
    # Only the rarest group may be short of members.
    size = (len(heap) - 2) % (TREE_WIDTH - 1) + 2
    while len(heap) > 1 or not groups:
        members = [heapq.heappop(heap) for _ in range(min(size, len(heap)))]
        weight = sum(count for count, _ in members)
        heapq.heappush(heap, (weight, FIRST_NODE + len(groups)))
        groups.append([child for _, child in members])
        steps += weight
        size = TREE_WIDTH
    return _number_from_root(groups), steps / sum(counts)


def _number_from_root(groups: list[list[int]]) -> Tree:
    order = [groups[-1]]
    nodes = []
    for group in order:
        leaves = sorted((child for child in group if child < FIRST_NODE), key=_RANK.__getitem__)
        inner = [groups[child - FIRST_NODE] for child in reversed(group) if child >= FIRST_NODE]
        first = FIRST_NODE + len(order)
        nodes.append((*leaves, *range(first, first + len(inner))))
        order += inner
    return tuple(nodes)

"""Designs the symbol tree of a track, so that its frequent bytes take one step instead of two."""

import heapq
from collections.abc import Sequence

from nextbit.compressor.tracks import FIRST_NODE, TREE_WIDTH, Tree

# Bytes that occur in like places share the upper decisions of a node, and so learn together.
_ALIKE = b" \n\r\t,.;:!?eaoiuytsdnrlhcmgpfwbvkxjqz0123456789EAOIUYTSDNRLHCMGPFWBVKXJQZ"
_RANK = [_ALIKE.find(byte) if byte in _ALIKE else len(_ALIKE) + byte for byte in range(256)]


def design_tree(counts: Sequence[int]) -> tuple[Tree, float]:
    """The 16-ary Huffman tree of the bytes that have a count, and its mean steps per byte."""
    heap = [(count, byte) for byte, count in enumerate(counts) if count]
    heapq.heapify(heap)
    groups: list[list[int]] = []
    steps = 0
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

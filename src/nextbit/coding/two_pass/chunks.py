"""Chunks that each send their own counts, and the search for their boundaries.

The native dynamic programme picks the best among the cuts that it is offered. Short input offers
every position, which is exact. Long input offers a grid and lets a chunk span only so many of its
cells; the cuts that survive are the next round's grid, so chunks grow geometrically. Then each
cut is offered the positions close to it, and those 1, 2, 4, ... to either side.
"""

import numpy as np

from nextbit import _core
from nextbit.coding.two_pass.fields import Labels, Numbers, Reader, Writer

EXACT_LENGTH = 4096
_ROUND_WORK = EXACT_LENGTH**2  # steps that a round may take, unless it needs more for _LEAST_SPAN
_LEAST_SPAN = 16  # cells
_WIDEST_CELL = 16  # symbols, in the first grid
_FINEST_GRID = 1 << 18  # cells, unless they would be wider than that
_MERGING_ROUNDS = 12  # enough for 2**48 symbols
_MOVING_ROUNDS = 4
_CLOSE = 32  # symbols


def write(writer: Writer, labels: Labels) -> None:
    start = 0
    for end in search(labels, writer.kinds):
        writer.block(labels[start:end], writer.kinds)
        start = end


def read(reader: Reader, out: Labels) -> None:
    start = 0
    while start < len(out):
        start += reader.block_within(reader.kinds, out[start:])


def search(labels: Labels, kinds: int) -> list[int]:
    """The end positions of the chunks, of at least one label."""
    length = len(labels)
    step = min(-(-length // _FINEST_GRID), _WIDEST_CELL)
    cuts = np.append(np.arange(step, length, step), length)
    ends, bits = _best_among(labels, kinds, cuts)
    if length <= EXACT_LENGTH:
        return list(map(int, ends))
    for _ in range(_MERGING_ROUNDS):
        cuts, (ends, bits) = ends, _best_among(labels, kinds, ends)
        if len(ends) > 0.9 * len(cuts):
            break
    for _ in range(_MOVING_ROUNDS):
        before, (ends, bits) = bits, _best_among(labels, kinds, _around(ends), ends)
        if bits > before - 1:
            break
    # The rounds weigh a few neighbours at a time, and can miss that no cut pays at all.
    _, bits_uncut = _best_among(labels, kinds, ends[-1:])
    return list(map(int, ends)) if bits < bits_uncut else [length]


def _best_among(
    labels: Labels, kinds: int, cuts: Numbers, known: Numbers | None = None
) -> tuple[Numbers, float]:
    """Whatever the span, a chunk may reach back over two of the chunks that are `known`."""
    work_per_span = int(np.minimum(np.diff(cuts, prepend=0), kinds).sum())
    span = max(_ROUND_WORK // work_per_span, _LEAST_SPAN)
    earliest = np.maximum(np.arange(len(cuts)) + 1 - span, 0)
    if known is not None:
        starts = np.concatenate([[0, 0], known])[np.searchsorted(known, cuts)]
        earliest = np.minimum(earliest, np.searchsorted(cuts, starts, side="right"))
    ends, bits = _core.best_cuts(labels, kinds, cuts, earliest)
    return np.array(ends, np.int64), bits


def _around(ends: Numbers) -> Numbers:
    """`ends`, and the positions in each chunk that are close to an end, or a power of two away."""
    lengths = np.diff(ends, prepend=0)
    powers = {1 << exponent for exponent in range(int(lengths.max()).bit_length())}
    cuts = [ends]
    for reach in powers.union(range(1, _CLOSE)):
        # The work is the square of the cuts in a chunk, which only long ones can afford.
        fits = lengths > (reach if reach in powers else 4 * reach**2)
        cuts += [ends[fits] - reach, ends[fits] - lengths[fits] + reach]
    return np.unique(np.concatenate(cuts))

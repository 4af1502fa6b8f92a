"""The MQ coder of JBIG2 and JPEG 2000 (ITU-T T.88, Annex E), with its own estimator built in."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from nextbit import _core
from nextbit._envelope import Bytes
from nextbit.coding.arguments import as_bytes
from nextbit.models import parameters
from nextbit.models.arrays import Integers, as_batch, as_contexts
from nextbit.models.mq_table import MQ_TABLE

# A state is twice its row, plus the more probable symbol.
_STATES = [
    (row.qe, 2 * row.after_mps + mps, 2 * row.after_lps + (mps ^ row.switch))
    for row in MQ_TABLE
    for mps in (0, 1)
]


def _initial_states(rows: Mapping[int, int] | None) -> list[tuple[int, int]]:
    if rows is None:
        return []
    if not isinstance(rows, Mapping):
        raise TypeError(f"initial_rows must map contexts to rows, not be a {type(rows).__name__}")
    return [
        (context, 2 * parameters.integer("an initial row", row, 0, len(MQ_TABLE) - 1))
        for context, row in rows.items()
    ]


class MQEncoder(_core.MQEncoder):
    """Writes bits as the standard does. Each context, any 64-bit integer, adapts on its own.

    Contexts start in row 0 of the standard's table, or where `initial_rows` maps them.
    Failed calls and threads are treated as by Encoder.

    >>> encoder = MQEncoder()
    >>> encoder.encode([0, 0, 1, 0], contexts=[7, 7, 9, 7])
    >>> MQDecoder(encoder.finish()).decode(4, contexts=[7, 7, 9, 7])
    array([0, 0, 1, 0], dtype=uint8)
    """

    __slots__ = ()

    def __init__(self, *, initial_rows: Mapping[int, int] | None = None) -> None:
        super().__init__(_STATES, _initial_states(initial_rows))

    def encode(self, symbols: Integers, *, contexts: Integers | None = None) -> None:
        """Writes a batch of bits."""
        symbols, contexts = as_batch(symbols, contexts)
        _core.check_symbols(symbols, 2)
        _core.encode_mq(self, symbols, contexts)


class MQDecoder(_core.MQDecoder):
    """Reads an MQ stream. Data with no closing marker raises TruncatedError at once.

    As the standard requires, reading may go on past the marker, so the caller must know how many
    bits there are.

    >>> MQDecoder(bytes.fromhex("7fffac")).decode_symbol(context=3)
    0
    """

    __slots__ = ()

    def __init__(self, data: Bytes, *, initial_rows: Mapping[int, int] | None = None) -> None:
        super().__init__(_STATES, _initial_states(initial_rows), as_bytes(data))

    def decode(self, count: int, *, contexts: Integers | None = None) -> NDArray[np.uint8]:
        """Reads `count` bits."""
        count = parameters.integer("count", count, 0)
        contexts = as_contexts(contexts, count)
        out = np.empty(count, np.uint8)
        _core.decode_mq(self, contexts, out)
        return out

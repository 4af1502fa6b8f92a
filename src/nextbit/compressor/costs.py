"""Shows where the compressor's bits go."""

from __future__ import annotations

from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from nextbit._engine import code_copies, pack, word_lengths
from nextbit._float_mode import in_default_float_mode
from nextbit.compressor.arguments import BytesLike, byte_view
from nextbit.compressor.cancel import Cancel
from nextbit.compressor.dictionary import Dictionary
from nextbit.compressor.options import DEFAULT_LEVEL, WriteOptions
from nextbit.compressor.planning.tracks import PACKED, Kind, Track
from nextbit.compressor.writing.batches import Batch
from nextbit.compressor.writing.cutting import Cutter, is_long_input
from nextbit.compressor.writing.payloads import PayloadWriter

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from typing_extensions import Buffer

    Bits = NDArray[np.float64]

_FOUND_COPY = np.dtype([("gap", "<u4"), ("length", "<u4"), ("distance", "<u8")])  # as in C++


@in_default_float_mode
def surprisal(
    data: Buffer, level: int = DEFAULT_LEVEL, dictionary: Dictionary | bytes | None = None
) -> Bits:
    """The bits that the compressor spends on each byte of `data`, as an array of floats.

    Each byte is predicted from those before it, and from `dictionary` if one is given. Bytes that
    are coded together, such as those of a long repeat, a number or a word, share their bits evenly.
    So does the description of the model, so the sum is the compressed size without its frame.
    It is more only where modelling does not pay, since `compress` then stores the bytes instead,
    or where `compress` would unpack deflate streams. Beyond 12 MiB it can be 3% less, since
    `compress` saves time by coding them slightly out of order.

    >>> bits = surprisal(b"all is well\\n" * 50 + b"disk on fire\\n" + b"all is well\\n" * 9)
    >>> int(bits.argmax()) // 12
    50
    """
    options = WriteOptions(level=level, dictionary=dictionary)
    options.unpacks = False  # the bits of unpacked text belong to no one byte of its stream
    meter, cutter = _Meter(options), Cutter(options)
    parts = []
    for batch in chain(cutter.write(byte_view(data)), cutter.end_piece()):
        parts.append(meter.block(batch, hasty=True))
        cutter.release()
    drained = cutter.drain(last=True)
    parts += (meter.block(batch, is_long_input(drained)) for batch in drained)
    return np.concatenate(parts) if parts else np.zeros(0)


class _Meter:
    """Takes the writer's steps, and keeps the costs instead of the code."""

    def __init__(self, options: WriteOptions) -> None:
        self._payloads = PayloadWriter(options)

    def block(self, batch: Batch, hasty: bool) -> Bits:
        literals = self._literals(memoryview(batch.literals), hasty)
        if len(literals) == batch.length:
            return literals
        copies = np.frombuffer(batch.found, _FOUND_COPY)
        listed, _ = code_copies(batch.found)
        return _among_copies(literals, copies["gap"], copies["length"], len(listed))

    def _literals(self, data: memoryview, hasty: bool) -> Bits:
        bits = np.zeros(len(data))
        if data:
            plan = self._payloads.plan(data, Cancel(), hasty)
            owners = np.repeat(*np.transpose(plan.segments).astype(np.int32))
            for index, track in enumerate(plan.tracks):
                bits[owners == index] = self._track(track, plan.gather(index, data), index == 0)
        return bits

    def _track(self, track: Track, data: BytesLike, first: bool) -> Bits:
        header, repeats, listed, values, track, rest = self._payloads.prepare(track, data, Cancel())
        bits, first = np.full(len(rest), 8.0), first and not track.recoded
        if track == PACKED:
            bits *= len(pack(rest, Cancel())) / max(len(rest), 1)
        elif track.kind is not Kind.STORED:
            self._payloads.modelling.measure(
                track.header(), track.fill, rest, first, Cancel(), bits
            )
        if track.bits:  # there are more symbols than bytes
            edges = np.linspace(0, len(bits), len(data), endpoint=False).astype(np.intp)
            bits = np.add.reduceat(bits, edges)
        if track.words:
            bits = _among_words(bits, np.frombuffer(word_lengths(rest), np.uint8))
        if repeats:
            gaps, _, lengths = np.transpose(repeats)
            bits = _among_copies(bits, gaps, lengths, len(listed))
        bits += 8 * len(header + values) / len(bits)
        return bits


def _among_words(bits: Bits, lengths: NDArray[np.uint8]) -> Bits:
    """Gives the bits of each code to its word, and those of the list to all bytes alike."""
    listed, coded = np.split(bits, [len(bits) - len(lengths)])
    ends = np.flatnonzero(lengths)
    by_word = np.add.reduceat(coded, np.r_[0, ends[:-1] + 1])
    shares: Bits = np.repeat(by_word / lengths[ends], lengths[ends])
    return shares + float(listed.sum()) / len(shares)


def _among_copies(
    literals: Bits, gaps: NDArray[np.integer], lengths: NDArray[np.integer], list_size: int
) -> Bits:
    """Puts a copy after each gap of literals. The copies share the size of their list equally."""
    shares = 8 * list_size / np.count_nonzero(lengths) / np.maximum(lengths, 1)
    places = np.repeat(np.cumsum(gaps, dtype=np.int64), lengths)
    return np.insert(literals, places, np.repeat(shares, lengths))

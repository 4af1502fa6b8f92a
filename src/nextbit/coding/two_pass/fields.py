"""The fields of which two-pass streams are made. Each Reader method undoes the Writer's."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nextbit import _core
from nextbit.coding.stream import Decoder, Encoder
from nextbit.coding.symbols import pieces
from nextbit.errors import NextbitError

Labels = NDArray[Any]  # symbols, renamed so that those that occur are 0 to kinds - 1
Numbers = NDArray[np.int64]

_MANY = 64  # numbers, from which on it pays to send the counts of their exponents
_POWERS_OF_TWO = 1 << np.arange(63, dtype=np.int64)


def damaged(cause: str) -> NextbitError:
    return NextbitError(f"the two-pass message is damaged: {cause}")


def tally(labels: Labels, kinds: int) -> Numbers:
    counts = np.zeros(kinds, np.int64)
    for part in pieces(len(labels)):
        counts += np.bincount(labels[part].astype(np.intp), minlength=kinds)
    return counts


def _exponents_of(numbers: Numbers) -> Numbers:
    return np.searchsorted(_POWERS_OF_TWO, numbers, side="right") - 1


class Writer:
    """Writes the stream for `length` labels of `kinds` kinds."""

    def __init__(self, length: int, kinds: int) -> None:
        self.encoder = Encoder()
        self.length = length
        self.kinds = kinds

    def uniform(self, values: ArrayLike, totals: ArrayLike) -> None:
        """Each value is below its total, and all such are equally likely."""
        array = np.array(values, np.int64, ndmin=1)
        _core.encode_uniforms(self.encoder, array, np.full(len(array), totals, np.int64))

    def numbers(self, numbers: Numbers, most: int) -> None:
        """Positive numbers that sum to `most` or less: their highest bits, and then the rest."""
        exponents = _exponents_of(numbers)
        if len(numbers) < _MANY:
            self.uniform(exponents, most.bit_length())
        else:
            self.block(exponents, most.bit_length())
        self.uniform(numbers - (1 << exponents), 1 << exponents)

    def counted(self, labels: Labels, counts: Numbers, *, count_down: bool = True) -> None:
        _core.encode_counted(self.encoder, labels, counts, count_down)

    def subset(self, members: NDArray[np.bool_]) -> None:
        """A set that is not empty: its size, and then which of all sets of that size it is."""
        size = np.count_nonzero(members)
        self.uniform(size - 1, len(members))
        self.counted(members.view(np.uint8), np.array([len(members) - size, size], np.int64))

    def block(self, labels: Labels, kinds: int) -> None:
        """At least one label: the kinds among them, their counts, and their arrangement."""
        counts = tally(labels, kinds)
        self.subset(counts > 0)
        self.numbers(counts[counts > 0], self.length)
        self.counted(labels, counts)


class Reader:
    """Reads a stream that may be forged."""

    def __init__(self, stream: bytes, length: int, memory_limit: int) -> None:
        self.decoder = Decoder(stream)
        self.length = length
        self.kinds = 0  # known once the first subset has been read
        self._memory_limit = memory_limit

    def require_memory(self, size: int) -> None:
        if size > self._memory_limit:
            raise NextbitError(
                f"the message needs {size} bytes of memory, over the limit of "
                f"{self._memory_limit}; raise it with memory_limit="
            )

    def uniforms(self, totals: Numbers) -> Numbers:
        values = np.empty(len(totals), np.int64)
        _core.decode_uniforms(self.decoder, totals, values)
        return values

    def uniform(self, total: int) -> int:
        return int(self.uniforms(np.array([total], np.int64))[0])

    def numbers(self, count: int, most: int) -> Numbers:
        if count < _MANY:
            exponents = self.uniforms(np.full(count, most.bit_length(), np.int64))
        else:
            exponents = self.block(most.bit_length(), np.empty(count, np.uint8))
        powers = 1 << exponents.astype(np.int64)
        numbers = powers + self.uniforms(powers)
        if numbers.sum(dtype=float) > most:  # as integers, the sum could wrap around
            raise damaged("its counts exceed their total")
        return numbers

    def counted(self, counts: Numbers, out: Labels, *, count_down: bool = True) -> None:
        _core.decode_counted(self.decoder, counts, count_down, out)

    def subset(self, universe: int) -> NDArray[np.intp]:
        size = self.uniform(universe) + 1
        members = np.empty(universe, np.uint8)
        self.counted(np.array([universe - size, size], np.int64), members)
        return members.nonzero()[0]

    def block_within(self, kinds: int, out: Labels) -> int:
        """Reads a block into the start of `out`, and returns its length."""
        members = self.subset(kinds)
        counts = np.zeros(kinds, np.int64)
        counts[members] = self.numbers(len(members), self.length)
        if (length := int(counts.sum())) > len(out):
            raise damaged("a block is longer than the room for it")
        self.counted(counts, out[:length])
        return length

    def block(self, kinds: int, out: Labels) -> Labels:
        """Reads a block that must fill `out`, and returns that."""
        if self.block_within(kinds, out) < len(out):
            raise damaged("a block is shorter than the room for it")
        return out

"""Fits compression within --memory-limit: first with fewer threads, then at a lower level."""

from __future__ import annotations

from nextbit.cli.nxb.messages import size_text
from nextbit.compressor.planning.levels import profile_for_level

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_BUFFERS = 2  # of a block, beside the engine's: a reader holds its payload twice, as a writer does
_LEAST_LEVEL = 1


class Budget:
    """A `length` is that of the whole input, or None for one of any length."""

    def __init__(self, limit: int, dictionary_length: int) -> None:
        self._limit = limit
        self._dictionary_length = dictionary_length

    def needed(self, level: int, threads: int, length: int | None) -> int:
        """The bytes that compression takes. On one thread, reading the result takes no more."""
        profile = profile_for_level(level)
        block = profile.block_size if length is None else min(length, profile.block_size)
        waiting = threads // 2  # blocks in the queue that no thread has begun
        working = profile.memory(block, self._dictionary_length) + _BUFFERS * block
        return threads * working + waiting * block

    def threads(self, level: int, wanted: int) -> int:
        """As many of the threads wanted as fit, and at least one."""
        threads = 1
        while threads < wanted and self.needed(level, threads + 1, None) <= self._limit:
            threads += 1
        return threads

    def level(self, wanted: int, pieces: Iterator[bytes]) -> tuple[int, list[bytes]]:
        """The best level that fits, and the pieces of input that were taken to find it.

        A short input needs less, and only reading shows how long a pipe or a growing file is.
        """
        safe = self._best_level(wanted, None)
        taken: list[bytes] = []
        length = 0
        while (level := self._best_level(wanted, length)) != safe and (piece := next(pieces, b"")):
            taken.append(piece)
            length += len(piece)
        if level is None:
            raise ValueError(
                f"the memory limit of {size_text(self._limit)} is too low: even level "
                f"{_LEAST_LEVEL} needs up to {size_text(self.needed(_LEAST_LEVEL, 1, None))}; "
                f"raise it with --memory-limit"
            )
        return level, taken

    def _best_level(self, wanted: int, length: int | None) -> int | None:
        levels = range(wanted, _LEAST_LEVEL - 1, -1)
        return next((each for each in levels if self.needed(each, 1, length) <= self._limit), None)

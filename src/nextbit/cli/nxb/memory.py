"""Fits compression within a memory limit: with fewer threads, a smaller window, a lower level."""

from __future__ import annotations

import os

from nextbit._engine import RESTORING_MEMORY
from nextbit._namedtuple import NamedTuple
from nextbit.cli.nxb.messages import size_text
from nextbit.compressor.planning.levels import profile_for_level
from nextbit.compressor.writing.cutting import block_sizes, cutter_memory

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_BUFFERS = 2  # of a block, beside the engine's: a reader holds its payload twice, as a writer does
_LEAST_LEVEL = 1
_SHARE = 4  # unless told otherwise, threads keep to one part in this many of the machine's memory
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def machine_memory() -> int:
    """The bytes of memory that there are, or that this container may use."""
    sizes = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for name in _CONTAINER_LIMITS:
        try:
            with open(name, "rb") as file:
                sizes.append(int(file.read()))
        except (OSError, ValueError):  # there is no such limit
            continue
    return min(sizes)


def usual_share() -> int:
    return machine_memory() // _SHARE


class Choice(NamedTuple):
    level: int
    window: int


class Budget:
    """A `length` is that of the whole input, or None for one of any length."""

    def __init__(self, limit: int, dictionary_length: int, old_size: int = 0) -> None:
        self._limit = limit
        self._dictionary_length = dictionary_length
        self._old_size = old_size  # of a patch

    def needed(self, choice: Choice, threads: int, length: int | None) -> int:
        """The bytes that compression takes. On one thread, reading the result takes no more."""
        profile = profile_for_level(choice.level)
        usual, most = block_sizes(profile, choice.window)

        def working(block: int) -> int:
            block = block if length is None else min(block, length)
            own_window = 0 if choice.window else 2 * block
            return profile.memory(block, self._dictionary_length) + _BUFFERS * block + own_window

        # Only the last two blocks are larger than usual, and the window is freed before them.
        others = (threads - 1) * working(usual) if threads > 1 else 0
        waiting = threads // 2 * usual  # blocks in the queue that no thread has begun
        searched = None if length is None else self._old_size + length
        held = self._old_size + cutter_memory(profile, choice.window, searched)
        return held + working(most) + others + waiting

    def can_unpack(self, choice: Choice, threads: int) -> bool:
        """Deflate streams may unpack to any length, however short the input is."""
        return self.needed(choice, threads, None) + RESTORING_MEMORY <= self._limit

    def threads(self, choice: Choice, wanted: int) -> int:
        """As many of the threads wanted as fit, and at least one."""
        threads = 1
        while threads < wanted and self.needed(choice, threads + 1, None) <= self._limit:
            threads += 1
        return threads

    def fit(self, wanted: Choice, pieces: Iterator[bytes]) -> tuple[Choice, list[bytes]]:
        """The best choice that fits, and the pieces of input that were taken to find it.

        A short input needs less, and only reading shows how long a pipe or a growing file is.
        """
        safe = self._best(wanted, None)
        taken: list[bytes] = []
        length = 0
        while (choice := self._best(wanted, length)) != safe and (piece := next(pieces, b"")):
            taken.append(piece)
            length += len(piece)
        if choice is None:
            least = min(self.needed(each, 1, None) for each in _choices(wanted, self._old_size))
            raise ValueError(
                f"the memory limit of {size_text(self._limit)} is too low: even level "
                f"{_LEAST_LEVEL} needs up to {size_text(least)}; raise it with --memory-limit"
            )
        return choice, taken

    def _best(self, wanted: Choice, length: int | None) -> Choice | None:
        fitting = (
            each
            for each in _choices(wanted, self._old_size)
            if self.needed(each, 1, length) <= self._limit
        )
        return next(fitting, None)


def _choices(wanted: Choice, old_size: int) -> Iterator[Choice]:
    """Best first. A window is halved while it is longer than a block, and a patch allows."""
    for level in range(wanted.level, _LEAST_LEVEL - 1, -1):
        window = wanted.window
        yield Choice(level, window)
        while window > max(profile_for_level(level).usual_block, 2 * old_size):
            window //= 2
            yield Choice(level, window)

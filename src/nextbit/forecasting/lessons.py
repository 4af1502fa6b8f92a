"""Teaches late labels in the order of their events, and a little at a time."""

from collections import deque
from typing import Any, NamedTuple
from zlib import crc32

from nextbit import _core

_OVERHEAD = 240  # Python's bytes for a lesson
_EFFORT = 4000  # what one call may spend, roughly in microseconds


class Lesson(NamedTuple):
    serial: int  # of its forecast
    row: bytes
    symbol: int
    weight: float
    said: bytes  # or empty, if the forecast is forgotten

    @property
    def size(self) -> int:
        return len(self.row) + len(self.said) + _OVERHEAD

    @classmethod
    def loaded(cls, saved: Any, labels: int) -> "Lesson":
        serial, row, symbol, weight, said = saved
        if not (-1 <= symbol < labels and 0 < weight < float("inf")):
            raise ValueError("a waiting label does not fit")
        return cls(int(serial), b"" + row, int(symbol), weight, b"" + said)


class Lessons:
    """Late labels gather in a batch until the next forecast, since they may come in any order."""

    def __init__(self, native: _core.Forecaster, memory: int) -> None:
        self._native, self._most = native, memory
        self._batch: list[Lesson] = []
        self._queue: deque[Lesson] = deque()
        self.size = 0
        self.has_found_change = False

    def teach(self, row: bytes, symbol: int, weight: float, late: bool, said: bytes) -> int:
        effort, is_change = self._native.learn(row, symbol, weight, late, said)
        self.has_found_change |= is_change
        return effort

    def add(self, lesson: Lesson) -> None:
        self._batch.append(lesson)
        self.size += lesson.size
        if self.is_full and not self._queue:
            self._close_batch()

    @property
    def is_full(self) -> bool:
        return self.size > self._most

    def work(self, *, closing: bool) -> None:
        if closing and self._batch:
            self._close_batch()
        effort = 0
        while self._queue and effort < _EFFORT:
            lesson = self._queue.popleft()
            self.size -= lesson.size
            effort += self.teach(
                lesson.row, max(lesson.symbol, 0), lesson.weight, True, lesson.said
            )

    def _close_batch(self) -> None:
        """Which of several equal events had which label is not known, so they are dealt out."""
        equal: dict[bytes, list[Lesson]] = {}
        for lesson in self._batch:
            equal.setdefault(lesson.row, []).append(lesson)
        dealt = []
        for row, lessons in equal.items():
            if len(lessons) == 1:
                dealt += lessons
                continue
            outcomes = sorted((lesson.symbol, lesson.weight) for lesson in lessons)
            lessons.sort(key=lambda lesson: scrambled(lesson.serial))
            for lesson, outcome in zip(lessons, outcomes, strict=True):
                dealt.append(Lesson(lesson.serial, row, *outcome, lesson.said))
        self._queue += sorted(dealt)
        self._batch = []

    def saved(self) -> Any:
        return [*map(tuple, self._batch)], [*map(tuple, self._queue)], self.has_found_change

    def load(self, saved: Any) -> None:
        batch, queue = ([Lesson.loaded(x, self._native.known) for x in part] for part in saved[:2])
        self._batch, self._queue, self.has_found_change = batch, deque(queue), bool(saved[2])
        self.size = sum(lesson.size for lesson in batch + queue)


def scrambled(number: int) -> int:
    """32 bits that look random."""
    return crc32(b"%d" % number) * 0x9E3779B97F4A7C15 >> 32 & 0xFFFFFFFF

"""The events that were forecast with a key, until their labels come or their time is up."""

import math
from collections import OrderedDict
from collections.abc import Hashable
from typing import Any, NamedTuple

from nextbit.forecasting.lessons import Lesson

UNKNOWN = -1  # the symbol of an event that has no label yet

_OVERHEAD = 240  # Python's bytes for an event, beside its lesson
_BYTES_PER_CLOSED = 4096  # of the memory, for each key that is remembered after its event


class Waiting(NamedTuple):
    lesson: Lesson
    labels: int  # how many had come when it was forecast
    deadline: float


class Pending:
    def __init__(self, memory: int) -> None:
        self._most, self._most_closed = memory // 4, memory // _BYTES_PER_CLOSED
        self.events: OrderedDict[Hashable, Waiting] = OrderedDict()  # the oldest first
        self._closed: OrderedDict[Hashable, None] = OrderedDict()
        self.clock = -math.inf
        self._size = 0

    @property
    def size(self) -> int:
        return self._size + len(self._closed) * _OVERHEAD // 2

    def put(self, key: Hashable, event: Waiting) -> None:
        """It takes the place of any with the same key."""
        if (old := self.events.get(key)) is not None:
            self._size -= old.lesson.size + _OVERHEAD
        self.events[key] = event
        self._size += event.lesson.size + _OVERHEAD

    def open_event(self, key: Hashable) -> Waiting | None:
        """None if it has had its label, or its time is up."""
        event = self.events.get(key)
        if event is None and key not in self._closed:
            raise KeyError(f"no recent forecast has the key {key!r}")
        is_open = event and event.lesson.symbol == UNKNOWN and event.deadline >= self.clock
        return event if is_open else None

    def close(self, key: Hashable) -> Waiting:
        event = self.events.pop(key)
        self._size -= event.lesson.size + _OVERHEAD
        self._closed[key] = None
        if len(self._closed) > self._most_closed:
            self._closed.popitem(last=False)
        return event

    def close_oldest(self) -> Waiting | None:
        """The oldest event, if it has its label, or its time is up, or there is no room for it."""
        for key, event in self.events.items():
            is_over = event.lesson.symbol != UNKNOWN or event.deadline < self.clock
            return self.close(key) if is_over or self._size > self._most else None
        return None

    def saved(self) -> Any:
        events = [(key, tuple(event.lesson), *event[1:]) for key, event in self.events.items()]
        return events, list(self._closed), self.clock

    def load(self, saved: Any, labels: int) -> None:
        events, closed, clock = saved
        for key, lesson, count, deadline in events:
            self.put(key, Waiting(Lesson.loaded(lesson, labels), int(count), float(deadline)))
        self._closed, self.clock = OrderedDict.fromkeys(closed), float(clock)

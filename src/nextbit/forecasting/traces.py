"""Pairs each label with its forecast, and so finds out whether labels come late.

A label is *in step* if its event was forecast since the label before. Then no other forecast
matters. Otherwise it is *late*, and belongs to the oldest unanswered forecast of an equal event.
"""

from typing import Any
from zlib import crc32

Trace = tuple[int, bytes]  # a forecast's serial number, and what the experts said

_OVERHEAD = 320  # Python's bytes for a trace
# One late label makes labels count as late, until 128 have come in step or 4 without a forecast.
_LATE, _IN_STEP, _UNASKED, _LATEST = 1024, 8, 256, 8192
_MOST_UNASKED = 4


class Traces:
    def __init__(self, memory: int) -> None:
        self._most = memory
        self._unanswered: dict[int, list[Trace]] = {}  # by the checksum of the row
        self._newest: tuple[bytes, int, bytes] | None = None
        self._since_label: set[int] = set()
        self.size = 0
        self.forecasts = self.labels = 0
        self.lateness = 0
        self._unasked = 0  # goes up with each label that had no forecast, and down with the others

    def note(self, row: bytes, said: bytes) -> None:
        if self._newest:
            self._file_newest()
        self.forecasts += 1
        self._newest = row, self.forecasts, said

    def is_answered_at_once(self, row: bytes) -> bool:
        """A short cut through `answer`, if all is in step and the newest forecast is the row's."""
        if self.lateness or not self._newest or self._newest[0] != row:
            return False
        self._newest = None
        self._unasked -= self._unasked > 0
        self.labels += 1
        self._since_label.clear()
        return True

    def _file_newest(self) -> None:
        if not self._newest:
            return
        (row, serial, said), self._newest = self._newest, None
        self._since_label.add(checksum := crc32(row))
        self._unanswered.setdefault(checksum, []).append((serial, said))
        self.size += len(said) + _OVERHEAD
        if self.size > self._most:
            self._thin_out()

    def answer(self, row: bytes) -> Trace | None:
        """The forecast that a label for this row answers."""
        self._file_newest()
        traces = self._unanswered.get(checksum := crc32(row))
        if (in_step := checksum in self._since_label) or traces:
            # In training without forecasts, a label may happen to match an idle question.
            self.count(in_step or (self._unasked > 1 and not self._is_crowded()))
            self._unasked = max(self._unasked - 1, 0)
        else:
            self._count(-1 if self._is_crowded() else -_UNASKED)
            self._unasked = min(self._unasked + 1, _MOST_UNASKED)
        if not traces:
            return None
        trace = traces.pop(0 if self.lateness else -1)
        self.size -= len(trace[1]) + _OVERHEAD
        if not traces:
            del self._unanswered[checksum]
        return trace

    def count(self, in_step: bool) -> None:
        """Takes note of a label that had a forecast."""
        self._count(-_IN_STEP if in_step else _LATE)

    def _count(self, change: int) -> None:
        self._file_newest()
        self.labels += 1
        self._since_label.clear()
        if self.lateness or change > 0:
            self.lateness = min(max(self.lateness + change, 0), _LATEST)

    def _is_crowded(self) -> bool:
        """Whether a label without a trace may well have had one."""
        return 3 * self.size > self._most

    def _thin_out(self) -> None:
        """The older that traces are the fewer stay, so that some outlast any delay."""
        everything = [(*trace, key) for key, traces in self._unanswered.items() for trace in traces]
        everything.sort(key=lambda t: ((self.forecasts - t[0]) / (t[0] & -t[0]), t[0]))
        self._restore(sorted(everything[: len(everything) * 2 // 3]))
        if len(self._since_label) * _OVERHEAD > 8 * self._most:
            self._since_label = set(self._unanswered)

    def _restore(self, traces: list[tuple[int, bytes, int]]) -> None:
        self._unanswered, self.size = {}, 0
        for serial, said, checksum in traces:
            self._unanswered.setdefault(checksum, []).append((serial, said))
            self.size += len(said) + _OVERHEAD

    def saved(self) -> Any:
        traces = [(*trace, key) for key, traces in self._unanswered.items() for trace in traces]
        counts = self.forecasts, self.labels, self.lateness, self._unasked
        return counts, sorted(self._since_label), sorted(traces), self._newest

    def load(self, saved: Any) -> None:
        counts, since_label, traces, newest = saved
        self._newest = (
            (b"" + newest[0], max(int(newest[1]), 1), b"" + newest[2]) if newest else None
        )
        self.forecasts, self.labels, self.lateness, self._unasked = map(int, counts)
        self._since_label = set(since_label)
        self._restore([(max(int(serial), 1), b"" + said, int(key)) for serial, said, key in traces])

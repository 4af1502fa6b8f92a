"""The way of an event and its label through the native forecaster."""

import math
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

from nextbit import _core
from nextbit.forecasting.labels import MOST_LABELS, Labels
from nextbit.forecasting.lessons import Lesson, Lessons, scrambled
from nextbit.forecasting.pending import UNKNOWN, Pending, Waiting
from nextbit.forecasting.rows import Reader
from nextbit.forecasting.settings import Settings
from nextbit.forecasting.traces import Traces
from nextbit.forecasting.values import Event, without_numpy
from nextbit.models import ContextMix, spelling
from nextbit.models.context_mix import LEAST_MEMORY, USUAL_MEMORY

_MOST_RELEASED = 2048  # of the events whose time is up, in one call


def native_forecaster(
    model: ContextMix, *, history: bool = True, baseline_label: int = -1
) -> _core.Forecaster:
    """`model` gives the whole memory, of which the context mixer gets a part."""
    memory = model.memory or USUAL_MEMORY
    part = replace(model, memory=max(memory // 4, LEAST_MEMORY))
    mixer = (part if history else replace(part, orders=(0,)))._native()
    return _core.Forecaster(mixer, not spelling.has_spec(model), memory, history, baseline_label)


class Engine:
    VERSION = 2

    def __init__(self, settings: Settings, saved: Any = None, state: bytes = b"") -> None:
        self.settings = settings
        self.labels = Labels(settings.first_labels() if saved is None else saved[0])
        last = max(len([*settings.labels]), 2) - 1
        self._native = native_forecaster(
            ContextMix(alphabet=MOST_LABELS, memory=settings.memory),
            history=settings.history,
            baseline_label=-1 if settings.baseline is None else last,
        )
        self._reader = Reader(settings)
        self._traces = Traces(settings.memory // 32)
        self._lessons = Lessons(self._native, settings.memory // 32)
        self._pending = Pending(settings.memory)
        self._wait = None if settings.wait is None else settings.wait.total_seconds()
        self.drift_detected = False
        if saved is None:
            self._native.start(len(self.labels.known), settings.group is not None)
            return
        self._native.load(state)
        _, traces, lessons, pending, self.drift_detected = saved
        self._traces.load(traces)
        self._lessons.load(lessons)
        self._pending.load(pending, self._native.known)
        if len(self.labels.known) != self._native.known:
            raise ValueError("its labels do not fit its state")

    @classmethod
    def loaded(cls, memory: int, names: Any, state: bytes) -> "Engine":
        return cls(Settings.loaded({**names[0], "memory": memory}), names[1:], state)

    def saved(self) -> tuple[int, Any, bytes]:
        parts = self._traces.saved(), self._lessons.saved(), self._pending.saved()
        names = self.settings.saved(), list(self.labels.known), *parts, self.drift_detected
        return self.settings.memory, names, self._native.save()

    @property
    def memory(self) -> int:
        return self._native.memory + self._traces.size + self._lessons.size + self._pending.size

    def predict(self, x: Event, key: Hashable) -> dict[Any, float]:
        row = self._reader.row(x)
        if key is not None:
            return self._predict_with_key(x, row, without_numpy(key))
        probabilities, said = self._forecast(row)
        self._traces.note(row, said)
        return probabilities

    def likeliest(self, x: Event, key: Hashable) -> Any:
        probabilities = self.predict(x, key)
        return max(probabilities, key=probabilities.__getitem__, default=None)

    def predict_without_trace(self, x: Event) -> dict[Any, float]:
        return self._forecast(self._reader.row(x))[0]

    def explain(self, x: Event, label: Hashable) -> dict[Any, float]:
        row, symbol = self._reader.row(x), self.labels.find(label)
        if symbol is None:
            raise ValueError(f"{label!r} is not among the labels that the forecaster knows")
        chance = self._forecast(row)[0][self.labels.known[symbol]]
        added = {}
        for name, value in x.items():
            part = self._reader.row({name: value})
            without = part and self._native.chance_without(row, part, symbol, self._is_late())
            added[name] = math.log2(chance / without) if without else 0.0
        return added

    def learn(self, x: Event, y: Hashable, weight: float) -> None:
        symbol, row = self.labels.find(y), self._reader.row(x)
        if self._wait is not None and (now := self._reader.seconds(x)) is not None:
            self._move_clock(now)
        trace = None if self._traces.is_answered_at_once(row) else self._traces.answer(row)
        if not weight:
            pass
        elif symbol is None:
            self._learn_new_label(row, y, weight)
        elif self._traces.lateness or self._lessons.size:
            # One whose forecast is forgotten gets a place by chance.
            serial, said = trace or (self._traces.forecasts - scrambled(self._traces.labels), b"")
            self._lessons.add(Lesson(serial, row, symbol, weight, said))
            self._lessons.work(closing=not self._traces.lateness)
        else:
            self._lessons.teach(row, symbol, weight, False, b"")
        self._report_drift()

    def resolve(self, key: Hashable, y: Hashable, weight: float) -> bool:
        symbol, key = self.labels.find(y), without_numpy(key)
        if (event := self._pending.open_event(key)) is None:
            return False
        if not weight:
            self._pending.close(key)
        elif symbol is None:
            self._traces.count(event.labels == self._traces.labels)
            self._learn_new_label(event.lesson.row, y, weight)
            self._pending.close(key)
        else:
            lesson = event.lesson._replace(symbol=symbol, weight=weight)
            self._pending.put(key, event._replace(lesson=lesson))
            if self._wait is None:
                self._release(self._pending.close(key))
        self._release_oldest()
        self._lessons.work(closing=False)
        if self._wait is None:
            self._report_drift()
        return True

    def _is_late(self) -> bool:
        return self._traces.lateness > 0 or (self._wait is not None and bool(self._pending.events))

    def _forecast(self, row: bytes) -> tuple[dict[Any, float], bytes]:
        if self._lessons.size:
            self._lessons.work(closing=True)
        return self._native.forecast(row, self._is_late(), self.labels.known)

    def _predict_with_key(self, x: Event, row: bytes, key: Hashable) -> dict[Any, float]:
        earlier, deadline = self._pending.events.get(key), math.inf
        if self._wait is not None:
            if (now := self._reader.seconds(x)) is None:
                raise ValueError("with wait=, an event that has a key needs a date or datetime")
            self._move_clock(now)
            deadline = now + self._wait
        probabilities, said = self._forecast(row)
        if earlier and earlier.lesson.symbol != UNKNOWN and key in self._pending.events:
            self._release(self._pending.close(key))  # the key is used again, for another event
        self._traces.forecasts += 1
        lesson = Lesson(self._traces.forecasts, row, UNKNOWN, 1.0, said)
        self._pending.put(key, Waiting(lesson, self._traces.labels, deadline))
        self._release_oldest()
        if self._wait is not None:
            self._report_drift()
        return probabilities

    def _move_clock(self, now: float) -> None:
        self._pending.clock = max(self._pending.clock, now)
        self._release_oldest()

    def _release_oldest(self) -> None:
        """With a wait, a label is held until all earlier events have theirs. Successes are often
        reported sooner than failures, and would otherwise seem commoner than they are.
        """
        for _ in range(_MOST_RELEASED):
            if (event := self._pending.close_oldest()) is None:
                return
            self._release(event)
            if self._lessons.is_full:
                return

    def _release(self, event: Waiting) -> None:
        lesson = event.lesson
        if lesson.symbol == UNKNOWN:
            if self.settings.default is None:
                return
            lesson = lesson._replace(symbol=self.labels.known.index(self.settings.default))
        self._traces.count(event.labels == self._traces.labels)
        if self._traces.lateness or self._lessons.size:
            self._lessons.add(lesson)
        else:
            self._lessons.teach(lesson.row, lesson.symbol, lesson.weight, False, b"")

    def _learn_new_label(self, row: bytes, label: Hashable, weight: float) -> None:
        if self.settings.baseline is not None and not self.settings.labels:
            raise ValueError(
                f"the label {label!r} is not False or True; give labels=, and last among them "
                "the one whose probability the baseline is"
            )
        symbol = self.labels.add(label)
        if not self._native.known:
            self._native.start(len(self.labels.known), False)
        self._lessons.teach(row, symbol, weight, self._traces.lateness > 0, b"")

    def _report_drift(self) -> None:
        self.drift_detected = self._lessons.has_found_change
        self._lessons.has_found_change = False

"""Forecasts one event at a time, with the methods of river's classifiers."""

import sys
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from nextbit import _core
from nextbit._envelope import Bytes, Envelope
from nextbit.errors import NextbitError
from nextbit.forecasting.cells import Kind
from nextbit.forecasting.events import Columns, Event
from nextbit.models import ContextMix, external, parameters
from nextbit.models.context_mix import USUAL_MEMORY

# The memory; the names and labels, and the state.
_SAVED = Envelope("saved forecaster", b"\x89NXF", version=1, numbers=1, strings=2)
_MOST_LABELS = parameters.LARGEST_ALPHABET


class Forecaster:
    """Forecasts the label of each event from its columns, and from the labels before it.

    An event is a dict of text, numbers and times. Columns and labels may turn up at any time, and
    `labels` are those that are known from the start. `group` names a column, such as a session,
    for each of whose values the history is kept apart, while what is learnt is shared. The tables
    grow to about `memory` bytes, and then idle groups and rare values are forgotten.

    >>> forecaster = Forecaster(group="user")
    >>> for user in range(20):
    ...     for page in ("home", "search", "basket"):
    ...         forecaster.learn_one({"user": user}, page)
    >>> forecaster.learn_one({"user": "new"}, "home")
    >>> forecaster.predict_one({"user": "new"})
    'search'
    """

    _supervised = _multiclass = True  # river asks for these

    def __init__(
        self, group: Hashable = None, *, labels: Iterable[Hashable] = (), memory: int = USUAL_MEMORY
    ) -> None:
        if not isinstance(group, Hashable):
            raise TypeError(f"group must be the name of one column, not a {type(group).__name__}")
        if isinstance(labels, str | bytes) or not isinstance(labels, Iterable):
            raise TypeError(f"labels must be a sequence, not {type(labels).__name__}")
        self._start(group, list(dict.fromkeys(map(_checked_label, labels))), memory)
        if group is not None:
            self._mixer.add_column(Kind.GROUP)
        self._mixer.expect_labels(len(self._labels))

    def _start(self, group: Hashable, labels: list[Any], memory: int) -> None:
        if len(labels) > _MOST_LABELS:
            raise ValueError(f"there may be at most {_MOST_LABELS} labels, not {len(labels)}")
        model = ContextMix(alphabet=_MOST_LABELS, memory=memory)
        self._group, self._labels, self._memory = group, labels, model.memory or USUAL_MEMORY
        self._symbols = {label: symbol for symbol, label in enumerate(labels)}
        self._mixer = _core.EventMixer(model._native(), False)
        self._columns = Columns(self._mixer, group)
        if river := sys.modules.get("river.base"):
            river.Classifier.register(Forecaster)

    @property
    def labels(self) -> tuple[Any, ...]:
        """The labels that it knows, in the order in which it met them."""
        return tuple(self._labels)

    @property
    def memory(self) -> int:
        """The size of the running state, in bytes."""
        return self._mixer.memory

    def predict_proba_one(self, x: Event) -> dict[Any, float]:
        """The probability of each known label; they sum to 1. It changes nothing."""
        self._columns.read(x, learning=False)
        return self._mixer.predict(self._labels)

    def predict_one(self, x: Event) -> Any:
        """The likeliest label, or None if none is known."""
        self._columns.read(x, learning=False)
        return self._labels[self._mixer.likeliest()] if self._labels else None

    def learn_one(self, x: Event, y: Hashable) -> None:
        """Learns that the event `x` had the label `y`. If either is refused, nothing is learnt."""
        try:
            symbol = self._symbols[y]
        except (KeyError, TypeError):
            self._learn_new_label(x, _checked_label(y))
        else:
            self._columns.read(x, learning=True)
            self._mixer.learn(symbol)

    def _learn_new_label(self, x: Event, label: Hashable) -> None:
        if len(self._labels) == _MOST_LABELS:
            raise ValueError(f"{label!r} is one label too many: there may be {_MOST_LABELS}")
        self._columns.read(x, learning=True)
        if not self._labels and isinstance(label, bool):
            self._labels += [False, True]  # or one of them would seem impossible until it came
            self._symbols.update({False: 0, True: 1})
            self._mixer.expect_labels(2)
        if label not in self._symbols:
            self._symbols[label] = len(self._labels)
            self._labels.append(label)
        self._mixer.learn(self._symbols[label])

    def to_bytes(self) -> bytes:
        """All that it has learnt, versioned and checksummed, for `Forecaster.from_bytes`.

        Labels and column names must be text, numbers, bytes or tuples. `pickle` takes any.
        """
        memory, names, state = self.__getstate__()
        try:
            return _SAVED.seal([memory], [external.saved_state(names), state])
        except TypeError as error:
            raise TypeError(
                "labels and column names must be text, numbers, bytes or tuples to be saved as "
                "bytes; pickle takes any"
            ) from error

    @classmethod
    def from_bytes(cls, data: Bytes) -> "Forecaster":
        """The forecaster that `to_bytes` saved, ready to continue."""
        (memory,), (names, state) = _SAVED.unseal(data)
        forecaster = cls.__new__(cls)
        try:
            forecaster.__setstate__((memory, external.loaded_state(names), state))
        except (ValueError, TypeError) as error:
            raise NextbitError(f"cannot load the saved forecaster: {error}") from error
        return forecaster

    def __getstate__(self) -> tuple[int, Any, bytes]:
        names = self._group, self._labels, self._columns.texts, self._columns.numbers
        return self._memory, names, self._mixer.save()

    def __setstate__(self, saved: tuple[int, Any, bytes]) -> None:
        memory, (group, labels, texts, numbers), state = saved
        self._start(group, list(labels), memory)
        self._columns.texts, self._columns.numbers = dict(texts), dict(numbers)
        self._mixer.load(state)
        places = [*self._columns.texts.values(), *self._columns.numbers.values()]
        has_columns = all(
            type(place) is int and 0 <= place < self._mixer.columns for place in places
        )
        if not (has_columns and len(self._symbols) == len(self._labels) == self._mixer.known):
            raise ValueError("its labels or columns do not fit its state")

    @property
    def _last_step(self) -> Any:
        """river asks what this is, of whatever is not its own, such as a forecaster made before
        river was imported. Importing river here just to inherit from it would take a second.
        """
        if "river.base" not in sys.modules:
            raise AttributeError("_last_step")
        return __import__("river.dummy").dummy.PriorClassifier()

    def __repr__(self) -> str:
        return "Forecaster()" if self._group is None else f"Forecaster(group={self._group!r})"


def _checked_label(label: Any) -> Hashable:
    if isinstance(label, np.generic):
        label = label.item()
    try:
        hash(label)
    except TypeError:
        raise TypeError(f"a label must be hashable, not a {type(label).__name__}") from None
    if label is None or type(label).__name__ == "NAType" or label != label:
        raise ValueError(f"the label is missing ({label!r}); learn only from known outcomes")
    checked: Hashable = label
    return checked

"""Forecasts one event at a time, with the methods of river's classifiers."""

import copy
import datetime
import numbers
import sys
import threading
from collections.abc import Hashable, Iterable
from typing import Any, Self

from nextbit._envelope import Bytes, Envelope
from nextbit._float_mode import DefaultFloatMode, in_default_float_mode
from nextbit.errors import NextbitError
from nextbit.forecasting.engine import Engine
from nextbit.forecasting.first_version import FirstEngine
from nextbit.forecasting.settings import Settings
from nextbit.forecasting.values import Event
from nextbit.models import external
from nextbit.models.context_mix import USUAL_MEMORY

# The memory; the settings, labels and waiting events, and the native state.
_SAVED = Envelope("saved forecaster", b"\x89NXF", Engine.VERSION, numbers=1, strings=2)
_LIGHTEST, _HEAVIEST = 1e-100, 1e100


class Forecaster:
    """Forecasts the label of each event from its columns, and from the labels before it.

    An event is a dict of categories, numbers, times and text. Columns and labels may turn up at any
    time, and labels may come late or in batches. Several threads may use one forecaster.

    Args:
        group: A column, such as a session, for each of whose values the history is kept apart,
            while what is learnt is shared.
        labels: Those that are known from the start, in their natural order.
        memory: The bytes that it may grow to. Then it forgets what is rare or old.
        text: The columns that are prose.
        history: False if the order of the events means nothing.
        baseline: A column with another model's probability of the last of `labels`, or of True.
            The forecast starts from it, and corrects it where it is wrong.
        wait: How long an event with a key waits for `resolve`, by the events' own times.
        default: The label of an event whose wait is over. Without one, it is not learnt.
        time: The column that `wait` goes by, if events have several times.

    >>> forecaster = Forecaster(group="user")
    >>> for user in range(20):
    ...     for page in ("home", "search", "basket"):
    ...         forecaster.learn_one({"user": user}, page)
    >>> forecaster.learn_one({"user": "new"}, "home")
    >>> forecaster.predict_one({"user": "new"})
    'search'
    """

    _supervised = _multiclass = True  # river asks for these

    @in_default_float_mode
    def __init__(
        self,
        group: Hashable = None,
        *,
        labels: Iterable[Hashable] = (),
        memory: int = USUAL_MEMORY,
        text: Iterable[Hashable] = (),
        history: bool = True,
        baseline: Hashable = None,
        wait: datetime.timedelta | None = None,
        default: Hashable = None,
        time: Hashable = None,
    ) -> None:
        settings = Settings(group, labels, memory, text, history, baseline, wait, default, time)
        self._start(Engine(settings))

    def _start(self, engine: Engine | FirstEngine) -> None:
        self._engine, self._lock = engine, threading.RLock()
        if river := sys.modules.get("river.base"):
            river.Classifier.register(Forecaster)

    @property
    def labels(self) -> tuple[Any, ...]:
        """The labels that it knows, in the order in which it met them."""
        return tuple(self._engine.labels.known)

    @property
    def memory(self) -> int:
        """The size of the running state, in bytes."""
        return self._engine.memory

    @property
    def drift_detected(self) -> bool:
        """True for the one event at which a change is found in how labels follow from columns.

        It is set by `learn_one` and `resolve` or, with `wait`, by each forecast that has a key.
        """
        return self._engine.drift_detected

    def predict_proba_one(self, x: Event, *, key: Hashable = None) -> dict[Any, float]:
        """The probability of each known label; they sum to 1.

        With a `key`, the event is kept until `resolve` gives its label.
        """
        with self._lock, DefaultFloatMode():
            return self._engine.predict(x, key)

    def predict_one(self, x: Event, *, key: Hashable = None) -> Any:
        """The likeliest label, or None if none is known."""
        with self._lock, DefaultFloatMode():
            return self._engine.likeliest(x, key)

    def explain_one(self, x: Event, label: Hashable) -> dict[Any, float]:
        """For each column of `x`, the bits that it adds for `label`.

        That is log2 of the label's probability over what it would be if the column were not known.
        So 1 means that the column doubles the probability, and -1 that it halves it.
        """
        with self._lock, DefaultFloatMode():
            return self._engine.explain(x, label)

    def learn_one(self, x: Event, y: Hashable, w: float = 1.0) -> None:
        """Learns that the event `x` had the label `y`. If either is refused, nothing is learnt.

        The weight `w` is how many events it stands for.
        """
        weight = w if type(w) is float and w == 1 else _checked_weight(w)
        with self._lock, DefaultFloatMode():
            self._engine.learn(x, y, weight)

    def resolve(self, key: Hashable, y: Hashable, w: float = 1.0) -> bool:
        """Gives the label of the event that was forecast with `key`.

        Returns False, and learns nothing, if that event has had a label or its wait is over.
        A key that no recent forecast had raises KeyError.
        """
        weight = _checked_weight(w)
        with self._lock, DefaultFloatMode():
            return self._engine.resolve(key, y, weight)

    def clone(
        self, new_params: dict[str, Any] | None = None, include_attributes: bool = False
    ) -> Self:
        """A forecaster with the same settings, but for `new_params`, that has learnt nothing.

        With `include_attributes`, as in river, it is a copy with all that was learnt.
        """
        if include_attributes:
            if new_params:
                raise ValueError("the settings of a forecaster that has learnt cannot change")
            return copy.deepcopy(self)
        fresh = type(self).__new__(type(self))
        vars(fresh).update(copy.deepcopy(self._attributes()))
        fresh._start(Engine(Settings(**(self._get_params() | (new_params or {})))))
        return fresh

    @in_default_float_mode
    def to_bytes(self) -> bytes:
        """All that it has learnt or waits for, versioned and checksummed, for `from_bytes`.

        Labels, keys and named columns must be text, numbers, bytes or tuples. `pickle` takes any.
        """
        with self._lock, DefaultFloatMode():
            memory, names, state = self._engine.saved()
        try:
            strings = [external.saved_state(names), state]
        except TypeError as error:
            raise TypeError(
                "labels, keys and column names must be text, numbers, bytes or tuples to be saved "
                "as bytes; pickle takes any"
            ) from error
        return _SAVED._replace(version=self._engine.VERSION).seal([memory], strings)

    @classmethod
    @in_default_float_mode
    def from_bytes(cls, data: Bytes) -> Self:
        """The forecaster that `to_bytes` saved, ready to continue."""
        first = _SAVED._replace(version=FirstEngine.VERSION)
        is_first = isinstance(data, Bytes) and bytes(data[:5]) == first.magic + b"\x01"
        envelope = first if is_first else _SAVED
        (memory,), (names, state) = envelope.unseal(data)
        forecaster = cls.__new__(cls)
        try:
            forecaster.__setstate__((memory, external.loaded_state(names), state, envelope.version))
        except (ValueError, TypeError, LookupError, OverflowError) as error:
            raise NextbitError(f"cannot load the saved forecaster: {error}") from error
        return forecaster

    def __getstate__(self) -> tuple[Any, ...]:
        with self._lock, DefaultFloatMode():
            return *self._engine.saved(), self._engine.VERSION, self._attributes()

    @in_default_float_mode
    def __setstate__(self, saved: tuple[Any, ...]) -> None:
        """Version 1.1 pickled the first three items alone."""
        version, *attributes = saved[3:] or [FirstEngine.VERSION]
        if version not in (FirstEngine.VERSION, Engine.VERSION):
            raise NextbitError("this forecaster was pickled by a newer nextbit")
        vars(self).update(*attributes)
        self._start((Engine.loaded if version == Engine.VERSION else FirstEngine)(*saved[:3]))

    def _attributes(self) -> dict[str, Any]:
        """Those that a subclass or a user has set."""
        return {name: item for name, item in vars(self).items() if name not in ("_engine", "_lock")}

    def _get_params(self) -> dict[str, Any]:
        return vars(self._engine.settings).copy()

    def __sizeof__(self) -> int:
        return self.memory

    @property
    def _raw_memory_usage(self) -> int:
        """river's name for `memory`."""
        return self.memory

    @property
    def _memory_usage(self) -> str:
        return f"{self.memory / 2**20:.2f} MiB"

    @property
    def _last_step(self) -> Any:
        """river asks what this is, of whatever is not its own, such as a forecaster made before
        river was imported. Importing river here just to inherit from it would take a second.
        """
        if "river.base" not in sys.modules:
            raise AttributeError("_last_step")
        return __import__("river.dummy").dummy.PriorClassifier()

    def __repr__(self) -> str:
        given = self._engine.settings.given().items()
        shown = (f"{name}={value!r}" for name, value in given if name != "labels")
        return f"Forecaster({', '.join(shown)})"


@in_default_float_mode
def _checked_weight(weight: Any) -> float:
    if not isinstance(weight, numbers.Number) or isinstance(weight, complex):
        raise TypeError(f"w must be a number, not {type(weight).__name__}")
    checked = float(weight)  # type: ignore[arg-type]
    if checked and not _LIGHTEST <= checked <= _HEAVIEST:
        raise ValueError(f"w must be 0, or from {_LIGHTEST} to {_HEAVIEST}, not {weight!r}")
    return checked

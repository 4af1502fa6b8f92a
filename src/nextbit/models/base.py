"""The contract that every model keeps."""

import dataclasses
import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, TypeVar, dataclass_transform

import numpy as np
from numpy.typing import NDArray

from nextbit import _core
from nextbit._float_mode import DefaultFloatMode, in_default_float_mode
from nextbit._limits import MEMORY_LIMIT
from nextbit.models import external, parameters, spelling
from nextbit.models.arrays import Integers, as_batch
from nextbit.models.predictor import Predictor

HOOKS = ("initial_state", "probabilities", "next_state")


class Model:
    """An immutable recipe for predicting the next symbol. Running state lives in a Predictor.

    `symbols` is any integer or boolean array-like, or bytes, with values from 0 to `alphabet` - 1.
    `contexts` gives each symbol an integer, and each integer its own state; without it, every
    symbol has context 0. `ContextMix` takes contexts as views of one state instead.

    To write a model in Python, subclass this and define `initial_state`, `probabilities` and
    `next_state`, and `alphabet` if it is not 2. It then works in every driver and combinator.

    >>> class Repeat(Model):
    ...     def initial_state(self):
    ...         return 0
    ...     def probabilities(self, state):
    ...         return 0.75 if state else 0.25
    ...     def next_state(self, state, symbol):
    ...         return symbol
    >>> Repeat().predict([1, 1, 0, 0])
    array([0.25, 0.75, 0.75, 0.25])
    """

    if TYPE_CHECKING:

        @property
        def alphabet(self) -> int: ...

    else:
        alphabet = 2  # not a property, which would stop a subclass from assigning to it

    @property
    def _takes_views(self) -> bool:
        return False

    def _is_python(self) -> bool:
        return any(getattr(type(self), name) is not getattr(Model, name) for name in HOOKS)

    def _calls_python(self) -> bool:
        """Whether its estimator needs the GIL."""
        if spelling.has_spec(self):
            return False
        parts = [part for part in children(self) if not spelling.has_spec(part)]
        is_combinator = spelling.is_builtin(self) and parts
        return not is_combinator or any(part._calls_python() for part in parts)

    def start(self, *, memory_limit: int | None = MEMORY_LIMIT) -> Predictor:
        """A predictor that has seen nothing. Its state may grow to `memory_limit` bytes."""
        return Predictor(self, memory_limit=memory_limit)

    def predict(
        self,
        symbols: Integers,
        *,
        contexts: Integers | None = None,
        memory_limit: int | None = MEMORY_LIMIT,
    ) -> NDArray[np.float64]:
        """The prediction before each symbol: P(1), shape (n,); above two symbols, rows (n, N)."""
        symbols, contexts = as_batch(symbols, contexts, self)
        predictor = self.start(memory_limit=memory_limit)
        out = np.empty(len(symbols) if self.alphabet == 2 else (len(symbols), self.alphabet))
        _core.predict_all(predictor, symbols, contexts, out)
        return out

    def code_length(
        self,
        symbols: Integers,
        *,
        contexts: Integers | None = None,
        memory_limit: int | None = MEMORY_LIMIT,
    ) -> float:
        """The ideal code length of all the symbols, in bits."""
        symbols, contexts = as_batch(symbols, contexts, self)
        return _core.code_length(self.start(memory_limit=memory_limit), symbols, contexts)

    @in_default_float_mode
    def code_lengths(
        self,
        symbols: Integers,
        *,
        contexts: Integers | None = None,
        memory_limit: int | None = MEMORY_LIMIT,
    ) -> NDArray[np.float64]:
        """The ideal code length of each symbol, in bits; shape (n,)."""
        symbols, contexts = as_batch(symbols, contexts, self)
        out = np.empty(len(symbols))
        _core.score_all(self.start(memory_limit=memory_limit), symbols, contexts, out)
        return np.negative(np.log2(out, out=out), out=out)

    def initial_state(self) -> Any:
        """For subclasses: the state before any symbol.

        To be saved, a state must be made of None, numbers, str, bytes, tuples, lists, dicts,
        deques and NumPy arrays.
        """
        raise NotImplementedError(f"{type(self).__name__} does not define initial_state")

    def probabilities(self, state: Any) -> Any:
        """For subclasses: the row of probabilities, or P(1) alone. It must not change `state`."""
        raise NotImplementedError(f"{type(self).__name__} does not define probabilities")

    def next_state(self, state: Any, symbol: int) -> Any:
        """For subclasses: the state after `symbol`. It may change `state` and return that."""
        raise NotImplementedError(f"{type(self).__name__} does not define next_state")

    def __repr__(self) -> str:
        if dataclasses.is_dataclass(self):
            return spelling.spell_call(self)
        return f"{type(self).__name__}()"

    def _build(self) -> _core.Estimator:
        """The native estimator. Built-in models override this; callers use `_native`."""
        alphabet = parameters.alphabet(self.alphabet)
        return _core.external(external.Hooks(self, alphabet), alphabet)

    def _native(self) -> _core.Estimator:
        with DefaultFloatMode():
            if spelling.has_spec(self):
                return _built(self)
            # A built-in model's own estimator would ignore the methods that its subclass defines.
            return Model._build(self) if self._is_python() else _assembled(self)

    def _set(self, **checked: Any) -> None:
        """Replaces fields of a frozen model with their checked forms, in __post_init__."""
        for name, value in checked.items():
            object.__setattr__(self, name, value)


@functools.lru_cache(maxsize=128)
def _built(model: Model) -> _core.Estimator:
    return _assembled(model)


def _assembled(model: Model) -> _core.Estimator:
    # Only the outermost estimator is told the context, so a bank builds all that is around it.
    bank = next(banks_in(model), None)
    return model._build() if bank is None else bank._build_around(model)


def children(model: Model) -> Iterator[Model]:
    """The models that a built-in combinator holds."""
    if not dataclasses.is_dataclass(model) or model._is_python():
        return
    for field, value in spelling.fields_of(model):
        if isinstance(value, Model):
            yield value
        elif field.name in ("models", "counters") and value is not None:
            yield from value


def banks_in(model: Model) -> Iterator[Any]:
    """Every `PerContext` that `model` is or holds."""
    if hasattr(type(model), "_build_around"):
        yield model
    for part in children(model):
        yield from banks_in(part)


_Class = TypeVar("_Class", bound=type[Model])


@dataclass_transform(frozen_default=True, field_specifiers=(dataclasses.field,))
def builtin(cls: _Class) -> _Class:
    """Makes a model class a frozen dataclass, and its name known to specs."""
    if check := getattr(cls, "__post_init__", None):
        cls.__post_init__ = in_default_float_mode(check)  # type: ignore[attr-defined]
    dataclasses.dataclass(frozen=True, repr=False)(cls)
    spelling.BUILTINS[cls.__name__] = cls
    return cls


def child(name: str, value: Any, *, binary: bool = False) -> Model:
    """Checks a combinator's argument."""
    model: Model = parameters.model(name, value)
    if binary and model.alphabet != 2:
        raise ValueError(f"{name} must be a binary model, not one of {model.alphabet} symbols")
    return model

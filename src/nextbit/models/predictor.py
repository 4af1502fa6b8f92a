"""A model's running state, and saving it."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from nextbit import _core
from nextbit._envelope import Bytes, Envelope
from nextbit._float_mode import in_default_float_mode
from nextbit._limits import MEMORY_LIMIT, NESTING_LIMIT, SPEC_LIMIT
from nextbit.errors import NextbitError
from nextbit.models import parameters
from nextbit.models.arrays import Integers, as_batch, as_contexts, symbol_type
from nextbit.models.stored import HasAlphabet, stored_model, stored_spec

# The alphabet; the spec and the state.
_SAVED = Envelope("saved predictor", b"\x89NXP", version=1, numbers=1, strings=2)


class AnyModel(HasAlphabet, Protocol):
    """What a predictor needs of its model. `Model` provides it, and is built on this module."""

    def start(self, *, memory_limit: int | None = ...) -> "Predictor": ...
    def _calls_python(self) -> bool: ...
    def _native(self) -> _core.Estimator: ...


class Predictor(_core.Predictor):
    """The running state of a model; `model.start()` makes one.

    `predict()` gives the next prediction and `update(symbol)` learns; both take `context=`.
    One thread may use a predictor at a time, and a second gets RuntimeError.

    >>> from nextbit import KT
    >>> predictor = KT().start()
    >>> predictor.update(1)
    >>> predictor.predict()
    0.75
    """

    __slots__ = ("_memory_limit", "_model")

    @in_default_float_mode
    def __init__(self, model: AnyModel, *, memory_limit: int | None = MEMORY_LIMIT) -> None:
        limit = parameters.limit("memory_limit", memory_limit)
        super().__init__(parameters.model("model", model)._native(), limit, model._calls_python())
        self._model, self._memory_limit = model, limit

    @property
    def model(self) -> Any:
        """The `Model` that this predictor runs."""
        return self._model

    def feed(self, symbols: Integers, *, contexts: Integers | None = None) -> float:
        """Learns from a batch, and returns its code length in bits.

        If any symbol is outside the alphabet, none is learnt.
        """
        symbols, contexts = as_batch(symbols, contexts, self._model)
        _core.check_symbols(symbols, self._model.alphabet)
        return _core.code_length(self, symbols, contexts)

    @in_default_float_mode
    def score(self, symbols: Integers, contexts: Integers | None = None) -> NDArray[np.float64]:
        """The bits that each symbol would cost if they came next, with nothing learnt from them.

        A model that looks at the last few symbols sees those of the batch.

        >>> from nextbit import KT
        >>> predictor = KT().start()
        >>> predictor.update(1)
        >>> predictor.score([0, 0, 0])
        array([2., 2., 2.])
        """
        symbols, contexts = as_batch(symbols, contexts, self._model)
        out = np.empty(len(symbols))
        _core.score_frozen(self, symbols, contexts, out)
        return np.negative(np.log2(out, out=out), out=out)

    @in_default_float_mode
    def sample(
        self,
        count: int,
        seed: "int | np.random.Generator | None" = 0,
        *,
        contexts: Integers | None = None,
    ) -> NDArray[Any]:
        """A continuation of `count` symbols, drawn from the predictions that `score` would use.

        The predictor stays as it was. `seed=None` gives another continuation each time.
        """
        count = parameters.integer("count", count, 0)
        contexts = as_contexts(contexts, count, self._model)
        if not (seed is None or isinstance(seed, np.random.Generator)):
            seed = parameters.integer("seed", seed, 0, 1 << 128)
        out = np.empty(count, symbol_type(self._model.alphabet))
        _core.sample(self, np.random.default_rng(seed).random(count), contexts, out)
        return out

    def to_bytes(self) -> bytes:
        """The model and its state, versioned and checksummed, for `load_predictor`."""
        return _SAVED.seal([self._model.alphabet], [stored_spec(self._model), _core.save(self)])

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self.to_bytes(), self._model, self._memory_limit)

    def __repr__(self) -> str:
        return f"<Predictor of {self._model!r}>"


_core.adopt_step_methods(Predictor)


def load_predictor(
    data: Bytes,
    *,
    model: AnyModel | None = None,
    memory_limit: int | None = MEMORY_LIMIT,
    spec_limit: int | None = SPEC_LIMIT,
    nesting_limit: int | None = NESTING_LIMIT,
) -> Predictor:
    """The predictor that `to_bytes` saved, ready to continue.

    `model` is needed only if it has no spec: a user's subclass, or a callable schedule.
    """
    memory_limit = parameters.limit("memory_limit", memory_limit)
    if model is not None:
        parameters.model("model", model)
    (alphabet,), (text, state) = _SAVED.unseal(data)
    model = stored_model(_SAVED.name, text, alphabet, model, spec_limit, nesting_limit)
    try:
        predictor = model.start(memory_limit=memory_limit)
        _core.load(predictor, state)
    except ValueError as error:
        raise NextbitError(f"cannot load the saved predictor: {error}") from error
    return predictor


def _restore(data: bytes, model: AnyModel, memory_limit: int) -> Predictor:
    """Pickles name this function, so it keeps its name and place."""
    return load_predictor(
        data, model=model, memory_limit=memory_limit, spec_limit=None, nesting_limit=None
    )

"""The check that every model passes, built in or written by a user."""

import pickle
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nextbit._float_mode import in_default_float_mode
from nextbit.coding import decode, encode
from nextbit.models import Model, Predictor, load_predictor, parameters, parse_model
from nextbit.models.spelling import has_spec
from nextbit.models.stored import stored_spec

_CONTEXTS = np.array([0, 1, -7, 1 << 40])
_VIEWS = 3
_MESSAGE_OVERHEAD = 32  # bytes, beside the spec


@in_default_float_mode
def check_model(model: Model, *, length: int = 200, seed: int = 0) -> None:
    """Raises AssertionError, naming the rule, if `model` breaks the contract.

    The rules: probabilities are positive and sum to 1; predicting changes nothing; a batch equals
    step by step; contexts keep apart, unless they are views; a saved predictor continues
    identically; a message decodes, and is no longer than the code length says; a spec parses to the
    same model. They are tried on `length` drifting symbols, drawn from `seed`.

    >>> from nextbit import PS
    >>> check_model(PS(rate=0.9, share=0.01, alphabet=5))
    """
    parameters.model("model", model)
    random = np.random.default_rng(seed)
    symbols = _drifting(random, model.alphabet, parameters.integer("length", length, 1))
    shapes = [(length,), (length, _VIEWS)] if model._takes_views else [(length,)]
    for contexts in (None, *(random.choice(_CONTEXTS, shape) for shape in shapes)):
        batch = model.predict(symbols, contexts=contexts)
        _check_steps(model, symbols, contexts, batch)
        _check_rows(model, symbols, contexts, batch)
        _check_message(model, symbols, contexts)
        if contexts is not None and not model._takes_views:
            _check_contexts(model, symbols, contexts, batch)
    if has_spec(model):
        twins = parse_model(repr(model)), pickle.loads(pickle.dumps(model))
        same = all(twin == model and hash(twin) == hash(model) for twin in twins)
        _require(model, same, "its spec and its pickle give an equal model")


def _require(model: Model, holds: Any, rule: str) -> None:
    if not holds:
        raise AssertionError(f"{model!r} breaks the rule that {rule}")


def _drifting(random: np.random.Generator, alphabet: int, length: int) -> NDArray[Any]:
    """Four stretches, each with a favourite symbol; in the second there is no other."""
    stretch = np.arange(length) * 4 // length
    favourites = np.array([*random.integers(alphabet, size=2), alphabet - 1, 0])
    strays = random.random(length) < np.array([0.6, 0, 0.3, 0.1])[stretch]
    return np.where(strays, random.integers(alphabet, size=length), favourites[stretch])


def _check_steps(
    model: Model, symbols: NDArray[Any], contexts: NDArray[Any] | None, batch: NDArray[Any]
) -> None:
    predictor = model.start()
    resumed: list[Predictor] = []
    for step, symbol in enumerate(symbols):
        context = None if contexts is None else contexts[step]
        if step in (0, len(symbols) // 3, len(symbols) * 3 // 4):
            saved = predictor.to_bytes()
            predictor.predict(context=context)
            _require(model, predictor.to_bytes() == saved, "predicting changes nothing")
            resumed.append(load_predictor(saved, model=None if has_spec(model) else model))
        prediction = predictor.predict(context=context)
        again = predictor.predict(context=context)
        _require(model, np.array_equal(prediction, again), "predicting changes nothing")
        _require(model, np.array_equal(prediction, batch[step]), "a batch equals step by step")
        predictor.update(symbol, context=context)
        for twin in resumed:
            same = np.array_equal(twin.predict(context=context), prediction)
            _require(model, same, "a saved predictor continues identically")
            twin.update(symbol, context=context)
    fed = model.start()
    fed.feed(symbols, contexts=contexts)
    final = predictor.to_bytes()
    _require(model, fed.to_bytes() == final, "a batch equals step by step")
    same = all(twin.to_bytes() == final for twin in resumed)
    _require(model, same, "a saved predictor continues identically")


def _check_rows(
    model: Model, symbols: NDArray[Any], contexts: NDArray[Any] | None, batch: NDArray[Any]
) -> None:
    rows = np.column_stack([1 - batch, batch]) if batch.ndim == 1 else batch
    _require(model, (rows > 0).all(), "every probability is positive")
    _require(model, np.allclose(rows.sum(axis=1), 1, rtol=0, atol=1e-9), "rows sum to 1")
    lengths = model.code_lengths(symbols, contexts=contexts)
    agree = np.allclose(2**-lengths, rows[np.arange(len(rows)), symbols], rtol=1e-9, atol=1e-12)
    total = np.isclose(model.code_length(symbols, contexts=contexts), lengths.sum(), rtol=1e-9)
    _require(model, agree and total, "code lengths follow from the predictions")


def _check_contexts(
    model: Model, symbols: NDArray[Any], contexts: NDArray[Any], batch: NDArray[Any]
) -> None:
    for context in _CONTEXTS:
        own = contexts == context
        same = np.array_equal(model.predict(symbols[own], contexts=contexts[own]), batch[own])
        _require(model, same, "each context has a state of its own")


def _check_message(model: Model, symbols: NDArray[Any], contexts: NDArray[Any] | None) -> None:
    blob = encode(symbols, model, contexts=contexts)
    decoded = decode(blob, contexts=contexts, model=None if has_spec(model) else model)
    _require(model, np.array_equal(decoded, symbols), "encode and decode agree")
    ideal = model.code_length(symbols, contexts=contexts) / 8
    longest = ideal * 1.001 + len(stored_spec(model)) + _MESSAGE_OVERHEAD
    _require(model, len(blob) <= longest, "a message is as short as the code length says")

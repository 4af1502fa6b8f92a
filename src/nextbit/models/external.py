"""What the native side calls to run, check and save a model that is written in Python."""

import copy
import json
import weakref
from collections import deque
from typing import Any, Protocol

import numpy as np

from nextbit._float_mode import in_default_float_mode
from nextbit.models import parameters


class PythonModel(Protocol):
    def initial_state(self) -> Any: ...
    def probabilities(self, state: Any) -> Any: ...
    def next_state(self, state: Any, symbol: int) -> Any: ...


class Hooks:
    """The predictor keeps the model alive.

    The garbage collector cannot see into native objects, so a strong reference from here would
    leak any model that leads back to its predictor.
    """

    copy = staticmethod(copy.deepcopy)

    def __init__(self, model: PythonModel, alphabet: int) -> None:
        self._model: PythonModel = weakref.proxy(model)
        self._alphabet = alphabet
        self._name = type(model).__name__

    def start(self) -> Any:
        # A copy, lest one list or array that the model holds be shared by every context.
        return copy.deepcopy(self._model.initial_state())

    def update(self, state: Any, symbol: int) -> Any:
        return self._model.next_state(state, symbol)

    def row(self, state: Any) -> list[float]:
        return checked_row(self._name, self._model.probabilities(state), self._alphabet)

    def save(self, state: Any) -> bytes:
        return saved_state(state)

    def load(self, saved: bytes) -> Any:
        return loaded_state(saved)


def checked_row(model: str, prediction: Any, alphabet: int) -> list[float]:
    name, row = f"what {model}.probabilities returns", np.asarray(prediction, dtype=float)
    if row.ndim == 0 and alphabet == 2:
        p1 = parameters.real(name, row.item(), 0, 1)
        return [1 - p1, p1]
    return parameters.normalised(parameters.distribution(name, row.tolist(), alphabet))


@in_default_float_mode
def saved_state(state: Any) -> bytes:
    return json.dumps(_tagged(state), separators=(",", ":")).encode("ascii")


@in_default_float_mode
def loaded_state(saved: bytes) -> Any:
    try:
        return _untagged(json.loads(saved))
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError):
        raise ValueError("the state of a Python model is malformed") from None


# Saved states are JSON and not pickles, because loading a pickle runs code. Anything but a plain
# scalar is a list that starts with a tag.

_ARRAY_TYPES = {np.dtype(code).name: np.dtype(code).newbyteorder("<") for code in "?bBhHiIqQefdFD"}


def _tagged(value: Any) -> Any:
    kind = type(value)
    if value is None or kind in (bool, int, float, str):
        return value
    if kind in (tuple, list):
        return [kind.__name__, *map(_tagged, value)]
    if kind is dict:
        return ["dict", *map(_tagged, value.items())]
    if kind is deque:
        return ["deque", value.maxlen, *map(_tagged, value)]
    if kind is bytes:
        return ["bytes", value.hex()]
    if (kind is np.ndarray or isinstance(value, np.generic)) and value.dtype.name in _ARRAY_TYPES:
        data = np.asarray(value, _ARRAY_TYPES[value.dtype.name]).tobytes().hex()
        return ["array" if kind is np.ndarray else "scalar", value.dtype.name, value.shape, data]
    raise TypeError(
        f"a state that holds a {kind.__name__} cannot be saved; use None, numbers, str, bytes, "
        "tuples, lists, dicts, deques and NumPy arrays"
    )


def _untagged(value: Any) -> Any:
    match value:
        case None | bool() | int() | float() | str():
            return value
        case ["tuple", *items]:
            return tuple(map(_untagged, items))
        case ["list", *items]:
            return list(map(_untagged, items))
        case ["dict", *items]:
            return dict(map(_untagged, items))
        case ["deque", maxlen, *items]:
            return deque(map(_untagged, items), maxlen)
        case ["bytes", data]:
            return bytes.fromhex(data)
        case ["array" | "scalar" as tag, name, shape, data]:
            array = np.frombuffer(bytes.fromhex(data), _ARRAY_TYPES[name]).astype(name)
            return array.reshape(shape) if tag == "array" else array[0]
    raise ValueError("unknown tag")

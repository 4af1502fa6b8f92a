"""Makes the native estimator of a compiled model, and tries it against the original."""

import contextlib
import copy

import numpy as np
from numba.core.errors import NumbaError, UnsupportedBytecodeError

from nextbit import _core
from nextbit.models import external, parameters
from nextbit.models.base import Model
from nextbit.models.compiling.entry_point import EntryPoint, entry_point
from nextbit.models.compiling.layout import Layout, joined, layout_of, packed, unpacked
from nextbit.models.compiling.rewriting import Owner, attributes_used

_TRIAL_LENGTH = 300
_TRIAL_ENTRIES = 1 << 16  # of all its rows, so that a large alphabet has a shorter trial
_MOST_KEPT = 128
_KEPT: dict[object, _core.Estimator] = {}  # a model need not be hashable, nor stay as it is


def estimator(model: Model) -> _core.Estimator:
    name, alphabet = type(model).__name__, parameters.alphabet(model.alphabet)
    owner = Owner(type(model), attributes_used(model))
    values = tuple(getattr(model, attribute) for attribute in owner.attributes)
    for attribute, value in zip(owner.attributes, values, strict=True):
        layout_of(f"{name}.{attribute}", value)
    layout, start = layout_of(name, values), copy.deepcopy(model.initial_state())
    first = layout_of(f"the state of {name}", start)
    key = owner, alphabet, layout, packed(layout, values), first, packed(first, start)
    if (built := _KEPT.get(key)) is None:
        trial = _Trial(model, alphabet, first)
        try:
            code = entry_point(owner, layout, trial.layout, alphabet)
        except (NumbaError, UnsupportedBytecodeError, TypeError) as error:
            raise trial.first_error or TypeError(f"cannot compile {name}: {error}") from None
        memories = packed(layout, values), packed(code.state, start)
        make = _core.compiled_p1 if code.is_lone else _core.compiled_rows
        built = make(_Hooks(name, alphabet, code), code.function.address, *memories, alphabet)
        trial.check(name, built)
        if len(_KEPT) >= _MOST_KEPT:
            _KEPT.clear()
        _KEPT[key] = built
    return built


class _Trial:
    """What the original does on some symbols, for as long as it raises nothing."""

    first_error: Exception | None = None  # a method that always raises has no type to compile

    def __init__(self, model: Model, alphabet: int, layout: Layout) -> None:
        steps = np.arange(max(min(_TRIAL_LENGTH, _TRIAL_ENTRIES // alphabet), 8))
        noise = steps * steps * 2654435761 >> 13
        self._symbols = np.where(noise % 8 < steps // 20 % 7, noise >> 3, steps // 100) % alphabet
        self._original = _core.external(hooks := external.Hooks(model, alphabet), alphabet)
        self._alphabet, self.layout, self._length = alphabet, layout, 0
        name, state = f"the state of {type(model).__name__}", hooks.start()
        for symbol in self._symbols.tolist():
            try:
                hooks.row(state)
                state = hooks.update(state, symbol)
            except Exception as error:  # the caller's own symbols may never lead there
                self.first_error = None if self._length else error
                break
            self.layout = joined(name, self.layout, layout_of(name, state))
            self._length += 1

    def check(self, name: str, built: _core.Estimator) -> None:
        symbols, rows = self._symbols[: self._length], []
        for each in self._original, built:
            rows.append(np.empty((len(symbols), 1 if self._alphabet == 2 else self._alphabet)))
            predictor = _core.Predictor(each, parameters.limit("memory_limit", None), True)
            _core.predict_all(predictor, symbols, None, rows[-1])
        for step, column in np.argwhere(rows[0] != rows[1])[:1]:
            python, native = (each[step, column].item() for each in rows)
            raise ValueError(
                f"{name} cannot be compiled with the same bits: after {step} symbols it predicts "
                f"{native!r}, and in Python {python!r}. Keep to float64 and plain arithmetic"
            )


class _Hooks:
    """What the native side calls. It also keeps the machine code alive."""

    def __init__(self, name: str, alphabet: int, code: EntryPoint) -> None:
        self._name, self._alphabet, self._code = name, alphabet, code

    def refuse(self, row: list[float]) -> None:
        external.checked_row(self._name, row[0] if self._code.is_lone else row, self._alphabet)

    def save(self, memory: bytes) -> bytes:
        return external.saved_state(unpacked(self._code.state, memory))

    def load(self, saved: bytes) -> bytes:
        state, layout = external.loaded_state(saved), self._code.state
        with contextlib.suppress(TypeError, OverflowError):
            if joined("", layout, layout_of("", state)) == layout:
                return packed(layout, state)
        raise ValueError("the state does not fit its model")

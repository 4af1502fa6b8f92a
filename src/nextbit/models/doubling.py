"""The doubling trick, for models that are tuned to a length when none is known."""

import dataclasses
from collections.abc import Iterator
from typing import Any, cast

from nextbit import _core
from nextbit.models import nesting, parameters, spelling
from nextbit.models.base import Model, builtin, child, children
from nextbit.models.smoothing import ESP, PS, CountSmoothing
from nextbit.models.trees import PTW

_LONGEST_BLOCK = 1 << 40


@builtin
class Doubling(Model):
    """Restarts a model on blocks that double in length, retuned for each: the doubling trick.

    Every ESP, PS and CountSmoothing in `base` that has no rate or schedule of its own is given the
    block's length as `length` (at least 2), and every PTW with a depth is given just enough of it.
    Other models are only restarted. The first block has `first` symbols: by default the `length`
    that `base` states, or else 1. Blocks stop growing once they reach 2^40.

    >>> model = Doubling(ESP(length=2))
    >>> bool(model.predict([1] * 6)[-1] == ESP(length=4).predict([1] * 4)[-1])
    True
    """

    base: Model
    first: int | None = None

    def __post_init__(self) -> None:
        child("base", self.base)
        first = self.first
        if first is None:
            stated = (getattr(model, "length", None) for model in _tunable(self.base))
            first = next(filter(None, stated), 1)
        self._set(first=parameters.integer("first", first, 1))
        nesting.check_size(self)

    @property
    def alphabet(self) -> int:
        return self.base.alphabet

    @property
    def _copies(self) -> int:
        return len(self._lengths()) if any(True for _ in _tunable(self.base)) else 1

    def _lengths(self) -> list[int]:
        assert self.first is not None
        lengths = [self.first]
        while lengths[-1] < _LONGEST_BLOCK:
            lengths.append(2 * lengths[-1])
        return lengths

    def _build(self) -> _core.Estimator:
        lengths = self._lengths()
        if self._copies == 1:
            models = [_retuned(self.base, lengths[0])._native()] * len(lengths)
        else:
            models = [_retuned(self.base, length)._native() for length in lengths]
        return _core.doubling(models, lengths[0])


def _tuning(model: Any, length: int) -> dict[str, Any]:
    """The fields of `model` itself that depend on the length of the block."""
    if type(model) is PTW and model.depth is not None:
        return {"depth": (length - 1).bit_length()}
    if type(model) in (ESP, PS, CountSmoothing):
        is_free = model.rate is None and getattr(model, "schedule", None) is None
        return {"length": max(length, 2)} if is_free else {}
    return {}


def _tunable(model: Model) -> Iterator[Model]:
    """The parts that are retuned. An inner Doubling looks after its own."""
    if _tuning(model, 1):
        yield model
    if not isinstance(model, Doubling):
        for part in children(model):
            yield from _tunable(part)


def _retuned(model: Model, length: int) -> Model:
    if not spelling.is_builtin(model) or isinstance(model, Doubling):
        return model
    changes = _tuning(model, length)
    if hasattr(model, "base"):
        changes["base"] = _retuned(model.base, length)
    if hasattr(model, "models"):
        changes["models"] = [_retuned(part, length) for part in model.models]
    return dataclasses.replace(cast(Any, model), **changes) if changes else model

"""A bank of models, in which each context has its own."""

import dataclasses
import functools
import numbers
from collections.abc import Sequence
from typing import Any, cast

from nextbit import _core
from nextbit.models import nesting, parameters, spelling
from nextbit.models.base import Model, banks_in, builtin, child, children

_SIGN = 1 << 63


def signed(name: str, context: Any) -> int:
    """A context has 64 bits, so -1 and 2**64 - 1 are the same one."""
    return (parameters.integer(name, context, -_SIGN, 2 * _SIGN - 1) + _SIGN) % (2 * _SIGN) - _SIGN


@builtin
class PerContext(Model):
    """A bank, in which each context runs a model of its own; `fit_contexts` makes one.

    `models[i]` serves `contexts[i]`, which is a context or a sequence of them. By default model i
    serves context i. Every other context runs `base`. Inside a combinator, a bank still follows
    the `contexts` that the caller passes.

    >>> from nextbit import VVC
    >>> bank = PerContext(VVC(), [VVC(initial=32), VVC(initial=96)], contexts=[5, (7, 8)])
    >>> bank.predict([0, 0, 0], contexts=[5, 6, 7])
    array([0.25, 0.5 , 0.75])
    >>> bank.model_for(8)
    VVC(initial=96, fast=4, slow=7)
    """

    base: Model
    models: Sequence[Model] | None = None
    contexts: Sequence[int | Sequence[int]] | None = None

    def __post_init__(self) -> None:
        models = () if self.models is None else parameters.items("models", self.models)
        for name, model in [("base", self.base), *(("each of models", model) for model in models)]:
            if child(name, model)._takes_views:
                raise ValueError("a ContextMix takes contexts as views, so it cannot be in a bank")
            if model.alphabet != self.alphabet:
                raise ValueError(f"base has {self.alphabet} symbols, and a model {model.alphabet}")
        self._set(models=models or None)
        if self.contexts is not None:
            given = parameters.items("contexts", self.contexts)
            if len(given) != len(models):
                raise ValueError(f"contexts has {len(given)} entries for {len(models)} models")
            self._set(contexts=tuple(map(_checked_contexts, given)))
        self._models_by_context  # noqa: B018 (it refuses a context that is listed twice)
        nesting.check_size(self)

    @property
    def alphabet(self) -> int:
        return self.base.alphabet

    def model_for(self, context: int) -> Model:
        """The model that runs in `context`."""
        return self._models_by_context.get(signed("context", context), self.base)

    @functools.cached_property
    def _models_by_context(self) -> dict[int, Model]:
        found: dict[int, Model] = {}
        models = self.models or ()
        for model, served in zip(models, self.contexts or range(len(models)), strict=True):
            for context in (served,) if isinstance(served, int) else served:
                if context in found:
                    raise ValueError(f"context {context} is listed twice")
                found[context] = model
        return found

    # A codec starts a predictor for every slice, which must not walk the whole bank each time.
    @functools.cached_property
    def _has_spec(self) -> bool:
        return all(map(spelling.has_spec, children(self)))

    @functools.cached_property
    def _estimator(self) -> _core.Estimator:
        return super()._native()

    def _native(self) -> _core.Estimator:
        return self._estimator if self._has_spec else super()._native()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.base, self.models, self.contexts)

    def _build_around(self, whole: Model) -> _core.Estimator:
        members, choices = members_of(whole)
        natives = [member._native() for member in members]
        return _core.per_context(natives, list(choices), list(choices.values()))


def _checked_contexts(given: Any) -> int | tuple[int, ...]:
    if isinstance(given, numbers.Number):
        return signed("each context", given)
    contexts = tuple(signed("each context", c) for c in parameters.items("each of contexts", given))
    return contexts if len(contexts) > 1 else contexts[0]


def members_of(whole: Model) -> tuple[list[Model], dict[int, int]]:
    """What `whole` is in each context, once every bank in it has chosen.

    Returns those models, with the one for unlisted contexts first, and the number of the model for
    each listed context, in rising order.
    """
    picks: dict[int, list[tuple[int, int]]] = {}
    for number, bank in enumerate(banks_in(whole)):
        for context, model in bank._models_by_context.items():
            picks.setdefault(context, []).append((number, id(model)))
    members, numbers_by_picks, choices = [_chosen(whole, None)], {}, {}
    size = nesting.check_size(members[0])
    for context in sorted(picks):
        if (key := tuple(picks[context])) not in numbers_by_picks:
            numbers_by_picks[key] = len(members)
            members.append(_chosen(whole, context))
            size = nesting.check_size(members[-1], beside=size)
        choices[context] = numbers_by_picks[key]
    return members, choices


def _chosen(model: Model, context: int | None) -> Model:
    if isinstance(model, PerContext):
        return _chosen(model.base if context is None else model.model_for(context), context)
    if not any(banks_in(model)):
        return model
    parts = [_chosen(part, context) for part in children(model)]
    change = {"base": parts[0]} if hasattr(model, "base") else {"models": parts}
    return cast(Model, dataclasses.replace(cast(Any, model), **change))

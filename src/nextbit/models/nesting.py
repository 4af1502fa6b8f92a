"""Walks the models inside a model, and bounds the work that a spec can ask for."""

from collections.abc import Callable

from nextbit.models import parameters, spelling
from nextbit.models.base import Model, children

_MOST_ENTRIES = 1 << 22  # in priors, schedules and state tables


def depth_of(model: Model, counts: Callable[[Model], bool]) -> int:
    """The most models that `counts` on any path from `model` inwards."""
    return counts(model) + max((depth_of(part, counts) for part in children(model)), default=0)


def _total(model: Model, measure: Callable[[Model], int]) -> int:
    """Over all the estimators that must be built for `model`, of which Doubling makes several."""
    if not spelling.is_builtin(model):
        return 1
    copies: int = getattr(model, "_copies", 1)
    return measure(model) + copies * sum(_total(part, measure) for part in children(model))


def _entries(model: Model) -> int:
    return sum(len(value) for _, value in spelling.fields_of(model) if isinstance(value, tuple))


def check_size(model: Model, beside: tuple[int, int] = (0, 0)) -> tuple[int, int]:
    """Returns how many models and table entries there are, with those `beside` it."""
    models, entries = beside[0] + _total(model, lambda _: 1), beside[1] + _total(model, _entries)
    if models > (most := parameters.MOST_MODELS):
        raise ValueError(f"a model may be made of at most {most} others, not {models}")
    if entries > _MOST_ENTRIES:
        raise ValueError(
            f"a model's tables may have at most {_MOST_ENTRIES} entries, not {entries}"
        )
    return models, entries

"""Walks the models inside a model, and bounds the work that a spec can ask for."""

from collections.abc import Callable, Iterator

from nextbit.models import parameters, spelling
from nextbit.models.base import Model

_MOST_ENTRIES = 1 << 22  # in priors, schedules and state tables


def children(model: Model) -> Iterator[Model]:
    """The models that a built-in combinator holds."""
    if not spelling.is_builtin(model):
        return
    for field, value in spelling.fields_of(model):
        if isinstance(value, Model):
            yield value
        elif field.name in ("models", "counters") and value is not None:
            yield from value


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


def check_size(model: Model) -> None:
    if (count := _total(model, lambda _: 1)) > (most := parameters.MOST_MODELS):
        raise ValueError(f"a model may be made of at most {most} others, not {count}")
    if (count := _total(model, _entries)) > _MOST_ENTRIES:
        raise ValueError(f"a model's tables may have at most {_MOST_ENTRIES} entries, not {count}")

"""Walks the models inside a model, and bounds the work that a spec can ask for."""

from collections.abc import Iterator

from nextbit.models import spec
from nextbit.models.base import Model

# A few characters of a spec can stand for a table that takes a millisecond to work out.
MOST_MODELS = 2048


def children(model: Model) -> Iterator[Model]:
    """The models that a built-in combinator holds."""
    if not spec.is_builtin(model):
        return
    for field, value in spec.fields_of(model):
        if isinstance(value, Model):
            yield value
        elif field.name == "models":
            yield from value


def size(model: Model) -> int:
    """How many estimators must be built for `model`."""
    copies: int = getattr(model, "_copies", 1) if spec.is_builtin(model) else 1
    return 1 + copies * sum(map(size, children(model)))


def check_size(model: Model) -> None:
    if (count := size(model)) > MOST_MODELS:
        raise ValueError(f"a model may be made of at most {MOST_MODELS} others, not {count}")

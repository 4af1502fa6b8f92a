"""Writes the spec of a model, and knows which models have one."""

import dataclasses
from collections.abc import Iterator
from typing import Any

from nextbit._float_mode import DefaultFloatMode

BUILTINS: dict[str, type[Any]] = {}  # by name; the decorator `builtin` fills it


def is_builtin(value: object) -> bool:
    return BUILTINS.get(type(value).__name__) is type(value)


def fields_of(model: Any) -> Iterator[tuple[dataclasses.Field[Any], Any]]:
    """Each parameter with its value, in the order of the signature."""
    for field in sorted(dataclasses.fields(model), key=lambda field: bool(field.kw_only)):
        yield field, getattr(model, field.name)


def has_spec(value: object) -> bool:
    """False for whatever holds a user's subclass or a callable."""
    if is_builtin(value):
        known: bool | None = getattr(value, "_has_spec", None)  # a large bank remembers
        return all(has_spec(inner) for _, inner in fields_of(value)) if known is None else known
    if isinstance(value, tuple):
        is_table = isinstance(value[0], float | tuple)  # which holds numbers alone, and can be long
        return is_table or all(map(has_spec, value))
    return value is None or isinstance(value, int | float | str)


def spell(value: object, *, in_full: bool = False) -> str:
    """The spec of a model. Streams spell it in full, so no default is ever part of a format."""
    if isinstance(value, tuple):
        inner = ", ".join(spell(item, in_full=in_full) for item in value)
        return f"({inner},)" if len(value) == 1 else f"({inner})"
    return spell_call(value, in_full=in_full) if is_builtin(value) else repr(value)


def spell_call(model: object, *, in_full: bool = False) -> str:
    arguments = []
    with DefaultFloatMode():
        for position, (field, value) in enumerate(fields_of(model)):
            if value is None or (field.kw_only and value == field.default and not in_full):
                continue
            text = spell(value, in_full=in_full)
            is_child = position == 0 and field.name in ("base", "models", "machine")
            arguments.append(text if is_child else f"{field.name}={text}")
    return f"{type(model).__name__}({', '.join(arguments)})"

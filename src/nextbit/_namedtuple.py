"""`typing.NamedTuple` without importing `typing`, which would add a fifth to the start of nxb."""

from collections import namedtuple

__all__ = ["NamedTuple"]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import NamedTuple
else:

    class _NamedTupleType(type):
        def __new__(cls, name, bases, body):
            if not bases:
                return super().__new__(cls, name, bases, body)
            fields = body["__annotations__"]
            defaults = [body.pop(field) for field in fields if field in body]
            base = namedtuple(name, fields, defaults=defaults)
            return type(name, (base,), body | {"__slots__": ()})

    class NamedTuple(metaclass=_NamedTupleType):
        """Subclasses need `from __future__ import annotations`, which keeps their fields plain."""

"""`jit`: runs a model that is written in Python as machine code, which numba compiles."""

import functools
import sys
from typing import Any, TypeVar, cast

from nextbit import _core
from nextbit._extras import require
from nextbit._float_mode import in_default_float_mode
from nextbit.models.base import HOOKS, Model

_Class = TypeVar("_Class", bound=type[Model])


def jit(cls: _Class) -> _Class:
    """A subclass of a Python model's class, whose instances run at native speed.

    They give the same bits as the original's, and each opens the other's messages and saved
    predictors. An exception in a method is raised as it would be in Python. It needs the extra
    `jit`, and may be used as a decorator.

    The state, and the attributes that the methods use, must be numbers, NumPy arrays, lists of
    numbers, or tuples of those, and must keep their shapes. An integer that outgrows 64 bits raises
    OverflowError. The methods are compiled at their first use. Each new set of parameters is then
    tried against the original on a few hundred symbols, and a difference raises ValueError.

    >>> class Repeat(Model):
    ...     def initial_state(self):
    ...         return 0
    ...     def probabilities(self, state):
    ...         return 0.75 if state else 0.25
    ...     def next_state(self, state, symbol):
    ...         return symbol
    >>> jit(Repeat)().predict([1, 1, 0, 0])
    array([0.25, 0.75, 0.75, 0.25])
    """
    if not (isinstance(cls, type) and issubclass(cls, Model)):
        raise TypeError(f"jit takes a subclass of Model, not {cls!r}")
    if missing := [name for name in HOOKS if getattr(cls, name) is getattr(Model, name)]:
        raise TypeError(f"jit takes a model written in Python; {cls.__name__} has no {missing[0]}")
    require("numba", "jit")
    original: type = cls
    return cls if issubclass(cls, _Compiled) else cast(_Class, _compiled_class(original))


@functools.cache
def _compiled_class(cls: type[Model]) -> type[Model]:
    names = {name: getattr(cls, name) for name in ("__module__", "__qualname__", "__doc__")}
    return type(cls.__name__, (_Compiled, cls), {**names, "_original": cls})


class _Compiled(Model):
    _original: type[Model]

    def _calls_python(self) -> bool:
        return False

    @in_default_float_mode
    def _native(self) -> _core.Estimator:
        from nextbit.models.compiling.building import estimator

        return estimator(self)

    def __reduce_ex__(self, protocol: Any) -> Any:
        """Unless `jit` was a decorator, the class's name leads to the original."""
        cls, reduced = type(self), cast(tuple[Any, ...], super().__reduce_ex__(2))
        named: object = sys.modules.get(cls.__module__)
        for name in cls.__qualname__.split("."):
            named = getattr(named, name, None)
        if named is cls or "_original" not in vars(cls):
            return reduced
        return _restore, (cls._original,), *reduced[2:]


def _restore(original: type[Model]) -> Model:
    """Pickles name this function, so it keeps its name and place."""
    return object.__new__(jit(original))

"""Compiles a model's methods with numba, which knows neither its class nor Python's arithmetic.

`self` becomes a tuple of the attributes that the methods use, so that one compilation serves any
values of them. The changes are made to numba's intermediate code, since a class may have no source.
"""

import functools
import inspect
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core import compiler, compiler_machinery, ir, ir_utils, untyped_passes

from nextbit.models.compiling.arithmetic import REPLACEMENTS


class Owner(NamedTuple):
    cls: Any
    attributes: tuple[str, ...]  # in the order of the tuple that stands for `self`


def attributes_used(model: object) -> tuple[str, ...]:
    """Those that the model's compiled methods name, or the methods that they call."""
    seen, waiting, found = set(), ["probabilities", "next_state"], []
    while waiting:
        if (name := waiting.pop()) in seen:
            continue
        seen.add(name)
        member = inspect.getattr_static(model, name, NotImplemented)
        if isinstance(member, FunctionType) and name not in getattr(model, "__dict__", ()):
            waiting += _names(member.__code__)
        elif member is not NotImplemented and not isinstance(member, staticmethod):
            found.append(name)
    return tuple(sorted(found))


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


@functools.cache
def compiled(function: FunctionType, owner: Owner | None = None) -> Any:
    """numba's form of a function, or of a method of `owner`."""

    class Pipeline(compiler.CompilerBase):  # type: ignore[misc]
        def define_pipelines(self) -> list[Any]:
            self.state.owner = owner
            passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
            passes.add_pass_after(_Rewrite, untyped_passes.InlineClosureLikes)
            passes.finalize()
            return [passes]

    return numba.njit(function, pipeline_class=Pipeline, boundscheck=True)


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class _Rewrite(compiler_machinery.FunctionPass):  # type: ignore[misc]
    _name = "nextbit_rewrite"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        code = state.func_ir
        code._definitions = ir_utils.build_definitions(code.blocks)
        for block in code.blocks.values():
            block.body = list(_Block(state, block).rewritten())
        ir_utils.dead_code_elimination(code)  # what led to the functions that were replaced
        code._definitions = ir_utils.build_definitions(code.blocks)
        return True


class _Block:
    def __init__(self, state: Any, block: Any) -> None:
        self._code, self._owner, self._typing = state.func_ir, state.owner, state.typingctx
        self._block = block

    def rewritten(self) -> Iterator[Any]:
        for statement in self._block.body:
            value = getattr(statement, "value", None)
            if isinstance(statement, ir.Assign) and isinstance(value, ir.Expr):
                if self._member(value) in getattr(self._owner, "attributes", ()):
                    index = self._owner.attributes.index(value.attr)
                    statement.value = ir.Expr.static_getitem(value.value, index, None, value.loc)
                elif found := self._replacement(value):
                    function, arguments = found
                    name = ir.Var(self._block.scope, ir_utils.mk_unique_var("$own"), value.loc)
                    yield ir.Assign(ir.Global(name.name, function, value.loc), name, value.loc)
                    keywords, rest = value._kws.get("kws", ()), value._kws.get("vararg")
                    statement.value = ir.Expr.call(name, arguments, keywords, value.loc, rest)
            yield statement

    def _definition(self, variable: Any) -> Any:
        return ir_utils.guard(ir_utils.get_definition, self._code, variable)

    def _member(self, value: Any) -> str | None:
        """The name, if `value` is `self.name`."""
        if self._owner and getattr(value, "op", None) == "getattr":
            holder = self._definition(value.value)
            if isinstance(holder, ir.Arg) and holder.index == 0:
                return str(value.attr)
        return None

    def _constant(self, value: Any) -> Any:
        """What a global name or a module's attribute stands for."""
        if isinstance(value, ir.Global | ir.FreeVar):
            return value.value
        if getattr(value, "op", None) == "getattr":
            module = self._constant(self._definition(value.value))
            return getattr(module, value.attr, None) if isinstance(module, ModuleType) else None
        return None

    def _replacement(self, value: Any) -> tuple[Any, list[Any]] | None:
        """The function to call in place of an operator or a call, and its arguments."""
        if value.op in ("binop", "inplace_binop") and value.fn in REPLACEMENTS:
            return REPLACEMENTS[value.fn], [value.lhs, value.rhs]
        if value.op != "call":
            return None
        callee = self._definition(value.func)
        if name := self._member(callee):
            method = inspect.getattr_static(self._owner.cls, name, None)
            if isinstance(method, FunctionType):
                return compiled(method, self._owner), [callee.value, *value.args]
            return (
                (compiled(method.__func__), value.args)
                if isinstance(method, staticmethod)
                else None
            )
        function = self._constant(callee)
        if (
            function is None
            and getattr(callee, "attr", "") == "sum"
            and not (value.args or value.kws)
        ):
            return REPLACEMENTS[np.sum], [callee.value]
        if callable(function) and function in REPLACEMENTS and not value.kws:
            return REPLACEMENTS[function], value.args
        if isinstance(function, FunctionType) and not self._is_known(function):
            return compiled(function), value.args
        return None

    def _is_known(self, function: FunctionType) -> bool:
        try:
            return bool(self._typing.resolve_value_type(function))
        except ValueError:
            return False

"""The C function by which native loops run a compiled model.

    int run(void* attributes, void* state, uint16_t* symbols, double* out, int first, int end)

It takes the half-steps from `first` to `end`: step 2i writes prediction i to `out`, and step 2i + 1
learns symbols[i]. So one call serves a batch, or a decoder's next symbol. It returns 0; or 1, with
Python's exception set; or 2, with a P(1) in out[0] that is no probability.
"""

import functools
import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic

from nextbit.models.compiling.layout import Constant, Group, Layout, Numbers, joined, parts
from nextbit.models.compiling.rewriting import Owner, compiled

_SOURCE = """
def run(attributes, memory, symbols, out, first, end):
    state = {state}
    for step in range(first // 2, (end + 1) // 2):
        if 2 * step >= first:
            said = probabilities({attributes}, state)
            if is_lone:
                out[step] = said
                if not 0 <= said <= 1:
                    out[0] = said
                    return 2
            else:
                row = asarray(said)
                if row.shape != (alphabet,):
                    raise ValueError(wrong_length)
                for index in range(alphabet):
                    out[index] = row[index]
        if 2 * step + 1 < end:
            after = next_state({attributes}, state, int64(symbols[step]))
            {stores}
            state = {state}
    return 0
"""


class EntryPoint(NamedTuple):
    function: Any
    state: Layout
    is_lone: bool  # whether a prediction is P(1) alone, and not a row


@functools.cache
def entry_point(owner: Owner, attributes: Layout, state: Layout, alphabet: int) -> EntryPoint:
    """`state` is widened if it must be, as when a 0 becomes a float."""
    name, own = owner.cls.__name__, _numba_type(attributes)
    probabilities = compiled(owner.cls.probabilities, owner)
    next_state = compiled(owner.cls.next_state, owner)
    after = _result_type(next_state, own, _numba_type(state), types.int64)
    if (wider := joined(f"the state of {name}", state, _layout_like(state, after))) != state:
        return entry_point(owner, attributes, wider, alphabet)
    said = _result_type(probabilities, own, _numba_type(state))
    is_lone = alphabet == 2 and isinstance(said, types.Number | types.Boolean)
    names = {
        "probabilities": probabilities,
        "next_state": next_state,
        "alphabet": alphabet,
        "is_lone": is_lone,
        "wrong_length": f"what {name}.probabilities returns must have {alphabet} entries",
        "int64": np.int64,
        "asarray": np.asarray,
        "carray": numba.carray,
        "at": _at,
        "apart": _apart,
        "copy": _copy,
    }
    source = _SOURCE.format(
        attributes=_read(attributes, _views(attributes, "attributes", names), names),
        state=_read(state, _views(state, "memory", names), names),
        stores=("\n" + 12 * " ").join(_stores(state, list(_views(state, "memory", names)))),
    )
    exec(source, names)
    return EntryPoint(_c_function(names["run"]), state, is_lone)


def _numba_type(layout: Layout) -> Any:
    if isinstance(layout, Constant):
        return numba.typeof(layout.value)
    if isinstance(layout, Group):
        return types.BaseTuple.from_types(list(map(_numba_type, layout.items)), layout.kind)
    number = numba.from_dtype(layout.dtype)
    return types.Array(number, len(layout.shape), "C") if layout.shape else number


def _result_type(function: Any, *arguments: Any) -> Any:
    function.compile(arguments)
    return types.unliteral(function.overloads[arguments].signature.return_type)


def _layout_like(old: Layout, kind: Any) -> Layout:
    """The layout of a numba type, with the shapes of `old`."""
    if isinstance(old, Group) and isinstance(kind, types.BaseTuple) and len(kind) == len(old.items):
        return old._replace(items=tuple(map(_layout_like, old.items, kind)))
    number = types.unliteral(getattr(kind, "dtype", kind))
    if isinstance(old, Numbers) and isinstance(number, types.Number | types.Boolean):
        return old._replace(dtype=numba.np.numpy_support.as_dtype(number))
    return old if kind == _numba_type(old) else Constant(str(kind))


def _named(value: Any, names: dict[str, Any]) -> str:
    names[name := f"constant_{len(names)}"] = value
    return name


def _views(layout: Layout, memory: str, names: dict[str, Any]) -> Iterator[str]:
    """The source of an array over each part's bytes."""
    offset = 0
    for part, _ in parts(layout):
        yield f"carray(at({memory}, {offset}), {part.shape or (1,)}, {_named(part.dtype, names)})"
        offset += part.size


def _read(layout: Layout, views: Iterator[str], names: dict[str, Any]) -> str:
    if isinstance(layout, Constant):
        return _named(layout.value, names)
    if isinstance(layout, Numbers):
        return next(views) + "[0]" * (not layout.shape)
    items = "".join(f"{_read(item, views, names)}, " for item in layout.items)
    return f"({items})" if layout.kind is tuple else f"{_named(layout.kind, names)}({items})"


def _stores(layout: Layout, views: list[str]) -> Iterator[str]:
    """All is read before any is written, since the new state may hold the old one's arrays."""
    writes = []
    for index, (part, path), view in zip(itertools.count(), parts(layout), views):
        value = "after" + "".join(f"[{step}]" for step in path)
        if part.shape:
            yield f"new_{index}, is_there_{index} = apart(asarray({value}), {view})"
            writes.append(f"if not is_there_{index}: copy(new_{index}, {view})")
        else:
            writes.append(f"{view}[0] = {value}")
    yield from writes


@numba.njit  # type: ignore[untyped-decorator]
def _apart(new: Any, place: Any) -> Any:
    if new.shape != place.shape:
        raise TypeError("the state of a compiled model must keep its shape")
    if new.ctypes.data == place.ctypes.data and new.strides == place.strides:
        return new, True
    return new.copy(), False


@numba.njit  # type: ignore[untyped-decorator]
def _copy(new: Any, place: Any) -> None:
    """numba takes seconds to compile an assignment to a slice."""
    for index in range(place.size):
        place.flat[index] = new.flat[index]


@intrinsic  # type: ignore[untyped-decorator]
def _at(_: Any, memory: Any, offset: Any) -> Any:
    return types.voidptr(memory, offset), lambda _, builder, __, a: builder.gep(a[0], [a[1]])


def _c_function(function: Any) -> Any:
    """numba's own C functions would print an exception, and then return 0."""
    arrays = types.CPointer(types.uint16), types.CPointer(types.float64)
    signature = types.intc(types.voidptr, types.voidptr, *arrays, types.intc, types.intc)
    inner = numba.njit(signature)(function).overloads[signature.args]

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        context.add_linking_libs([inner.library])
        status, result = context.call_internal_no_propagate(
            builder, inner.fndesc, signature, arguments
        )
        with builder.if_then(status.is_error, likely=False):
            python = context.get_python_api(builder)
            gil = python.gil_ensure()
            context.call_conv.raise_error(builder, python, status)
            python.gil_release(gil)
        return builder.select(status.is_error, result.type(1), result)

    call = intrinsic(lambda _, a, b, c, d, e, f: (signature, generate))
    return numba.cfunc(signature)(lambda a, b, c, d, e, f: call(a, b, c, d, e, f))

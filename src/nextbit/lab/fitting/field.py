"""Which models the lab runs, and how a model is fitted to an alphabet.

docs/benchmarks/study.md says why.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TypeGuard

import numpy as np

from nextbit.lab.data import Data
from nextbit.lab.fitting.parameters import STARTS
from nextbit.models import AV1, CTW, Bitwise, ContextMix, Markov, Model, parse_model
from nextbit.models.standards import AV1_MOST_SYMBOLS

MIXER = "ContextMix()"
TRACKER = "ChangePoint()"
_LIGHT = ("KT()", "Discounted(rate=0.98, bias=0.2)")
STANDARDS = ("CABAC()", "VVC()", "AV1()")
_COUNTERS = ("Counts(bias=0.2, limit=45)", "TwoSpeed(fast=3, slow=6)", "RunLength()")
_QUICK = (*_LIGHT, *_COUNTERS, *STANDARDS)
_THOROUGH = (*_QUICK, TRACKER, "ESP()", "PS()", "FixedShare()", "PTW(KT())")
# Bits get one deep CTW, which finds its own order; larger symbols get this at each order.
_SHALLOW_CTW = "CTW(KT(), depth=2)"
# Up to this many binary decisions, the whole field takes about a second.
_THOROUGH_DECISIONS = 1 << 20
_PROBES = 1 << 16
_HISTORY_BITS = 64  # the most that Markov keeps
_CTW_DEPTHS = {"outcome": 8, "bit": 16}


@dataclass(frozen=True)
class Entry:
    """A whole model, with the short name and the added context order that a table shows."""

    model: Model
    name: str
    order: int | None = None


def as_model(model: Model | str) -> Model:
    if isinstance(model, str):
        return parse_model(model)
    if not isinstance(model, Model):
        raise TypeError(f"expected a model such as KT(), or its spec, not {model!r}")
    return model


def named_model(model: Model | type[Model] | str) -> Model:
    """As `as_model`, and for a family alone the model from which a search starts."""
    name = model.__name__ if isinstance(model, type) else model
    if isinstance(name, str) and name.isidentifier():
        known = {spec.partition("(")[0].casefold(): spec for spec in (*STARTS.values(), *STANDARDS)}
        name = known.get(name.casefold(), f"{name}()")
    return as_model(name)


def adapt(model: Model, alphabet: int, order: int = 0) -> Model:
    """`model` for symbols below `alphabet`, with a state for each `order` previous symbols."""
    if model.alphabet == 2 < alphabet:
        model = _for_symbols(model, alphabet)
    elif model.alphabet < alphabet:
        raise ValueError(
            f"{model!r} knows {model.alphabet:,} symbols, but the data has {alphabet:,}"
        )
    return Markov(model, order=order) if order else model


def _for_symbols(model: Model, alphabet: int) -> Model:
    """A binary model for larger symbols, whose order still counts whole symbols."""
    if type(model) is ContextMix:
        return replace(model, alphabet=alphabet)
    if model == AV1() and alphabet <= AV1_MOST_SYMBOLS:
        return AV1(alphabet)
    if type(model) is Markov and model.order * (alphabet - 1).bit_length() <= _HISTORY_BITS:
        return Markov(_for_symbols(model.base, alphabet), order=model.order)
    return Bitwise(model, alphabet=alphabet)


def is_mixer(model: Model) -> TypeGuard[ContextMix]:
    """Whether `model` is given the whole table, with one state for all of it."""
    return type(model) is ContextMix


def doubts(data: Data, given: Model, model: Model) -> list[str]:
    """Notices where `given`, which was adapted to `model`, may not do what its user meant."""
    notices = []
    wrapped = [part.base for part in _parts(model) if isinstance(part, Bitwise)]
    if given.alphabet == 2 < model.alphabet and any(
        isinstance(part, Markov | CTW) for base in wrapped for part in _parts(base)
    ):
        notices.append(
            f"{given!r} is binary, so it reads each {data.unit} as several yes-or-no decisions and "
            f"looks back at earlier answers to the same one; to look back at whole {data.unit}s, "
            "put Markov(..., order=K) outermost, with a small K"
        )
    if data.group is not None and not isinstance(model, ContextMix | Markov):
        notices.append(
            f"{given!r} has no order, so the group makes no difference to it; "
            "write Markov(..., order=K), or use the default model"
        )
    if data.texts and not is_mixer(model):
        notices.append(f"{given!r} cannot read text; only the default model does")
    return notices


def _parts(model: object) -> Iterator[Model]:
    if isinstance(model, tuple):
        for part in model:
            yield from _parts(part)
    elif isinstance(model, Model):
        yield model
        yield from _parts(tuple(getattr(model, "__dict__", {}).values()))


def widen(data: Data, alphabet: int) -> Data:
    """`data` in a model's larger alphabet. Whole numbers that fit stand for themselves."""
    if alphabet == data.alphabet:
        return data
    if data.with_new_rows is not None:
        data = replace(data, with_new_rows=widen(data.with_new_rows, alphabet))
    numbers = [int(label) for label in data.labels if label.isascii() and label.isdecimal()]
    if data.unit == "outcome" and len(set(numbers)) == data.alphabet and max(numbers) < alphabet:
        symbols = np.array([*numbers, -1], np.int32)[data.symbols]
        return replace(data, symbols=symbols, labels=tuple(map(str, range(alphabet))))
    unseen = tuple(f"(unseen {symbol})" for symbol in range(data.alphabet, alphabet))
    return replace(data, labels=data.labels + unseen)


def decisions_per_symbol(data: Data) -> int:
    return (data.alphabet - 1).bit_length()


def default_orders(data: Data) -> tuple[int, ...]:
    if data.alphabet == 2:
        return (0, 4, 12) if data.unit == "bit" else (0, 1, 4)
    return (0, 1, 2) if data.alphabet <= 256 else (0, 1)


def check_order(order: int) -> int:
    if not isinstance(order, int | np.integer) or order < 0:
        raise ValueError(f"an order is a whole number from 0, not {order!r}")
    return int(order)


def default_field(data: Data, orders: Iterable[int] | None = None) -> list[Entry]:
    thorough = len(data) * decisions_per_symbol(data) <= _THOROUGH_DECISIONS
    chosen = default_orders(data) if orders is None else sorted(set(map(check_order, orders)))
    field = []
    for order in chosen:
        specs = _THOROUGH if thorough else _affordable(data, order)
        for spec in specs + (_SHALLOW_CTW,) * (thorough and data.alphabet > 2):
            field.append(Entry(adapt(parse_model(spec), data.alphabet, order), spec, order))
    if orders is None and data.alphabet == 2 and thorough:
        spec = f"CTW(KT(), depth={_CTW_DEPTHS[data.unit]})"
        field.append(Entry(parse_model(spec), spec))
    if orders is None:
        field.insert(0, Entry(adapt(parse_model(MIXER), data.alphabet), MIXER))  # slowest first
    return field


def _affordable(data: Data, order: int) -> tuple[str, ...]:
    """The field for long data. Where contexts seldom recur, each step is a cache miss."""
    history = min(order, 64)
    starts = np.linspace(0, len(data) - history - 1, _PROBES).astype(np.int64)
    hashes = np.zeros(_PROBES, np.uint64)
    for offset in range(history + 1):
        hashes = hashes * np.uint64(65_537) + data.symbols[starts + offset].astype(np.uint64)
    novelty = len(np.unique(hashes)) / _PROBES
    return _QUICK if order == 0 or novelty < 0.25 else _LIGHT if novelty < 0.75 else _LIGHT[:1]

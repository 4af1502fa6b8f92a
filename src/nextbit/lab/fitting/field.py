"""Which models the lab runs, and how a model is fitted to an alphabet. docs/study.md says why."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from nextbit.lab.data import Data
from nextbit.models import Bitwise, Markov, Model, parse_model

DEFAULT_MODEL = "RunLength()"
_LIGHT = ("KT()", "Discounted(rate=0.98, bias=0.2)")
_QUICK = (*_LIGHT, "Counts(bias=0.2, limit=45)", "TwoSpeed(fast=3, slow=6)", DEFAULT_MODEL)
_THOROUGH = (*_QUICK, "ESP()", "PS()", "FixedShare()", "PTW(KT())")
# Bits get one deep CTW, which finds its own order; larger symbols get this at each order.
_SHALLOW_CTW = "CTW(KT(), depth=2)"
# Up to this many binary decisions, the whole field takes about a second.
_THOROUGH_DECISIONS = 1 << 20
_PROBES = 1 << 16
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


def adapt(model: Model, alphabet: int, order: int = 0) -> Model:
    """`model` for symbols below `alphabet`, with a state for each `order` previous symbols."""
    if model.alphabet == 2 < alphabet:
        model = Bitwise(model, alphabet=alphabet)
    elif model.alphabet < alphabet:
        raise ValueError(
            f"{model!r} knows {model.alphabet:,} symbols, but the data has {alphabet:,}"
        )
    return Markov(model, order=order) if order else model


def widen(data: Data, alphabet: int) -> Data:
    """`data` in a model's larger alphabet. Whole numbers that fit stand for themselves."""
    if alphabet == data.alphabet:
        return data
    numbers = [int(label) for label in data.labels if label.isascii() and label.isdecimal()]
    if data.unit == "outcome" and len(set(numbers)) == data.alphabet and max(numbers) < alphabet:
        symbols = np.array(numbers, np.uint16)[data.symbols]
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

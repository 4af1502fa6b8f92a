"""The model that mixes counters over many contexts."""

from collections.abc import Sequence
from dataclasses import field

from nextbit import _core
from nextbit.models import nesting, parameters
from nextbit.models.base import Model, banks_in, builtin, child
from nextbit.models.counting import Counts

# What None stands for. A spec leaves None out, which keeps messages short, so these never change.
USUAL_COUNTERS = (Counts(1e-6, limit=512), Counts(1e-6, limit=6))
USUAL_ORDERS = (1, 2, 3, 4, 6)
USUAL_MEMORY = 1 << 27

_MOST_COUNTERS = 8
_HIGHEST_ORDER = 32
LEAST_MEMORY, _MOST_MEMORY = 1 << 16, 1 << 36
_PACKED_LIMITS = (1024, 32)  # up to these, a slow and a fast Counts fit in a slot's 22 and 11 bits


@builtin
class ContextMix(Model):
    """Mixes counters over many contexts: the last few symbols, and any views that you give.

    `contexts` may have the shape (n, K), for K views of each symbol; the shape (n,) is one view.
    They share one state, and their number cannot change once a predictor has learnt.

    Each context runs the binary models `counters` on each decision that leads to a symbol. The
    first backs off to a wider context, and the others to the first. They are usually
    `Counts(1e-6, limit=512)` and `Counts(1e-6, limit=6)`. Two `Counts` with limits of up to 1,024
    and 32 are packed in fixed point; other counters are slower, and take memory of their own.

    `orders` are the lengths of history that serve as contexts, usually 1, 2, 3, 4 and 6; `(0,)`
    leaves the history out. The tables grow within `memory` bytes, usually 128 MiB, and then forget
    the contexts that are rare or idle.

    >>> hours = [9, 21, 21, 9, 9, 21, 9, 21] * 25
    >>> busy = [hour == 9 for hour in hours]
    >>> ContextMix().code_length(busy, contexts=hours) < 20
    True
    """

    counters: Model | Sequence[Model] | None = None
    alphabet: int = field(default=2, kw_only=True)
    orders: Sequence[int] | None = field(default=None, kw_only=True)
    memory: int | None = field(default=None, kw_only=True)

    @property
    def _takes_views(self) -> bool:
        return not self._is_python()

    def __post_init__(self) -> None:
        self._set(alphabet=parameters.alphabet(self.alphabet))
        if self.counters is not None:
            self._set(counters=_checked_counters(self.counters))
            if nesting.depth_of(self, lambda model: isinstance(model, ContextMix)) > 1:
                raise ValueError("the counters of a ContextMix cannot hold another ContextMix")
            if any(banks_in(self)):
                raise ValueError("a ContextMix takes contexts as views, so it cannot hold a bank")
            nesting.check_size(self)
        if self.orders is not None:
            given = parameters.items("orders", self.orders)
            orders = {parameters.integer("each order", order, 0, _HIGHEST_ORDER) for order in given}
            self._set(orders=tuple(sorted(orders - {0})) or (0,))
        if self.memory is not None:
            self._set(memory=parameters.integer("memory", self.memory, LEAST_MEMORY, _MOST_MEMORY))

    def _build(self) -> _core.Estimator:
        counters = _checked_counters(self.counters or USUAL_COUNTERS)
        orders = [order for order in self.orders or USUAL_ORDERS if order]
        shape = self.alphabet, orders, self.memory or USUAL_MEMORY
        packed = [
            (counter.bias, counter.limit)
            for counter, most in zip(counters, _PACKED_LIMITS, strict=False)
            if type(counter) is Counts and counter.prior is None
            if counter.limit is not None and counter.limit <= most
        ]
        if len(packed) == len(counters) == len(_PACKED_LIMITS):
            biases, limits = zip(*packed, strict=True)
            return _core.context_mix(*shape, biases, limits, [])
        others = [counter._native() for counter in counters]
        return _core.context_mix(*shape, (0, 0), (0, 0), others)


def _checked_counters(given: Model | Sequence[Model]) -> tuple[Model, ...]:
    counters = parameters.items("counters", [given] if isinstance(given, Model | type) else given)
    if len(counters) > _MOST_COUNTERS:
        raise ValueError(f"counters must have at most {_MOST_COUNTERS}, not {len(counters)}")
    return tuple(child("each of counters", counter, binary=True) for counter in counters)

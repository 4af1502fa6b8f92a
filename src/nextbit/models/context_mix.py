"""The model that mixes counters over many contexts."""

from collections.abc import Sequence
from dataclasses import field

from nextbit import _core
from nextbit.models import nesting, parameters
from nextbit.models.base import Model, builtin, child
from nextbit.models.counting import Counts

_MOST_COUNTERS = 8
_HIGHEST_ORDER = 32
_LEAST_MEMORY, _MOST_MEMORY = 1 << 16, 1 << 36
_PACKED_LIMITS = (1024, 32)  # up to these, a slow and a fast Counts fit in a slot's 22 and 11 bits


@builtin
class ContextMix(Model):
    """Mixes counters over many contexts: the last few symbols, and any views that you give.

    `contexts` may have the shape (n, K), for K views of each symbol; the shape (n,) is one view.
    They share one state, and their number cannot change once a predictor has learnt.

    Each context runs the binary models `counters` on each bit of a symbol. The first backs off to
    a wider context, and the others to the first. `orders` are the lengths of history that serve as
    contexts, and `(0,)` leaves the history out. The tables grow to about `memory` bytes, and then
    forget the contexts that are rare or idle.

    >>> hours = [9, 21, 21, 9, 9, 21, 9, 21] * 25
    >>> busy = [hour == 9 for hour in hours]
    >>> ContextMix().code_length(busy, contexts=hours) < 20
    True
    """

    counters: Sequence[Model] = (Counts(1e-6, limit=512), Counts(1e-6, limit=6))
    alphabet: int = field(default=2, kw_only=True)
    orders: Sequence[int] = field(default=(1, 2, 3, 4, 6), kw_only=True)
    memory: int = field(default=1 << 27, kw_only=True)

    @property
    def _takes_views(self) -> bool:
        return not self._is_python()

    def __post_init__(self) -> None:
        given = [self.counters] if isinstance(self.counters, Model) else self.counters
        counters = parameters.items("counters", given)
        if len(counters) > _MOST_COUNTERS:
            raise ValueError(f"counters must have at most {_MOST_COUNTERS}, not {len(counters)}")
        orders = {
            parameters.integer("each order", order, 0, _HIGHEST_ORDER)
            for order in parameters.items("orders", self.orders)
        }
        self._set(
            counters=tuple(child("each of counters", each, binary=True) for each in counters),
            alphabet=parameters.alphabet(self.alphabet),
            orders=tuple(sorted(orders - {0})) or (0,),
            memory=parameters.integer("memory", self.memory, _LEAST_MEMORY, _MOST_MEMORY),
        )
        if nesting.depth_of(self, lambda model: isinstance(model, ContextMix)) > 1:
            raise ValueError("the counters of a ContextMix cannot hold another ContextMix")
        nesting.check_size(self)

    def _build(self) -> _core.Estimator:
        shape = self.alphabet, [order for order in self.orders if order], self.memory
        packed = [
            (counter.bias, counter.limit)
            for counter, most in zip(self.counters, _PACKED_LIMITS, strict=False)
            if type(counter) is Counts and counter.limit is not None and counter.limit <= most
        ]
        if len(packed) == len(self.counters) == len(_PACKED_LIMITS):
            biases, limits = zip(*packed, strict=True)
            return _core.context_mix(*shape, biases, limits, [])
        others = [counter._native() for counter in self.counters]
        return _core.context_mix(*shape, (0, 0), (0, 0), others)

"""How each model of a field did on one sequence."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from nextbit.lab.columns import Floats
from nextbit.lab.data import Data
from nextbit.models import Model

_CLOCK_TICK = 1e-9


@dataclass(frozen=True)
class Result:
    """How one model, or one reference compressor, did.

    Attributes:
        model: The whole model, ready to use; None for a reference.
        name: Its short name.
        order: How many previous symbols the lab gave it as context; None if it ran as given.
        bits: The total code length.
        seconds: CPU time.
        state_bytes: The size of its state at the end; None for a reference.
        stretches: The bits in each stretch of the data; None for a reference.
    """

    model: Model | None
    name: str
    order: int | None
    bits: float
    bits_per_symbol: float
    seconds: float
    state_bytes: int | None
    stretches: Floats | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True, repr=False)
class Ranking:
    """`results` and `references`, each best first, on `data`."""

    data: Data
    results: tuple[Result, ...]
    references: tuple[Result, ...]

    @property
    def best(self) -> Model:
        model = self.results[0].model
        assert model is not None
        return model

    def gap(self, result: Result) -> float:
        """How much longer the code is than the best model's, as a fraction of that."""
        best = self.results[0].bits
        return (result.bits - best) / max(best, 1e-9)

    def speed(self, result: Result) -> float:
        """Symbols in a second of CPU time."""
        return len(self.data) / max(result.seconds, _CLOCK_TICK)


def ranked(results: Iterable[Result]) -> tuple[Result, ...]:
    return tuple(sorted(results, key=lambda result: result.bits))

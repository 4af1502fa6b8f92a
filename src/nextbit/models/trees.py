"""Bayesian mixtures over every tree of segments in time, or of contexts."""

from nextbit import _core
from nextbit.models import nesting, parameters
from nextbit.models.base import Model, builtin, child
from nextbit.models.counting import KT, Counts, Laplace

# Each doubles the work of the first symbol but not its memory, so no memory limit would stop them.
_MOST_GROWING_TREES = 6


@builtin
class PTW(Model):
    """Partition tree weighting: mixes over the ways to restart a model at binary boundaries.

    PTW_d(x) = base(x) / 2 + PTW_(d-1)(first half) PTW_(d-1)(second half) / 2 (Veness, White,
    Bowling and György, "Partition Tree Weighting"). A state takes at most 2^depth symbols, and
    raises ValueError after that. Without a depth there is no horizon: symbol i is predicted with
    depth ceil(log2 i). A step costs depth + 1 steps of the base.

    >>> PTW(KT(), depth=2).predict([1, 1, 0]).round(4)
    array([0.5   , 0.6875, 0.6818])
    """

    base: Model
    depth: int | None = None

    def __post_init__(self) -> None:
        child("base", self.base)
        if self.depth is not None:
            self._set(depth=parameters.integer("depth", self.depth, 0, 62))
        elif nesting.depth_of(self, _is_growing_tree) > _MOST_GROWING_TREES:
            raise ValueError(f"without a depth, PTW nests at most {_MOST_GROWING_TREES} deep")

    @property
    def alphabet(self) -> int:
        return self.base.alphabet

    def _build(self) -> _core.Estimator:
        bias = _binary_bias(self.base)
        if bias is not None:
            return _core.counting_partition_tree(bias, self.depth)
        return _core.partition_tree(self.base._native(), self.depth)


def _is_growing_tree(model: Model) -> bool:
    return isinstance(model, PTW) and model.depth is None


def _binary_bias(model: Model) -> float | None:
    """The B of a plain binary add-B estimator, for which PTW has a faster form."""
    if type(model) is Counts and model == Counts(model.bias):
        return model.bias
    if type(model) in (KT, Laplace) and model.alphabet == 2:
        return 0.5 if type(model) is KT else 1.0
    return None


@builtin
class CTW(Model):
    """Context tree weighting: mixes over every way to condition a model on the recent past.

    For a context s, CTW_s = base_s / 2 + (the product of CTW over the contexts one symbol longer)
    / 2 (Willems, Shtarkov and Tjalkens, "The Context-Tree Weighting Method"). The past before the
    first symbol is zeros, and only contexts that occur cost memory. `depth` is the longest context,
    in symbols. By default it holds 12 bits and at least two symbols: 12 for bits, 2 for bytes.

    >>> CTW(KT(), depth=1).predict([1, 0, 1, 0]).round(4)
    array([0.5   , 0.625 , 0.6667, 0.3438])
    """

    base: Model
    depth: int | None = None

    def __post_init__(self) -> None:
        symbol_bits = (parameters.alphabet(child("base", self.base).alphabet) - 1).bit_length()
        depth = max(12 // symbol_bits, 2) if self.depth is None else self.depth
        self._set(depth=parameters.integer("depth", depth, 0, 64))

    @property
    def alphabet(self) -> int:
        return self.base.alphabet

    def _build(self) -> _core.Estimator:
        assert self.depth is not None
        return _core.context_tree(self.base._native(), self.depth)

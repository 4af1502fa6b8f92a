"""Estimators for a P(1) that is known to lie in [low, high]. Their predictions never leave it.

Shamir, Tjalkens and Willems, "Low-Complexity Sequential Probability Estimation and Universal
Compression for Binary Sequences with Constrained Distributions". Each predicts the posterior mean
of ψ = P(1), in constant time a symbol. With low == high, that is the one value.
"""

from nextbit import _core
from nextbit.models import parameters
from nextbit.models.base import Model, builtin


class _Constrained(Model):
    low: float
    high: float

    def __post_init__(self) -> None:
        self._set(
            low=parameters.real("low", self.low, 0, 1),
            high=parameters.real("high", self.high, 0, 1),
        )
        if self.low > self.high:
            raise ValueError(f"low must not exceed high, but {self.low!r} > {self.high!r}")


@builtin
class TruncatedKT(_Constrained):
    """KT for a P(1) known to lie in [low, high]; best well inside the interval.

    The prior is proportional to 1 / sqrt(ψ (1 - ψ)) on the interval (Method I, equation 12).

    >>> TruncatedKT(0.1, 0.2).predict([1, 1, 1]).round(4)
    array([0.1476, 0.1533, 0.1587])
    """

    low: float
    high: float

    def _build(self) -> _core.Estimator:
        return _core.truncated_kt(self.low, self.high)


@builtin
class TruncatedLaplace(_Constrained):
    """Laplace's rule for a P(1) known to lie in [low, high].

    The prior is uniform on the interval.

    >>> TruncatedLaplace(0, 0.3).predict([1, 1, 1])
    array([0.15 , 0.2  , 0.225])
    """

    low: float
    high: float

    def _build(self) -> _core.Estimator:
        return _core.truncated_laplace(self.low, self.high)


@builtin
class ChannelKT(_Constrained):
    """KT seen through a noisy channel that keeps P(1) in [low, high]; best near the ends.

    ψ = low + (high - low) θ, where θ has KT's prior (Method II, equation 22).

    >>> ChannelKT(0, 0.2).predict([1, 1, 1]).round(4)
    array([0.1   , 0.15  , 0.1667])
    """

    low: float
    high: float

    def _build(self) -> _core.Estimator:
        return _core.channel_kt(self.low, self.high)

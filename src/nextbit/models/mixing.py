"""Combinators that run several models side by side and mix their predictions."""

from collections.abc import Sequence
from dataclasses import field

from nextbit import _core
from nextbit.models import nesting, parameters
from nextbit.models.base import Model, builtin, child

# Each asks its models about every split on a symbol's path, so nesting them multiplies the work.
_MOST_WIDE_MIXERS = 3


@builtin
class Flat(Model):
    """Gives every symbol the same probability; a hedge to blend with.

    >>> Flat(alphabet=4).code_length([3, 3, 3])
    6.0
    """

    alphabet: int = field(default=2, kw_only=True)

    def __post_init__(self) -> None:
        self._set(alphabet=parameters.alphabet(self.alphabet))

    def _build(self) -> _core.Estimator:
        return _core.flat(self.alphabet)


class _Mixture(Model):
    models: Sequence[Model]

    @property
    def alphabet(self) -> int:
        return self.models[0].alphabet

    def _check_models(self) -> None:
        models = parameters.items("models", self.models)
        self._set(models=tuple(child("each of models", model) for model in models))
        if len(models) > _core.MOST_PARTS:
            raise ValueError(f"models must have at most {_core.MOST_PARTS}, not {len(models)}")
        alphabets = sorted({model.alphabet for model in models})
        if len(alphabets) > 1:
            raise ValueError(f"models must have one alphabet, not several: {alphabets}")
        nesting.check_size(self)

    def _parts(self) -> list[_core.Estimator]:
        return [model._native() for model in self.models]


@builtin
class Blend(_Mixture):
    """The mean of several models' predictions, with fixed weights.

    `weights` are relative, and equal by default.

    >>> from nextbit import KT
    >>> Blend([KT(), Flat()], weights=[3, 1]).predict([1, 1])
    array([0.5   , 0.6875])
    """

    models: Sequence[Model]
    weights: Sequence[float] | None = None

    def __post_init__(self) -> None:
        self._check_models()
        if self.weights is None:
            return
        given = parameters.items("weights", self.weights)
        weights = tuple(parameters.real("each weight", weight, 0, 1e15) for weight in given)
        if len(weights) != len(self.models):
            raise ValueError(f"there are {len(weights)} weights for {len(self.models)} models")
        if not any(weights):
            raise ValueError("weights must not all be 0")
        self._set(weights=weights)

    def _build(self) -> _core.Estimator:
        weights = parameters.normalised(self.weights or [1.0] * len(self.models))
        negligible = _core.FLOOR**2  # dropped, since products with it could be subnormal
        return _core.blend(self._parts(), [w if w > negligible else 0.0 for w in weights])


@builtin
class BayesBlend(_Mixture):
    """Blends several models, each weighted by how well it predicted lately.

    After each symbol, weight <- weight^rate · likelihood, from equal weights. With `rate=1` this is
    Bayes' rule, which never costs more than log2(len(models)) bits over the best of them.

    >>> from nextbit import KT
    >>> BayesBlend([KT(), Flat()], rate=1).predict([1, 1, 1])
    array([0.5  , 0.625, 0.7  ])
    """

    models: Sequence[Model]
    rate: float = 0.98

    def __post_init__(self) -> None:
        self._check_models()
        self._set(rate=parameters.real("rate", self.rate, 0, 1))

    def _build(self) -> _core.Estimator:
        return _core.bayes_blend(self._parts(), self.rate)


@builtin
class LogisticMix(_Mixture):
    """Mixes several models' log-odds with weights that it learns, as PAQ does.

    With s_i = ln(p_i / (1 - p_i)), it predicts p = 1 / (1 + exp(-Σ w_i s_i)), and then adds
    step · (bit - p) · s_i to w_i. The weights start at 1 / len(models). Unlike a blend, it can be
    surer than any of its models. Larger symbols are mixed bit by bit, with one set of weights.

    >>> from nextbit import KT
    >>> LogisticMix([KT()], step=0.5).predict([1, 1, 1]).round(4)
    array([0.5   , 0.75  , 0.8618])
    """

    models: Sequence[Model]
    step: float = 0.005

    def __post_init__(self) -> None:
        self._check_models()
        self._set(step=parameters.real("step", self.step, 0, 1))
        if nesting.depth_of(self, _is_wide_mixer) > _MOST_WIDE_MIXERS:
            raise ValueError(
                f"above two symbols, LogisticMix nests at most {_MOST_WIDE_MIXERS} deep"
            )

    def _build(self) -> _core.Estimator:
        return _core.logistic_mix(self._parts(), self.step)


def _is_wide_mixer(model: Model) -> bool:
    return isinstance(model, LogisticMix) and model.alphabet > 2

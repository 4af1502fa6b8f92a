"""What predicts: the contract, specs, and the estimators and combinators."""

from nextbit._float_mode import DefaultFloatMode

with DefaultFloatMode():
    from nextbit.models.base import Model
    from nextbit.models.compiling import jit
    from nextbit.models.conditioning import Bitwise, Markov
    from nextbit.models.constrained import ChannelKT, TruncatedKT, TruncatedLaplace
    from nextbit.models.context_mix import ContextMix
    from nextbit.models.counting import (
        KT,
        Counts,
        Discounted,
        Halved,
        Laplace,
        Rescaled,
        Restarted,
        Window,
    )
    from nextbit.models.doubling import Doubling
    from nextbit.models.fitting import fit_contexts
    from nextbit.models.fixed_point import Shift, TwoSpeed
    from nextbit.models.machines import MQ, BitHistory, Ladder, StateMachine
    from nextbit.models.mixing import BayesBlend, Blend, Flat, LogisticMix
    from nextbit.models.per_context import PerContext
    from nextbit.models.predictor import Predictor, load_predictor
    from nextbit.models.secondary import APM, SEE, Deterministic
    from nextbit.models.smoothing import ESP, PS, CountSmoothing
    from nextbit.models.spec import parse_model
    from nextbit.models.standards import AV1, CABAC, VVC
    from nextbit.models.trackers import ChangePoint, FixedShare, RunLength
    from nextbit.models.trees import CTW, PTW

__all__ = [
    "APM",
    "AV1",
    "CABAC",
    "CTW",
    "ESP",
    "KT",
    "MQ",
    "PS",
    "PTW",
    "SEE",
    "VVC",
    "BayesBlend",
    "BitHistory",
    "Bitwise",
    "Blend",
    "ChangePoint",
    "ChannelKT",
    "ContextMix",
    "CountSmoothing",
    "Counts",
    "Deterministic",
    "Discounted",
    "Doubling",
    "FixedShare",
    "Flat",
    "Halved",
    "Ladder",
    "Laplace",
    "LogisticMix",
    "Markov",
    "Model",
    "PerContext",
    "Predictor",
    "Rescaled",
    "Restarted",
    "RunLength",
    "Shift",
    "StateMachine",
    "TruncatedKT",
    "TruncatedLaplace",
    "TwoSpeed",
    "Window",
    "fit_contexts",
    "jit",
    "load_predictor",
    "parse_model",
]

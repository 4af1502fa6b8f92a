"""What predicts: the contract, specs, and the estimators and combinators."""

from nextbit.models.base import Model
from nextbit.models.conditioning import Bitwise, Markov
from nextbit.models.constrained import ChannelKT, TruncatedKT, TruncatedLaplace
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
from nextbit.models.fixed_point import Shift, TwoSpeed
from nextbit.models.predictor import Predictor, load_predictor
from nextbit.models.smoothing import ESP, PS, CountSmoothing
from nextbit.models.spec import parse_model
from nextbit.models.trackers import FixedShare, RunLength
from nextbit.models.trees import CTW, PTW

__all__ = [
    "CTW",
    "ESP",
    "KT",
    "PS",
    "PTW",
    "Bitwise",
    "ChannelKT",
    "CountSmoothing",
    "Counts",
    "Discounted",
    "FixedShare",
    "Halved",
    "Laplace",
    "Markov",
    "Model",
    "Predictor",
    "Rescaled",
    "Restarted",
    "RunLength",
    "Shift",
    "TruncatedKT",
    "TruncatedLaplace",
    "TwoSpeed",
    "Window",
    "load_predictor",
    "parse_model",
]

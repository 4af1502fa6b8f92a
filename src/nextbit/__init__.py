"""Adaptive probability estimators, coders joined to them, and a compressor."""

import sys as _sys

__version__ = "1.2.0"

# Names load on first use, so that the compressor starts without NumPy, or even typing.
_EXPORTS = {
    "errors": "NextbitError TruncatedError",
    "models": """
        APM AV1 BayesBlend BitHistory Bitwise Blend CABAC CTW ChangePoint ChannelKT ContextMix
        CountSmoothing Counts Deterministic Discounted Doubling ESP FixedShare Flat Halved KT
        Ladder Laplace LogisticMix MQ Markov Model PS PTW PerContext Predictor Rescaled Restarted
        RunLength SEE Shift StateMachine TruncatedKT TruncatedLaplace TwoSpeed VVC Window
        fit_contexts jit load_predictor parse_model
    """,
    "coding": "Decoder Encoder decode encode",
    "forecasting": "Forecaster",
    "contract": "check_model",
    "compressor": "Compressor Decompressor Dictionary NextbitFile compress decompress open",
    "compressor.costs": "surprisal",
    "compressor.lzma_names": """
        LZMACompressor LZMADecompressor LZMAError LZMAFile PRESET_DEFAULT PRESET_EXTREME
    """,
    "theory": "redundancy_bound",
}
_HOME = {name: home for home, names in _EXPORTS.items() for name in names.split()}
_SUBPACKAGES = ("coding", "integrations", "lab", "models", "theory")

__all__ = sorted(_HOME)


def _load(module: str) -> object:
    __import__(f"{__name__}.{module}")
    return _sys.modules[f"{__name__}.{module}"]


def __getattr__(name: str) -> object:
    if name in _SUBPACKAGES:
        return _load(name)
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(_load(_HOME[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, *_SUBPACKAGES, "__version__"]

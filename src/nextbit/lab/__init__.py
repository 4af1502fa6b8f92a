"""Compare, tune and run estimators on your own data."""

from importlib import import_module
from typing import TYPE_CHECKING

from nextbit._float_mode import in_default_float_mode

if TYPE_CHECKING:
    from nextbit.lab.comparison import compare as compare
    from nextbit.lab.figures import figure as figure
    from nextbit.lab.input.reading import read as read
    from nextbit.lab.prediction import predict as predict
    from nextbit.lab.tuning import tune as tune

# Names load on first use, so that a command pays only for what it runs.
_HOME = {
    "compare": "comparison",
    "figure": "figures",
    "predict": "prediction",
    "read": "input.reading",
    "tune": "tuning",
}

__all__ = ["compare", "figure", "predict", "read", "tune"]


@in_default_float_mode
def __getattr__(name: str) -> object:
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOME[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)

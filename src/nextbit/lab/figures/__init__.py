"""The experiments of the three papers, repeated at full size."""

from concurrent.futures import Executor

from nextbit._float_mode import in_default_float_mode
from nextbit.lab.figures import esp, gps, stw
from nextbit.lab.figures.result import FigureData
from nextbit.models import parameters

__all__ = ["FigureData", "figure"]

_NAMES = ("esp-1", "gps-1", "stw-2", "stw-3")


@in_default_float_mode
def figure(
    name: str, *, seed: int = 0, repeats: int = 100, executor: Executor | None = None
) -> FigureData:
    """Compute the figure "esp-1", "gps-1", "stw-2" or "stw-3".

    The first two draw `repeats` random sequences of each case; the papers draw 100. The values
    depend on `seed`, and not on `executor`, which by default is all local cores. The last two
    figures are exact.

    >>> columns = figure("stw-2").columns
    >>> print(columns["frequency"][250], columns["method_1"][250].round(4))
    0.15 3.0011
    """
    if name not in _NAMES:
        raise ValueError(f"there is no figure {name!r}; choose from {', '.join(_NAMES)}")
    seed, repeats = parameters.integer("seed", seed, 0), parameters.integer("repeats", repeats, 1)
    if name == "esp-1":
        return FigureData(name, esp.measure(seed, repeats, executor), esp.draw)
    if name == "gps-1":
        return FigureData(name, gps.measure(seed, repeats, executor), gps.draw)
    low = 0.1 if name == "stw-2" else 0.0
    return FigureData(name, stw.measure(low, 0.2, executor), stw.draw)

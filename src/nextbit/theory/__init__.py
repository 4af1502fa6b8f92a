"""Piecewise stationary sources, measured redundancy, and bounds on it. All results are in bits."""

from .entropy import empirical_entropy
from .partition import best_partition
from .sources import PiecewiseSource

__all__ = ["PiecewiseSource", "best_partition", "empirical_entropy"]

"""Piecewise stationary sources, measured redundancy, and bounds on it. All results are in bits."""

from nextbit._float_mode import DefaultFloatMode

with DefaultFloatMode():
    from nextbit.theory.asymptotic import asymptotic_redundancy
    from nextbit.theory.bounds import Bound, list_bounds, redundancy_bound
    from nextbit.theory.constrained import exact_redundancy, minimax_redundancy
    from nextbit.theory.entropy import empirical_entropy
    from nextbit.theory.esp import WorstCase, partition_bound, worst_cases
    from nextbit.theory.measured import prefix_redundancy, redundancy
    from nextbit.theory.partition import best_partition
    from nextbit.theory.sources import PiecewiseSource

__all__ = [
    "Bound",
    "PiecewiseSource",
    "WorstCase",
    "asymptotic_redundancy",
    "best_partition",
    "empirical_entropy",
    "exact_redundancy",
    "list_bounds",
    "minimax_redundancy",
    "partition_bound",
    "prefix_redundancy",
    "redundancy",
    "redundancy_bound",
    "worst_cases",
]

"""Fits a start and rates for each context, on a trace with its resets."""

from nextbit.models.fitting.search import fit_contexts

__all__ = ["fit_contexts"]

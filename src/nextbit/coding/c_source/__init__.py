"""Writes a model and the range coder as C. The folder `parts` has the C itself."""

from nextbit.coding.c_source.header import to_c

__all__ = ["to_c"]

"""Predictions to bytes."""

from nextbit.coding.message import decode, encode

__all__ = ["decode", "encode"]

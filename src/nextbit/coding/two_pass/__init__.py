"""Coders that count first and send what they counted (Bloom's notes on order-0 estimators)."""

from nextbit.coding.two_pass.container import (
    best_chunks,
    decode_two_pass,
    encode_two_pass,
    is_two_pass,
)

__all__ = ["best_chunks", "decode_two_pass", "encode_two_pass", "is_two_pass"]

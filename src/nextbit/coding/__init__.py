"""Predictions to bytes: messages, raw streams, densities, ANS, and the two-pass and MQ coders."""

from nextbit._float_mode import DefaultFloatMode

with DefaultFloatMode():
    from nextbit.coding.ans import ANS
    from nextbit.coding.c_source import to_c
    from nextbit.coding.densities import Gaussian, Laplace, Logistic, Mixture, Table
    from nextbit.coding.message import decode, encode
    from nextbit.coding.mq import MQDecoder, MQEncoder
    from nextbit.coding.stream import Decoder, Encoder
    from nextbit.coding.two_pass import best_chunks, encode_two_pass

__all__ = [
    "ANS",
    "Decoder",
    "Encoder",
    "Gaussian",
    "Laplace",
    "Logistic",
    "MQDecoder",
    "MQEncoder",
    "Mixture",
    "Table",
    "best_chunks",
    "decode",
    "encode",
    "encode_two_pass",
    "to_c",
]

"""Predictions to bytes: messages, raw streams, the two-pass coders and the MQ coder."""

from nextbit._float_mode import DefaultFloatMode

with DefaultFloatMode():
    from nextbit.coding.c_source import to_c
    from nextbit.coding.message import decode, encode
    from nextbit.coding.mq import MQDecoder, MQEncoder
    from nextbit.coding.stream import Decoder, Encoder
    from nextbit.coding.two_pass import best_chunks, encode_two_pass

__all__ = [
    "Decoder",
    "Encoder",
    "MQDecoder",
    "MQEncoder",
    "best_chunks",
    "decode",
    "encode",
    "encode_two_pass",
    "to_c",
]

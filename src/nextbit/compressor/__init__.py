"""The .nxb compressor: one-shot calls, incremental objects and files."""

from nextbit._float_mode import DefaultFloatMode

with DefaultFloatMode():
    from nextbit.compressor.dictionary import Dictionary
    from nextbit.compressor.file import NextbitFile, open
    from nextbit.compressor.incremental import Compressor, Decompressor
    from nextbit.compressor.oneshot import compress, decompress

__all__ = [
    "Compressor",
    "Decompressor",
    "Dictionary",
    "NextbitFile",
    "compress",
    "decompress",
    "open",
]

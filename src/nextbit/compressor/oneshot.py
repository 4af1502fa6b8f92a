"""Compression of data that is all in memory."""

from __future__ import annotations

import io

from nextbit._engine import next_block
from nextbit._limits import MEMORY_LIMIT, OUTPUT_LIMIT
from nextbit.compressor.arguments import byte_view, chosen_memory_limit
from nextbit.compressor.cancel import Cancel
from nextbit.compressor.dictionary import chosen_dictionary
from nextbit.compressor.options import WriteOptions, passes_options_to
from nextbit.compressor.pipeline import Pipeline
from nextbit.compressor.reading.decoding import BlockDecoder
from nextbit.compressor.reading.scanning import read_blocks, skim_blocks
from nextbit.compressor.writing.writer import FrameWriter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Unpack

    from typing_extensions import Buffer

    from nextbit.compressor.dictionary import Dictionary, OldFile
    from nextbit.compressor.options import WriteKeywords


@passes_options_to(WriteOptions.__init__)
def compress(data: Buffer, **options: Unpack[WriteKeywords]) -> bytes:
    """Compress any bytes-like object into one .nxb frame.

    Args:
        level: 1 is the fastest and 9 the smallest. From 3 on, deflate streams are unpacked.
        dictionary: Sample bytes that prime the model. Decompression needs the same ones.
        patch_from: An old version of the data, or its path. Decompression needs it too.
        threads: How many blocks to work on at once; 0 means one per core. The output is the same.
        counter: A rate-schedule estimator, or its spec, for the engine's counters to follow.
        item_size: The size in bytes of one number or record, if the data is an array of them.
        window: How many bytes back a repeat may lie, from 128 MiB at level 1 to 1 GiB at level 9
            unless it is given. With 0, blocks are independent.
        preset: lzma's name for the level, so that code written for it runs unchanged.

    >>> blob = compress(b"to be or not to be " * 100)
    >>> len(blob) < 100, decompress(blob)[:5]
    (True, b'to be')
    """
    checked, output = WriteOptions(**options), io.BytesIO()
    writer = FrameWriter(lambda block, _: output.write(block), Pipeline(checked.threads), checked)
    writer.write_whole(data)
    return output.getvalue()


def decompress(
    data: Buffer,
    *,
    dictionary: Dictionary | bytes | None = None,
    threads: int = 1,
    memory_limit: int | None = MEMORY_LIMIT,
    output_limit: int | None = OUTPUT_LIMIT,
    memlimit: int | None = None,
    patch_from: OldFile | None = None,
) -> bytes:
    """The content of one or more .nxb frames, joined.

    Raises NextbitError if the data is damaged, is followed by anything else, or needs more bytes
    of memory or output than the limits allow (None lifts one), and TruncatedError if it is cut.
    `memlimit` is lzma's name for `memory_limit`.

    >>> decompress(compress(b"one ") + compress(b"two"))
    b'one two'
    """
    dictionary = chosen_dictionary(dictionary, patch_from)
    decoder = BlockDecoder(dictionary, chosen_memory_limit(memory_limit, memlimit), output_limit)
    pipeline = Pipeline(threads)
    stream = data if isinstance(data, bytes) else bytes(byte_view(data))
    source = io.BytesIO(stream)
    first = next_block(source.read, None)
    if first and first.header.short and first.next_offset == len(stream):
        # Walking and queueing its one block would take a third as long as decoding a small record.
        decoder.admit(first, returned_from=0)
        return decoder.decode(first, source.read(), Cancel())

    for block in skim_blocks(source):
        decoder.admit(block, returned_from=0)

    source.seek(0)
    output = io.BytesIO()
    try:
        for _, content in decoder.decode_all(read_blocks(source), pipeline):
            output.write(content)
    finally:
        pipeline.stop()
    return output.getvalue()

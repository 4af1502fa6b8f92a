"""Turns blocks into checked content, within the caller's limits."""

from __future__ import annotations

from zlib import crc32

from nextbit._limits import OUTPUT_LIMIT
from nextbit.compressor.arguments import whole_number
from nextbit.compressor.dictionary import Dictionary, as_dictionary
from nextbit.compressor.format.frame import DICTIONARY_ID_MASK, unmask
from nextbit.compressor.running import Cancel
from nextbit.compressor.stream.codec import BlockCodec
from nextbit.errors import NextbitError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterable

    from nextbit.compressor.stream.pipeline import Pipeline
    from nextbit.compressor.stream.scanning import Block


class _PerCall(int):
    """An output limit that bounds what one call returns, and not the stream's length."""


STREAM_OUTPUT_LIMIT = _PerCall(OUTPUT_LIMIT)


class BlockDecoder:
    """Every way of decompressing goes through here."""

    def __init__(
        self,
        dictionary: Dictionary | bytes | None,
        memory_limit: int | None,
        output_limit: int | None,
    ) -> None:
        self._dictionary = as_dictionary(dictionary)
        self._memory_limit = _limit("memory_limit", memory_limit)
        self.call_limit = _limit("output_limit", output_limit)
        self._total_limit = None if isinstance(output_limit, _PerCall) else self.call_limit

    def admit(self, block: Block, returned_from: int | None = None) -> None:
        """Refuse a block from its header alone, if it must be refused.

        `returned_from` is where the content begins that the present call has to return at once.
        """
        self._check_dictionary(block)
        memory = self._memory(block)
        if self._memory_limit is not None and memory > self._memory_limit:
            raise block.error(
                f"decoding needs {memory:,} bytes of memory, over the limit of "
                f"{self._memory_limit:,}; raise it with memory_limit= (nxb --memory-limit)"
            )
        returned = 0 if returned_from is None else block.end - returned_from
        for size, limit in (block.end, self._total_limit), (returned, self.call_limit):
            if limit is not None and size > limit:
                raise block.error(
                    f"the output would reach {size:,} bytes, over the limit of {limit:,}; "
                    f"raise it with output_limit= (nxb --output-limit)"
                )

    def decode(self, block: Block, body: bytes, cancel: Cancel | None = None) -> bytes:
        """The content of an admitted block, once its checksum has passed."""
        header, settings = block.header, block.header.settings
        dictionary = None if settings.dictionary_id is None else self._dictionary
        fault = "the block is damaged"
        if dictionary is not None:
            fault += ", or was made with another dictionary"

        content = unmask(body)
        if header.packed:
            codec = BlockCodec(
                settings.profile,
                dictionary=dictionary,
                rates=settings.rates,
                item_size=settings.item_size,
            )
            try:
                content = codec.decode(content, header.length, cancel)
            except NextbitError as error:
                raise block.error(f"{fault} (its payload cannot be decoded)") from error
        if crc32(content, header.seed) != header.check:
            raise block.error(f"{fault} (its checksum does not match)")
        return content

    def queue(self, block: Block, body: bytes, pipeline: Pipeline) -> None:
        """Have the pipeline decode an admitted block."""
        header = block.header
        pipeline.put(
            lambda cancel: self.decode(block, body, cancel), header.length, last=header.last
        )

    def decode_all(
        self, blocks: Iterable[tuple[Block, bytes]], pipeline: Pipeline, *, eager: bool = True
    ) -> Generator[tuple[Block, bytes], None, None]:
        """Each block with its content. Unless `eager`, none is begun until the first is taken.

        A fault is raised in its turn, after the blocks before it, at any number of threads.
        """
        source = iter(blocks)
        queued: list[Block] = []
        fault = None
        try:
            while True:
                try:
                    block, body = next(source)
                    self.admit(block)
                except StopIteration:
                    break
                except NextbitError as error:
                    fault = error
                    break
                while queued and not self._fit([*queued, block]):
                    yield queued.pop(0), pipeline.take()
                self.queue(block, body, pipeline)
                queued.append(block)
                del body
                if len(queued) >= pipeline.depth or not eager:
                    eager = True
                    yield queued.pop(0), pipeline.take()
            while queued:
                yield queued.pop(0), pipeline.take()
        finally:
            pipeline.stop()
        if fault is not None:
            raise fault

    def _fit(self, blocks: list[Block]) -> bool:
        return self._memory_limit is None or sum(map(self._memory, blocks)) <= self._memory_limit

    def _memory(self, block: Block) -> int:
        header, settings = block.header, block.header.settings
        buffers = 2 * header.payload_size  # as read, and unmasked
        if not header.packed:
            return buffers
        primed = settings.dictionary_id is not None and self._dictionary
        return buffers + settings.profile.memory(header.length, len(primed) if primed else 0)

    def _check_dictionary(self, block: Block) -> None:
        wanted = block.header.settings.dictionary_id
        if wanted is None:
            return
        if self._dictionary is None:
            raise block.error(
                f"the dictionary is missing: give the one with id {wanted:04x} "
                f"as dictionary= (nxb -D)"
            )
        given = self._dictionary.id & DICTIONARY_ID_MASK
        if given != wanted:
            raise block.error(f"wrong dictionary: its id is {given:04x}, not {wanted:04x}")


def _limit(name: str, value: int | None) -> int | None:
    return None if value is None else whole_number(name, value, 0)

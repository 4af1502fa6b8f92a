"""Turns blocks into checked content, within the caller's limits."""

from __future__ import annotations

from functools import lru_cache
from zlib import crc32

from nextbit._limits import OUTPUT_LIMIT
from nextbit.compressor.arguments import whole_number
from nextbit.compressor.dictionary import Dictionary, as_dictionary, primer_of
from nextbit.compressor.format.frame import (
    DICTIONARY_ID_MASK,
    MAX_SHORT_LENGTH,
    Header,
    Settings,
    unmask,
)
from nextbit.compressor.format.profiles import Profile
from nextbit.compressor.format.runs import RunCoder, run_capacity
from nextbit.compressor.running import Cancel
from nextbit.compressor.stream.assembly import COPY_MEMORY, Assembly, window_memory
from nextbit.compressor.stream.codec import BlockCodec
from nextbit.errors import NextbitError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterable

    from nextbit.compressor.stream.pipeline import Pipeline
    from nextbit.compressor.stream.scanning import Block

_FREE_PRIMINGS = 9  # one for each level


class _PerCall(int):
    """An output limit that bounds what one call returns, and not the stream's length."""


STREAM_OUTPUT_LIMIT = _PerCall(OUTPUT_LIMIT)


class BlockDecoder:
    """Every way of decompressing goes through here. One serves one stream."""

    def __init__(
        self,
        dictionary: Dictionary | bytes | None,
        memory_limit: int | None,
        output_limit: int | None,
    ) -> None:
        self._dictionary = as_dictionary(dictionary)
        self._primer = primer_of(self._dictionary)
        self.memory_limit = _limit("memory_limit", memory_limit)
        self.call_limit = _limit("output_limit", output_limit)
        self._total_limit = None if isinstance(output_limit, _PerCall) else self.call_limit
        self._primed = -_FREE_PRIMINGS * len(self._primer.samples)

    def admit(self, block: Block, returned_from: int | None = None, *, windows: int = 1) -> None:
        """Refuse a block from its header alone, if it must be refused.

        `returned_from` is where the content begins that the present call has to return at once.
        """
        self._check_dictionary(block)
        if self.memory_limit is not None:
            memory = self.memory([block], windows)
            if memory > self.memory_limit:
                raise block.error(
                    f"decoding needs {memory:,} bytes of memory, over the limit of "
                    f"{self.memory_limit:,}; raise it with memory_limit= (nxb --memory-limit)"
                )
        returned = 0 if returned_from is None else block.end - returned_from
        for size, limit in (block.end, self._total_limit), (returned, self.call_limit):
            if limit is not None and size > limit:
                raise block.error(
                    f"the output would reach {size:,} bytes, over the limit of {limit:,}; "
                    f"raise it with output_limit= (nxb --output-limit)"
                )

    def memory(self, blocks: list[Block], windows: int = 1) -> int:
        """The bytes that it takes to work on these blocks at once."""
        headers = [block.header for block in blocks]
        return windows * max(map(window_memory, headers)) + sum(map(self._memory, headers))

    def start_run(self, block: Block) -> RunCoder:
        settings = block.header.settings
        return RunCoder(settings.profile, primer_of(self._dictionary_of(settings)), settings.rates)

    def decode(
        self, block: Block, body: bytes, cancel: Cancel, run: RunCoder | None = None
    ) -> bytes:
        """The literals of an admitted block, once their checksum has passed."""
        header, settings = block.header, block.header.settings
        dictionary = self._dictionary_of(settings)
        fault = "the block is damaged"
        if dictionary is not None:
            fault += ", or was made with another dictionary"
            self._check_priming(block)

        literals = unmask(body[header.listed :])
        try:
            if header.in_run:
                assert run is not None
                literals = run.decode(literals, header.literals, cancel)
            elif header.packed:
                codec = BlockCodec(settings.profile, dictionary=dictionary, rates=settings.rates)
                literals = codec.decode(literals, header.literals, cancel)
        except NextbitError as error:
            raise block.error(f"{fault} (its payload cannot be decoded)") from error
        finally:
            if dictionary is not None:
                self._primer.keep_within(self.memory_limit)
                if (header.run_literals or header.literals) <= MAX_SHORT_LENGTH:
                    self._primed += cancel.primed
        if crc32(literals, header.literals_seed) != header.check:
            raise block.error(f"{fault} (its checksum does not match)")
        return literals

    def queue(
        self, block: Block, body: bytes, pipeline: Pipeline, run: RunCoder | None = None
    ) -> None:
        """Have the pipeline decode an admitted block. For a block of a run, it must be empty."""
        header = block.header
        pipeline.put(
            lambda cancel: self.decode(block, body, cancel, run),
            header.length,
            work=header.literals,
            last=header.last or header.in_run,
        )

    def decode_all(
        self,
        blocks: Iterable[tuple[Block, bytes]],
        pipeline: Pipeline,
        assembly: Assembly | None = None,
        *,
        eager: bool = True,
    ) -> Generator[tuple[Block, bytes], None, None]:
        """The content of successive blocks in pieces, each with its block."""
        assembly = assembly or Assembly()
        decoded = self.decode_literals(blocks, pipeline, assembly, eager=eager)
        try:
            for block, listed, literals in decoded:
                for piece in assembly.content(block, listed, literals):
                    yield block, piece
                literals = piece = b""  # or they would be held while the next block is decoded
        finally:
            decoded.close()

    def decode_literals(
        self,
        blocks: Iterable[tuple[Block, bytes]],
        pipeline: Pipeline,
        assembly: Assembly,
        *,
        eager: bool = True,
    ) -> Generator[tuple[Block, bytes, bytes], None, None]:
        """Each block with its list of copies and its literals.

        Unless `eager`, no other is begun until the first is taken. A fault is raised in its turn,
        after the blocks before it, at any number of threads.
        """
        source = iter(blocks)
        queued: list[tuple[Block, bytes]] = []
        fault = None
        try:
            while True:
                while queued and pipeline.stalled():
                    yield *queued.pop(0), pipeline.take()
                try:
                    block, body = next(source)
                    self.admit(block)
                except StopIteration:
                    break
                except NextbitError as error:
                    fault = error
                    break
                header = block.header
                while queued and (header.in_run or not self._fit(queued, block, pipeline)):
                    yield *queued.pop(0), pipeline.take()
                if assembly.run is not None and not header.continuation:
                    assembly.run.close()
                if not header.continuation:
                    assembly.run = self.start_run(block) if header.in_run else None
                self.queue(block, body, pipeline, assembly.run)
                queued.append((block, body[: header.listed]))
                del body
                if len(queued) >= pipeline.depth or header.in_run or not eager:
                    eager = True
                    yield *queued.pop(0), pipeline.take()
            while queued:
                yield *queued.pop(0), pipeline.take()
            if fault is not None:
                raise fault
        finally:
            fault = None  # its traceback holds this frame, and the cycle would keep a model alive
            pipeline.stop()

    def _fit(self, queued: list[tuple[Block, bytes]], block: Block, pipeline: Pipeline) -> bool:
        memory = self.memory([*(each for each, _ in queued), block])
        return all(most is None or memory <= most for most in (self.memory_limit, pipeline.memory))

    def _memory(self, header: Header) -> int:
        settings = header.settings
        buffers = 2 * header.body_size + COPY_MEMORY * header.copies  # as read, and unmasked
        if not header.packed and not header.run_literals:
            return buffers
        primed = 0 if settings.dictionary_id is None else len(self._primer.samples)
        if header.run_literals:
            capacity = run_capacity(settings.profile, header.run_literals)
            return buffers + _model_memory(settings.profile, capacity, primed)
        return buffers + _model_memory(settings.profile, header.literals, primed)

    def _dictionary_of(self, settings: Settings) -> Dictionary | None:
        return None if settings.dictionary_id is None else self._dictionary

    def _check_priming(self, block: Block) -> None:
        """Tiny blocks that each want a model of their own take time out of all proportion."""
        if self._total_limit is not None and self._primed > self._total_limit:
            raise block.error(
                f"small blocks have had the dictionary read again for {self._primed:,} bytes, over "
                f"the limit of {self._total_limit:,}; raise it with output_limit= "
                f"(nxb --output-limit)"
            )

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


@lru_cache(maxsize=16)
def _model_memory(profile: Profile, literals: int, dictionary_length: int) -> int:
    return profile.memory(literals, dictionary_length)


def _limit(name: str, value: int | None) -> int | None:
    return None if value is None else whole_number(name, value, 0)

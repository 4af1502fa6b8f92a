"""Cuts content into blocks and writes one frame. Every way of compressing goes through here."""

from __future__ import annotations

import sys
from zlib import crc32

from nextbit.compressor.arguments import byte_view, whole_number
from nextbit.compressor.counter import counter_rates
from nextbit.compressor.dictionary import Dictionary, as_dictionary
from nextbit.compressor.format.frame import DICTIONARY_ID_MASK, MAX_ITEM_SIZE, Settings, pack_block
from nextbit.compressor.planning.levels import profile_for_level
from nextbit.compressor.running import Cancel
from nextbit.compressor.stream.codec import BlockCodec

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from typing_extensions import Buffer

    from nextbit.compressor.stream.pipeline import Pipeline
    from nextbit.models import Model

DEFAULT_LEVEL = 6
_PRESET_EXTREME = 1 << 31  # lzma's flag, which asks for more search; there is none to do here


def checked_level(level: int, preset: int | None = None) -> int:
    """`level`, or the one that an lzma `preset` stands for."""
    level = whole_number("level", level, 1, 9)
    if preset is None:
        return level
    if level != DEFAULT_LEVEL:
        raise ValueError("preset is another name for level; give only one of them")
    number = whole_number("preset", preset, 0) & ~_PRESET_EXTREME
    return max(whole_number("preset", number, 0, 9), 1)


class FrameWriter:
    """Gives `sink` each block of a frame in turn.

    Where blocks end depends on the content's length alone, unless `end_block` is called. Once a
    call has failed, content may be missing, so the writer refuses to go on or to mark the end.
    """

    def __init__(
        self,
        sink: Callable[[bytes], object],
        pipeline: Pipeline,
        *,
        level: int = DEFAULT_LEVEL,
        dictionary: Dictionary | bytes | None = None,
        counter: Model | str | None = None,
        item_size: int | None = None,
        preset: int | None = None,
    ) -> None:
        profile = profile_for_level(checked_level(level, preset))
        dictionary = as_dictionary(dictionary)
        rates = None if counter is None else counter_rates(counter)
        if item_size is not None:
            item_size = whole_number("item_size", item_size, 1, MAX_ITEM_SIZE)
        dictionary_id = None if dictionary is None else dictionary.id & DICTIONARY_ID_MASK

        self._settings = Settings(profile, dictionary_id, rates, item_size)
        self._codec = BlockCodec(profile, dictionary=dictionary, rates=rates, item_size=item_size)
        self._block_size = profile.block_size
        self._sink = sink
        self._pipeline = pipeline
        self._pending = bytearray()
        self._position = 0
        self._check = 0
        self.failed = False

    def write(self, data: Buffer) -> int:
        """Take `data`, and return its size in bytes."""
        view = byte_view(data)
        self._guarded(self._write, view)
        return len(view)

    def end_block(self) -> None:
        """Give the sink everything that was written so far."""
        self._guarded(self._drain, False)

    def finish(self) -> None:
        """Give the sink the rest of the frame, with the end mark."""
        self._guarded(self._drain, True)
        self._pipeline.stop()

    def _guarded(self, action: Callable[..., None], argument: object) -> None:
        if self.failed:
            raise ValueError("an earlier call failed or was interrupted, so the frame is not whole")
        try:
            action(argument)
        except BaseException:
            self.failed = True
            self._pipeline.stop()
            raise

    def _write(self, view: memoryview) -> None:
        while view:
            # A full block waits for one more byte, which shows that it is not the last.
            if len(self._pending) == self._block_size:
                self._queue_block(last=False)
            room = self._block_size - len(self._pending)
            self._pending += view[:room]
            view = view[room:]

    def _drain(self, last: bool) -> None:
        if last or self._pending:
            self._queue_block(last)
        while self._pipeline:
            self._sink(self._pipeline.take())

    def _queue_block(self, last: bool) -> None:
        content, self._pending = bytes(self._pending), bytearray()
        settings, codec = self._settings, self._codec
        position, seed = self._position, self._check
        self._position += len(content)
        self._check = check = crc32(content, seed)

        def encode(cancel: Cancel) -> bytes:
            payload = _payload(codec, content, cancel)
            return pack_block(
                settings, content, payload, position=position, seed=seed, check=check, last=last
            )

        self._pipeline.put(encode, len(content), last=last)
        if len(self._pipeline) >= self._pipeline.depth:
            self._sink(self._pipeline.take())


def _payload(codec: BlockCodec, content: bytes, cancel: Cancel) -> bytes | None:
    try:
        return codec.encode(content, cancel)
    except Exception:
        # A file left open is closed as the interpreter ends, when the engine may not load.
        if sys.is_finalizing():
            return None
        raise

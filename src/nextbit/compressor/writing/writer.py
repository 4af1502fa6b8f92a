"""Codes the blocks of one frame and writes them. Every way of compressing goes through here."""

from __future__ import annotations

import sys
from functools import cached_property, partial

from nextbit._engine import code_copies, quick_share
from nextbit.compressor.arguments import byte_view
from nextbit.compressor.cancel import Cancel, OutOfTimeError
from nextbit.compressor.planning.open_tracks import RunPlanner
from nextbit.compressor.writing.batches import Batch
from nextbit.compressor.writing.cutting import Cutter, is_long_input, is_short, search_alone
from nextbit.compressor.writing.packing import Chain, Coded, FramePacker
from nextbit.compressor.writing.payloads import PayloadWriter, RunWriter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from typing_extensions import Buffer

    from nextbit.compressor.options import WriteOptions
    from nextbit.compressor.pipeline import Pipeline


_GLANCE = 1 << 16
_SURE_GAIN = 0.8  # of what a quick model makes of packed streams; no level takes them below it
_STAGE_FIELDS = 16  # bytes that a stage adds to a header and a body, or a few more
_PATCH_FIELDS = 24  # by which a header with copies of an old file is longer than a short one


class FrameWriter:
    """Gives `sink` each block of a frame in turn, with the chain that it leaves.

    Where blocks end depends on the content alone, unless `flush` is called. Once a call has
    failed, the writer refuses to go on or to mark the end, but another can `resume` its frame.
    """

    def __init__(
        self, sink: Callable[[bytes, Chain], object], pipeline: Pipeline, options: WriteOptions
    ) -> None:
        self._options = options
        self._payloads = PayloadWriter(options)
        self._packer = FramePacker(options)
        self._sink = sink
        self._pipeline = pipeline
        self._run: RunWriter | None = None
        self._resumed: list[Batch] = []
        self._failed = False

    @cached_property
    def _cutter(self) -> Cutter:
        return Cutter(self._options)

    @property
    def taken(self) -> int:
        """Bytes of content so far."""
        return self._cutter.taken

    @property
    def searched(self) -> int:
        """Bytes of content that a writer which resumes this frame need not be given again."""
        return self._cutter.searched

    def resume(self, other: FrameWriter, chain: Chain | None) -> None:
        """Go on with the frame of `other`, wherever it stopped. Its sink last got `chain`."""
        self._packer = FramePacker(self._options, chain)
        self._resumed = self._cutter.resume(other._cutter, self._packer.content)

    def write_whole(self, data: Buffer) -> None:
        """Write `data` as all of the frame. A short one is spared the time that cutting takes."""
        view = byte_view(data)
        if not is_short(view, self._options):
            self.write(view)
            self.finish()
            return
        content = bytes(view)
        coded = Coded(len(content), content, _payload(self._payloads, content, Cancel()))
        self._sink(self._packer.block(coded, last=True), self._packer.chain)

    def write(self, data: Buffer) -> int:
        """Take `data`, and return its size in bytes."""
        view = byte_view(data)
        self._guarded(self._queue_all, self._cutter.write(view))
        return len(view)

    def flush(self) -> None:
        """Give the sink everything that was written so far."""
        self._guarded(self._drain, False)

    def finish(self) -> None:
        """Give the sink the rest of the frame, with the end mark."""
        self._guarded(self._drain, True)
        self._run = None
        self._pipeline.stop()

    def _guarded(self, action: Callable[..., None], argument: object) -> None:
        if self._failed:
            raise ValueError("an earlier call failed or was interrupted, so the frame is not whole")
        try:
            while self._resumed:
                self._queue(self._resumed.pop(0), last=False, hasty=True)
                self._keep_pace()
            action(argument)
        except BaseException:
            self._failed = True
            self._pipeline.stop()
            raise

    def _queue_all(self, batches: Iterator[Batch]) -> None:
        for batch in batches:
            self._queue(batch, last=False, hasty=True)
            del batch  # or it would be held while the next is made
            self._keep_pace()

    def _drain(self, last: bool) -> None:
        self._queue_all(self._cutter.end_piece())
        has_cut = self._cutter.has_cut  # and then threads may still be at work on those blocks
        batches = self._cutter.drain(last=last)
        is_alone = len(batches) == 1 and not (has_cut or self._pipeline)
        if is_alone and self._add_to_run(batches[0], last):
            return
        needs_mark = last and not batches
        hasty = has_cut or is_long_input(batches)
        while batches:
            self._queue(batches.pop(0), last=last and not batches, hasty=hasty)
        while self._pipeline:
            self._emit()
        if needs_mark and self._packer.position:
            self._sink(self._packer.continuation(Coded(0, b"", b""), last=True), self._packer.chain)
        elif needs_mark:
            self._sink(self._packer.block(Coded(0, b"", None), last=True), self._packer.chain)

    def _queue(self, batch: Batch, *, last: bool, hasty: bool) -> None:
        self._run = None
        payloads, alone = self._payloads, not self._options.window
        level, item_size = self._options.profile.level, self._options.item_size

        def encode(cancel: Cancel) -> tuple[Coded, bool]:
            searched = search_alone(batch.literals, level, item_size) if alone else batch
            searched = searched._replace(chunks=batch.chunks)
            coded = _coded(searched, _payload(payloads, searched.literals, cancel, hasty))
            if batch.chunks and (last or alone):  # no later block needs its staged bytes
                coded = _or_packed(coded, batch, payloads, self._options, cancel)
            if last and batch.short and coded.copies and not self._options.is_patch:
                plain = Coded(batch.length, batch.short, _payload(payloads, batch.short, cancel))
                coded = plain if plain.size <= coded.size + _PATCH_FIELDS else coded
            return coded, last

        self._pipeline.put(encode, batch.length - batch.growth, work=len(batch.literals), last=last)

    def _keep_pace(self) -> None:
        if len(self._pipeline) >= self._pipeline.depth:
            self._emit()

    def _emit(self) -> None:
        coded, last = self._pipeline.take()
        self._deliver(self._packer.block(coded, last=last))

    def _deliver(self, block: bytes) -> None:
        self._sink(block, self._packer.chain)
        self._cutter.release()

    def _add_to_run(self, batch: Batch, last: bool) -> bool:
        """Write `batch` with a model that is kept for what follows, if it suits one."""
        run, literals, options = self._run, batch.literals, self._options
        hurried = self._pipeline.deadline is not None or sys.is_finalizing()
        if (
            (last and run is None)
            or len(literals) > self._cutter.usual // 2
            or hurried
            or batch.chunks
        ):
            return False
        planner = RunPlanner(options.profile.level, self._payloads.samples, options.item_size)
        suits, joins = planner.place(literals, run.track if run else None)
        joins = joins and run is not None and run.literals + len(literals) <= self._cutter.most
        if not suits or (last and not joins):
            return False
        if run is None or not joins:
            run = self._run = RunWriter(self._payloads.modelling)
        encode = partial(run.encode, literals, planner.track)
        self._pipeline.put(encode, batch.length, work=len(literals), last=True)
        coded = _coded(batch, self._pipeline.take())
        if joins:
            self._deliver(self._packer.continuation(coded, last=last))
        else:
            self._deliver(self._packer.block(coded, last=False, opens_run=True))
        self._cutter.note_run(batch.length, opens=not joins)
        return True


def _coded(batch: Batch, payload: bytes | None) -> Coded:
    listed, count = (b"", 0) if len(batch.literals) == batch.length else code_copies(batch.found)
    recorded = [chunk for chunk in batch.chunks if chunk.record]
    ends = [0, *(chunk.end for chunk in recorded)]
    chunks = tuple(
        (chunk.start - end, chunk.record) for chunk, end in zip(recorded, ends, strict=False)
    )
    return Coded(
        batch.length,
        batch.literals,
        payload,
        count,
        listed,
        batch.content_check,
        chunks,
        batch.growth,
    )


def _or_packed(
    coded: Coded, batch: Batch, payloads: PayloadWriter, options: WriteOptions, cancel: Cancel
) -> Coded:
    """The block with its streams left packed, if that is smaller, and else `coded`."""
    content = b"".join(chunk.content for chunk in batch.chunks)
    if len(content) != batch.length - batch.growth:
        return coded
    is_alone = not options.window or batch.end == len(content)
    packed = (
        search_alone(content, options.profile.level, None)
        if is_alone
        else Batch(len(content), content)
    )
    if coded.size < len(packed.literals) * quick_share(packed.literals[:_GLANCE]) * _SURE_GAIN:
        return coded
    other = _coded(packed, _payload(payloads, packed.literals, cancel))
    return other if other.size <= coded.size + _STAGE_FIELDS else coded


def _payload(
    payloads: PayloadWriter, content: bytes, cancel: Cancel, hasty: bool = False
) -> bytes | None:
    try:
        cancel.check()
        return payloads.encode(content, cancel, hasty)
    except OutOfTimeError:
        return None
    except Exception:
        # A file left open is closed as the interpreter ends, when the planner may be gone.
        if sys.is_finalizing():
            return None
        raise

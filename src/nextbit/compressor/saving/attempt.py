"""One try at moving a file's backlog into it, and the hand-over to the next if it is cut off.

Every byte is always in one of four places: the backlog, the writer's searched pieces, the block
in the outlet, or the file. It reaches the next place, in one step and with its position, before
it leaves the last. All else (models, threads, the finder) can be thrown away. So wherever an
exception or a signal handler cuts in, a successor can go on from those four places alone.
"""

from __future__ import annotations

from _thread import allocate_lock

from nextbit.compressor.pipeline import Pipeline
from nextbit.compressor.saving.outlet import Outlet

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import IO

    from nextbit._engine import Backlog
    from nextbit.compressor.writing.packing import Chain
    from nextbit.compressor.writing.writer import FrameWriter

    StartFrame = Callable[[Callable[[bytes, Chain], object], Pipeline], FrameWriter]


class Attempt:
    def __init__(
        self, file: IO[bytes], backlog: Backlog, start_frame: StartFrame, before: Attempt | None
    ) -> None:
        self._file, self._backlog, self._start_frame = file, backlog, start_frame
        self.pipeline = Pipeline()
        self.busy = allocate_lock()  # stays locked after a call that did not get to its end
        self._successors: list[Attempt] = []
        self._origin = 0  # the backlog's position at the start of the frame
        self._is_first_frame = True
        self.framed = -1  # the backlog's position at the end of the frame, once that is in the file

        chain, unsent = None, b""
        if before is not None:
            chain, unsent = before.outlet.chain, before.outlet.unsent()
            self._origin, self._is_first_frame = before._origin, before._is_first_frame
        ended = chain is not None and chain.ended
        self.outlet: Outlet = Outlet(file, None if ended else chain, unsent)
        self._writer: FrameWriter = start_frame(self.outlet.send, self.pipeline)
        if chain is not None and ended:
            self._origin, self._is_first_frame = self._origin + chain.content, False
        elif before is not None:
            self._writer.resume(before._writer, chain)

    def successor(self) -> Attempt:
        """The attempt that takes over from this one: the same for all who ask."""
        if not self._successors:
            self.outlet.revoke()
            self.pipeline.cancel()
            try:
                self._successors.append(Attempt(self._file, self._backlog, self._start_frame, self))
            except OSError:
                if not self._successors:  # a signal handler may have got in first, and moved on
                    raise
        return self._successors[0]

    def catch_up(self) -> None:
        """Give the writer the backlog, and the file the blocks that are due."""
        if unsent := self.outlet.unsent():
            self.outlet.send(unsent, self.outlet.chain)
        self._writer.write(self._backlog.since(self._origin + self._writer.taken))
        self._trim()

    def flush(self) -> None:
        self.catch_up()
        self._writer.flush()
        self._trim()
        self.outlet.flush()

    def end_frame(self) -> None:
        self.catch_up()
        if self._is_first_frame or self._writer.taken:
            self._writer.finish()
        self._trim()
        self.outlet.flush()
        self.framed = self._origin + self._writer.taken
        self.outlet.revoke()  # what comes later is a successor's, in a frame of its own

    def _trim(self) -> None:
        searched = self._origin + self._writer.searched
        self.outlet.check()  # a successor that comes after this has all that was searched
        self._backlog.forget(searched)

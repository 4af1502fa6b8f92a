"""Keeps the promise of a file that is open for writing: a write that has returned is not lost."""

from __future__ import annotations

import sys
from _thread import RLock  # type: ignore[attr-defined, unused-ignore]
from time import monotonic

from nextbit._engine import Backlog
from nextbit.compressor.cancel import CancelledError
from nextbit.compressor.saving.attempt import Attempt
from nextbit.compressor.saving.outlet import RevokedError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import IO, Any

    from nextbit.compressor.saving.attempt import StartFrame

_STRIDE = 1 << 16  # bytes that gather between two turns of the writer
_SLICE = 1 << 20  # of a long write, which is never copied whole
_PATIENCE = 1.0  # seconds of compressing after Ctrl-C; what is left then is stored
_MOST_FAULTS = 2  # the first may be a signal handler's, such as a TimeoutError
_MOST_INTERRUPTS = 100


class Saver:
    """Threads take turns. A signal handler takes over from the call that it has interrupted."""

    def __init__(self, file: IO[bytes], start_frame: StartFrame, threads: int) -> None:
        self.backlog = Backlog()
        self.backlog.due = _STRIDE
        self.settled = False  # the frame has ended, or cannot be ended
        self._attempt = Attempt(file, self.backlog, start_frame, None)
        self._threads = threads
        self._lock: Any = RLock()
        self.exiting = False
        self._framed = -1  # bytes that are in frames that have ended

    def write(self, data: memoryview) -> None:
        """Take `data`, after the work that is due: a short write that raises has taken nothing."""
        nested = self._lock._is_owned()
        with self._turn():
            try:
                self.backlog.reserved = True
                for start in range(0, len(data), _SLICE):
                    if not nested and not self.exiting and self.backlog.end > self.backlog.due:
                        self._catch_up()
                    self.backlog.append(bytes(data[start : start + _SLICE]))
            finally:
                self.backlog.reserved = nested and self.backlog.reserved
        if self.exiting:
            self.after_write()

    def after_write(self) -> None:
        """Do the work that is due, unless this thread is in the middle of it."""
        nested = self._lock._is_owned()
        with self._turn():
            if self.exiting:
                self._run(Attempt.end_frame, nested)
            elif not nested:
                self._catch_up()

    def flush(self) -> None:
        if self._all_is_framed():
            return
        nested = self._lock._is_owned()
        with self._turn():
            self._run(Attempt.flush, nested)

    def close(self) -> None:
        if self.exiting:
            self.backlog.sealed = True
            self.settled |= self._all_is_framed()
        if not self.settled:
            self._end_frame(for_good=True)

    def save_at_exit(self) -> None:
        """End the frame. A finaliser may have more to write, and each write is then a frame."""
        self._end_frame(for_good=False)

    def abandon(self) -> None:
        """Write nothing more, without waiting for a thread that may not exist."""
        self.backlog.sealed = self.settled = True
        self._attempt.outlet.revoke()

    def _all_is_framed(self) -> bool:
        """As it is after the save at exit, when the names of modules may be gone."""
        return self._framed == self.backlog.end

    def _turn(self) -> Any:
        # As the interpreter ends it stops daemon threads for ever, and one may hold the lock.
        if not sys.is_finalizing():
            return self._lock
        if self._lock.acquire(blocking=False):
            self._lock.release()
            return self._lock
        if self._attempt.outlet.in_write:
            self.abandon()
        return RLock()

    def _catch_up(self) -> None:
        self._run(Attempt.catch_up, nested=False)
        if not self.exiting:
            self.backlog.due = self.backlog.end + _STRIDE

    def _end_frame(self, *, for_good: bool) -> None:
        """Go on through interrupts, ever more hastily, and then raise the first of them."""
        nested = self._lock._is_owned()
        self._refuse_inside_write(nested)
        interrupted = isinstance(sys.exception(), KeyboardInterrupt)
        deadline = monotonic() + _PATIENCE if interrupted else None
        first: BaseException | None = None
        faults = 0
        for _ in range(_MOST_INTERRUPTS):
            try:
                with self._turn():
                    if for_good:
                        self.backlog.sealed = True
                    else:
                        self.exiting, self.backlog.due = True, 0
                    self._run(Attempt.end_frame, nested, deadline)
                break
            except BaseException as error:
                first = first or error
                faults += isinstance(error, Exception) or self._attempt.outlet.in_write
                if faults == _MOST_FAULTS:
                    break
                deadline = monotonic() + (_PATIENCE if deadline is None else 0)
        self.settled |= for_good
        if first is not None:
            raise first

    def _run(
        self, action: Callable[[Attempt], None], nested: bool, deadline: float | None = None
    ) -> None:
        self._refuse_inside_write(nested)
        while not self.settled:
            attempt = self._attempt
            if attempt.outlet.revoked or not attempt.busy.acquire(blocking=False):
                self._attempt = attempt.successor()
                continue
            # The call that was interrupted may hold a lock of the thread pool.
            attempt.pipeline.threads = 1 if nested else self._threads
            attempt.pipeline.hurry(deadline)
            try:
                action(attempt)
            except (RevokedError, CancelledError):
                continue
            self._framed = max(self._framed, attempt.framed)
            attempt.busy.release()
            return

    def _refuse_inside_write(self, nested: bool) -> None:
        if nested and self._attempt.outlet.in_write:
            raise RuntimeError("reentrant call while the file under this one is being written")

"""Runs the work on blocks, on threads if asked, and hands back the results in order."""

from __future__ import annotations

import os

from nextbit._processors import core_count
from nextbit.compressor.arguments import whole_number
from nextbit.compressor.cancel import Cancel
from nextbit.errors import NextbitError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from concurrent.futures import Future, ThreadPoolExecutor
    from typing import Any

    Task = Callable[[Cancel], Any]

_MIN_THREADED_LENGTH = 4096  # smaller blocks are done sooner than they are handed over


class _Job:
    __slots__ = ("cancel", "future", "length", "task", "work")

    def __init__(self, task: Task, length: int, work: int) -> None:
        self.task = task
        self.length = length
        self.work = work  # the literals, which are what `cancel` counts
        self.cancel = Cancel()
        self.future: Future[Any] | None = None


class Pipeline:
    """A queue of tasks, one for each block. With one thread, a task runs when it is taken.

    A reader queues fewer tasks to keep within `memory`, and takes them while its input is
    `stalled`, so that a live stream is not held up. After a fork, a task may be run again.
    """

    def __init__(self, threads: int = 1, memory: int | None = None) -> None:
        self.memory = memory
        self.stalled: Callable[[], bool] = lambda: False
        self._process = os.getpid()
        self.threads = whole_number("threads", threads, 0) or core_count()
        self._jobs: list[_Job] = []
        self._pool: ThreadPoolExecutor | None = None
        self._finished = 0
        self.deadline: float | None = None

    def __len__(self) -> int:
        return len(self._jobs)

    @property
    def depth(self) -> int:
        """How many tasks to queue: some spare ones keep threads busy behind a slow block."""
        return self.threads + self.threads // 2

    @property
    def progress(self) -> int:
        """Bytes of content done so far. Any thread may ask."""
        begun = (job.length * job.cancel.done // max(job.work, 1) for job in self._jobs[:])
        return self._finished + sum(begun)

    def put(self, task: Task, length: int, *, work: int, last: bool = False) -> None:
        """Queue a task. A `last` one that finds the queue empty needs no thread."""
        self._notice_fork()
        job = _Job(task, length, work)
        job.cancel.deadline = self.deadline
        alone = last and not self._jobs
        self._jobs.append(job)
        if self.threads > 1 and work >= _MIN_THREADED_LENGTH and not alone:
            job.future = self._submit(job)

    def take(self) -> Any:
        """The result of the oldest task."""
        self._notice_fork()
        job = self._jobs[0]
        try:
            result = job.task(job.cancel) if job.future is None else job.future.result()
        except NextbitError:
            job.future = None  # it holds the error, whose traceback holds this frame and so the job
            raise
        del self._jobs[0]
        self._finished += job.length
        return result

    def hurry(self, deadline: float | None) -> None:
        """Give all tasks, queued or to come, this deadline."""
        self.deadline = deadline
        for job in self._jobs:
            job.cancel.deadline = deadline

    def cancel(self) -> None:
        """Have the queued tasks raise CancelledError. This takes no lock, unlike `stop`."""
        for job in self._jobs[:]:
            job.cancel.set()

    def stop(self) -> None:
        """Drop the queued tasks and let the threads go. The pipeline can be used again."""
        self._notice_fork()
        jobs, self._jobs = self._jobs, []
        for job in jobs:
            job.cancel.set()
        if self._pool is not None:
            pool, self._pool = self._pool, None
            # The garbage collector may call this on one of the pool's own threads: never wait.
            pool.shutdown(wait=False, cancel_futures=True)

    def _notice_fork(self) -> None:
        """A forked child has none of the threads, and their locks may be held: start afresh."""
        if self._pool is not None and self._process != os.getpid():
            self._pool = None
            self._jobs = [_Job(job.task, job.length, job.work) for job in self._jobs]

    def _submit(self, job: _Job) -> Future[Any] | None:
        try:
            if self._pool is None:
                from concurrent.futures import ThreadPoolExecutor

                self._process = os.getpid()
                self._pool = ThreadPoolExecutor(self.threads, thread_name_prefix="nextbit")
            return self._pool.submit(job.task, job.cancel)
        except (RuntimeError, ImportError):
            # No thread can start, as when a file is closed at exit: the caller does the work.
            return None

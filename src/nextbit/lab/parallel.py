"""Independent tasks on all cores, or on the caller's executor, with progress on a terminal."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")


def run_tasks(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    *,
    executor: Executor | None = None,
    description: str = "",
) -> list[Result]:
    """Return `function(task)` for each task, in order.

    The default is one thread per core, since native calls release the GIL. With an `executor`
    that leaves the process, `function`, the tasks and the results must pickle. The first
    failure, or Ctrl-C, cancels the tasks that have not started.

    >>> run_tasks(abs, [-2, 1, -3])
    [2, 1, 3]
    """
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    if hasattr(executor, "get_executor"):  # a Dask client, whose own futures are of another kind
        executor = executor.get_executor()  # type: ignore[union-attr]
    pool = ThreadPoolExecutor(core_count()) if executor is None else executor
    futures: list[Future[Result]] = []
    try:
        futures.extend(pool.submit(function, task) for task in tasks)
        with _progress(description, len(futures)) as advance:
            for future in as_completed(futures):
                future.result()
                advance()
        return [future.result() for future in futures]
    finally:
        for future in futures:
            if not future.done():
                future.cancel()
        if executor is None:
            pool.shutdown(wait=False)


def core_count() -> int:
    """The number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def _progress(description: str, total: int) -> Iterator[Callable[[], None]]:
    if sys.stderr is None or not sys.stderr.isatty():
        yield lambda: None
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as display:
        bar = display.add_task(description, total=total)
        yield lambda: display.advance(bar)

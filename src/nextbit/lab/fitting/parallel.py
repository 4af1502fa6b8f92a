"""Independent tasks on all cores, or on the caller's executor, with progress on a terminal."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

from nextbit._processors import core_count
from nextbit.lab.progress import Show, progress

Task = TypeVar("Task")
Result = TypeVar("Result")


class Runner:
    """Runs batches of tasks on one executor, under one progress bar."""

    def __init__(self, executor: Executor, show: Show) -> None:
        self._executor = executor
        self._show = show
        self._done = 0

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> list[Result]:
        """The first failure, or Ctrl-C, cancels the tasks that have not started."""
        futures: list[Future[Result]] = []
        try:
            futures.extend(self._executor.submit(function, task) for task in tasks)
            total = self._done + len(futures)
            self._show(self._done, total)
            for future in as_completed(futures):
                future.result()
                self._done += 1
                self._show(self._done, total)
            return [future.result() for future in futures]
        finally:
            for future in futures:
                if not future.done():
                    future.cancel()


@contextmanager
def runner(executor: Any = None, description: str = "") -> Iterator[Runner]:
    with ExitStack() as stack:
        if executor is None:
            executor = ThreadPoolExecutor(core_count())
            stack.callback(executor.shutdown, wait=False)
        elif hasattr(executor, "get_executor"):  # a Dask client, whose futures are its own kind
            executor = executor.get_executor(pure=False)
        elif not callable(getattr(executor, "submit", None)):
            raise TypeError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
        yield Runner(executor, stack.enter_context(progress(description)))


def run_tasks(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    *,
    executor: Executor | None = None,
    description: str = "",
) -> list[Result]:
    """Return `function(task)` for each task, in order.

    The default is one thread per core, since native calls release the GIL. With an `executor`
    that leaves the process, `function`, the tasks and the results must pickle.

    >>> run_tasks(abs, [-2, 1, -3])
    [2, 1, 3]
    """
    with runner(executor, description) as run:
        return run.map(function, tasks)

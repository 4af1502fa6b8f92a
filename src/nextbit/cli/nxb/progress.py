"""A progress bar on standard error, for work that lasts long enough to need one."""

from __future__ import annotations

import threading

from nextbit._text import printable
from nextbit.compressor.pipeline import Pipeline

_DELAY = 0.5  # seconds; a quicker file never loads rich
_PERIOD = 0.2


class ProgressBar:
    """Follows a pipeline from a thread of its own. Sizes and rates count uncompressed bytes."""

    def __init__(self, name: str, total: int | None, pipeline: Pipeline) -> None:
        self._closed = threading.Event()
        self._thread = threading.Thread(
            target=self._draw, args=(name, total, pipeline), daemon=True
        )
        self._thread.start()

    def close(self) -> None:
        """Take the bar off the screen."""
        self._closed.set()
        self._thread.join()

    def _draw(self, name: str, total: int | None, pipeline: Pipeline) -> None:
        if self._closed.wait(_DELAY):
            return
        from rich import progress
        from rich.console import Console
        from rich.table import Column

        console = Console(stderr=True)
        console.width -= len("^C ")  # an echo that wrapped would leave the bar on the screen
        title = Column(no_wrap=True, overflow="ellipsis", max_width=console.width // 4)
        columns = [
            progress.TextColumn("{task.description}", markup=False, table_column=title),
            progress.BarColumn(bar_width=None),
            progress.TaskProgressColumn(),
            progress.DownloadColumn() if total else progress.FileSizeColumn(),
            progress.TransferSpeedColumn(),
            progress.TimeRemainingColumn() if total else progress.TimeElapsedColumn(),
        ]
        bar = progress.Progress(
            *columns,
            console=console,
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        task = bar.add_task(printable(name), total=total or None, completed=pipeline.progress)
        with bar:
            console.show_cursor()  # Ctrl-Z or a kill would leave it hidden
            while not self._closed.wait(_PERIOD):
                bar.update(task, completed=pipeline.progress, refresh=True)

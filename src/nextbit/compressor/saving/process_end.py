"""Looks after files that are open for writing when their process forks or ends.

Python finalises garbage in no useful order, and at exit only after it has begun to take modules
apart. A file that relied on that could find the file under it closed, or the engine gone.
"""

from __future__ import annotations

import atexit
import gc
import io
import os
import sys
from _weakref import ref

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Protocol

    class Writing(Protocol):
        def _save_at_exit(self) -> None: ...
        def _leave_to_parent(self) -> None: ...


_LAST_PRIORITY = -sys.maxsize  # among the finalisers of multiprocessing

_files: dict[ref[Writing], None] = {}  # in the order of opening
_layers: dict[ref[Any], object] = {}
_watched_process: int | None = None
_saved_process: int | None = None  # once it has saved its files, each write is saved at once


def watch(file: Writing) -> None:
    """Have `file` saved when this process ends, and left alone by forked children."""
    global _watched_process
    _files[ref(file, _files.pop)] = None
    if _saved_process == os.getpid():
        file._save_at_exit()
    elif _watched_process != os.getpid():
        _watched_process = os.getpid()
        atexit.register(id, _AfterExitHandlers())
        if "multiprocessing.util" in sys.modules:
            from multiprocessing import parent_process, util

            # A child imports its module before it knows that it is one, and then drops finalisers.
            util.register_after_fork(_save_in_child, _finalise_with)
            if parent_process() is not None:
                _finalise_with(_save_in_child)


def keep_under(upper: object, lower: object) -> None:
    """Keep `lower` from the garbage collector until `upper` has had its chance to write to it."""
    _layers[ref(upper, _layers.pop)] = lower


def release(upper: object) -> None:
    """Undo `keep_under`."""
    _layers.pop(ref(upper), None)


class _AfterExitHandlers:
    """atexit drops its arguments once all handlers have run, any of which may still write."""

    def __init__(self) -> None:
        self._process = os.getpid()

    def __del__(self) -> None:
        if self._process == os.getpid():
            _save_all()


def _finalise_with(save: Callable[[], None]) -> None:
    from multiprocessing.util import Finalize

    Finalize(None, save, exitpriority=_LAST_PRIORITY)


def _save_in_child() -> None:
    """A child of multiprocessing ends by os._exit, once its last thread has."""
    import threading

    def others() -> list[threading.Thread]:
        running = (each for each in threading.enumerate() if each.is_alive() and not each.daemon)
        return [each for each in running if each is not threading.current_thread()]

    def save_last() -> None:
        while threads := others():
            threads[0].join()
        _save_all()

    if others():
        threading.Thread(target=save_last, daemon=False).start()
    else:
        _save_all()


def _open_files() -> list[Writing]:
    files: list[Any] = [reference() for reference in list(_files)]
    return [file for file in files if file is not None and not file.closed]


def _save_all() -> None:
    global _saved_process
    _saved_process = os.getpid()
    files = _open_files()[::-1]  # a later file may be writing to an earlier one
    for file in [*_wrappers(files), *files]:
        try:
            if isinstance(file, io.TextIOWrapper):
                if not file.write_through:
                    file.reconfigure(write_through=True)  # which flushes it
            elif isinstance(file, io.BufferedWriter):
                file.flush()
            else:
                file._save_at_exit()
        except KeyboardInterrupt:
            continue  # this file is saved all the same, and the others must be too
        except Exception as error:
            name = getattr(file, "name", None) or "a file"
            print(f"nextbit: {name!r} was left open and cannot be saved: {error}", file=sys.stderr)


def _wrappers(files: list[Any]) -> list[Any]:
    """The layers of the io module that may hold data for `files`, the outermost first."""
    if not files:
        return []
    gc.unfreeze()  # or it would pass over all that is older than a call of gc.freeze
    kinds = (io.TextIOWrapper, io.BufferedWriter)
    found = [each for each in gc.get_referrers(*files) if issubclass(type(each), kinds)]
    return _wrappers(found) + found


def _leave_all_to_parent() -> None:
    for file in _open_files():
        file._leave_to_parent()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_leave_all_to_parent)

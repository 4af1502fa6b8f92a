"""What nxb says, in a form that is safe to show on a terminal."""

from __future__ import annotations

import sys

from nextbit._text import printable
from nextbit.cli.nxb.descriptors import STDERR, STDOUT, WaitingFile

_UNITS = ("KiB", "MiB", "GiB", "TiB", "PiB")


def say(message: str) -> None:
    """Write one line to standard error."""
    if sys.stderr is not None:
        _write_line(STDERR, printable(message), sys.stderr.encoding)


def show(text: str) -> None:
    """Write lines that are safe already to standard output."""
    if sys.stdout is not None:
        _write_line(STDOUT, text, sys.stdout.encoding)


def _write_line(descriptor: int, text: str, encoding: str) -> None:
    """Not by print, which fails in a signal handler and on a non-blocking descriptor."""
    rest = memoryview(f"{text}\n".encode(encoding, "backslashreplace"))
    with WaitingFile(descriptor, "w", closefd=False) as file:
        while rest:
            rest = rest[file.write(rest) :]


def label(name: str) -> str:
    return "(stdin)" if name == "-" else name


def explain(error: BaseException, name: str | None = None) -> str:
    """The cause of an error, after the name of the file that it concerns."""
    cause = "out of memory" if isinstance(error, MemoryError) else str(error)
    if isinstance(error, OSError) and error.strerror:
        cause = error.strerror
        if isinstance(error.filename, str):
            name = error.filename
    return cause if name is None else f"{label(name)}: {cause}"


def size_text(size: float) -> str:
    if size < 1024:
        return f"{size:.0f} B"
    for unit in _UNITS:
        size /= 1024
        if size < 1024 or unit == _UNITS[-1]:
            break
    return f"{size:.1f} {unit}"


def ratio_text(packed: int, length: int) -> str:
    return f"{packed / length:.1%}" if length else "-"

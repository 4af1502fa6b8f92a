"""The `nextbit` command.

Each command is a module here with `add_parser(subparsers)`, which sets `run` (arguments to exit
code) as a default. They import NumPy and the like inside `run`, so that --help is quick.
"""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from typing import NoReturn

from nextbit import __version__
from nextbit._text import printable
from nextbit.cli.outputs import notify
from nextbit.errors import NextbitError

_COMMANDS = ("compare", "tune", "predict", "bound", "figure", "models")
_USER_ERRORS = (ValueError, TypeError, OSError, NextbitError, MemoryError, ModuleNotFoundError)
# What a shell reports for a process that the signal ended.
_INTERRUPTED = 130
_BROKEN_PIPE = 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        super().error(printable(message))


def main(argv: Sequence[str] | None = None) -> int:
    parser = _build_parser()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A terminal may lack some letters of a label, but a CSV in a pipe must keep them.
        as_set = sys.stdout.isatty() or "PYTHONIOENCODING" in os.environ
        sys.stdout.reconfigure(encoding=None if as_set else "utf-8", errors="backslashreplace")
    try:
        args = parser.parse_args(argv)
        if args.command is None:
            parser.print_help(sys.stderr)
            return 2
        status: int = args.run(args)
        sys.stdout.flush()
    except KeyboardInterrupt:
        if argv is None:  # a normal exit would wait for the threads' native calls
            os._exit(_INTERRUPTED)
        return _INTERRUPTED
    except BrokenPipeError:
        # Python flushes standard output once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except _USER_ERRORS as error:
        notify(_describe(error))
        return 1
    return status


def _build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="nextbit",
        description="Forecast what comes next, and choose and tune the estimators that do it.",
        epilog="For example: nextbit predict FILE --column NAME. Each command has its own --help.",
    )
    parser.add_argument("-V", "--version", action="version", version=f"nextbit {__version__}")
    subparsers = parser.add_subparsers(
        dest="command",
        metavar="COMMAND",
        parser_class=partial(  # type: ignore[call-overload]
            _Parser, formatter_class=argparse.RawDescriptionHelpFormatter
        ),
    )
    for command in _COMMANDS:
        import_module(f"nextbit.cli.{command}").add_parser(subparsers)
    return parser


def _describe(error: BaseException) -> str:
    if isinstance(error, OSError) and error.filename is not None:
        return f"{error.filename}: {error.strerror}"
    if isinstance(error, MemoryError):
        return f"out of memory: {error}" if str(error) else "out of memory"
    return str(error)

"""Runs nxb over its files, and turns every way of failing into a message and an exit status."""

from __future__ import annotations

import gc
import os
import signal
import sys

import nextbit
from nextbit.cli.nxb.messages import explain, say
from nextbit.cli.nxb.options import HELP, Options, UsageError, parse
from nextbit.errors import NextbitError

_FAILURES = (NextbitError, OSError, ValueError, MemoryError)


class _Stopped(BaseException):
    """A signal asked for the end. Raising it lets partial output be removed on the way out."""


def main(arguments: list[str] | None = None) -> int:
    """Run nxb, and return its exit status: 0 if every file was done in full, and otherwise 1."""
    try:
        options = parse(sys.argv[1:] if arguments is None else arguments)
    except UsageError as error:
        say(f"nxb: {error} (see nxb --help)")
        return 1

    handlers = {}
    try:
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            number = getattr(signal, name, None)
            if number is not None and signal.getsignal(number) != signal.SIG_IGN:
                handlers[number] = signal.signal(number, _stop)
        return _run(options)
    except _Stopped as stop:
        return _die_by(stop.args[0])
    except BrokenPipeError:
        return _die_by(signal.SIGPIPE) if hasattr(signal, "SIGPIPE") else 1
    except (*_FAILURES, TypeError) as error:
        _complain(options, explain(error))
        return 1
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if arguments is None:
            gc.freeze()  # Python's last collection would add a twelfth to a small file's time


def _run(options: Options) -> int:
    if options.help or options.version:
        print(HELP if options.help else f"nxb {nextbit.__version__}\n", end="", flush=True)
        return 0
    if options.action == "list":
        from nextbit.cli.nxb.listing import Listing

        handle = Listing(options).handle
    else:
        from nextbit.cli.nxb.transfer import Transfers

        handle = Transfers(options).handle

    status = 0
    for name in options.files:
        try:
            if not handle(name):
                status = 1
        except BrokenPipeError:
            raise
        except _FAILURES as error:
            _complain(options, explain(error, name))
            status = 1
    return status


def _complain(options: Options, message: str) -> None:
    if options.verbosity > -2:
        say(f"nxb: {message}")


def _stop(number: int, _frame: object) -> None:
    signal.signal(number, signal.SIG_IGN)  # a second Ctrl-C must not cut the cleaning short
    raise _Stopped(number)


def _die_by(number: int) -> int:
    """End by the signal itself, which is what makes a shell loop stop and tar keep quiet."""
    signal.signal(number, signal.SIG_DFL)
    os.kill(os.getpid(), number)
    return 128 + number

"""Runs nxb over its files, and turns every way of failing into a message and an exit status."""

from __future__ import annotations

import gc
import signal
import sys

import nextbit
from nextbit.cli.nxb.inputs import listed_names
from nextbit.cli.nxb.messages import explain, say, show
from nextbit.cli.nxb.options import HELP, Options, UsageError, parse
from nextbit.cli.nxb.signals import Signals, Stopped, die_by
from nextbit.errors import NextbitError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_FAILURES = (NextbitError, OSError, ValueError, MemoryError)


def main(arguments: list[str] | None = None) -> int:
    """Run nxb, and return its exit status: 1 if any file failed, and otherwise 0."""
    try:
        options = parse(sys.argv[1:] if arguments is None else arguments)
    except UsageError as error:
        say(f"nxb: {error} (see nxb --help)")
        return 1

    signals = Signals()
    try:
        signals.install()
        return _run(options, signals)
    except Stopped as stop:
        return die_by(stop.args[0])
    except BrokenPipeError:
        return die_by(signal.SIGPIPE) if hasattr(signal, "SIGPIPE") else 1
    except (*_FAILURES, TypeError) as error:
        _complain(options, explain(error))
        return 1
    finally:
        signals.restore(exiting=arguments is None)
        if arguments is None:
            gc.freeze()  # Python's last collection would add a twelfth to a small file's time


def cat() -> int:
    """Run nxbcat, which is nxb -dc."""
    sys.argv.insert(1, "-dc")
    return main()


def _run(options: Options, signals: Signals) -> int:
    if options.help or options.version:
        show(HELP.rstrip() if options.help else f"nxb {nextbit.__version__}")
        return 0
    for source, separator in options.lists:
        options.files += listed_names(source, separator)
    if options.action == "list":
        from nextbit.cli.nxb.listing import Listing

        listing = Listing(options)
        status = _for_each_file(options, listing.handle)
        listing.show_totals()
        return status

    from nextbit._engine import keep_freed_memory
    from nextbit.cli.nxb.transfer import Transfers

    if options.action != "compress":
        keep_freed_memory()
    return _for_each_file(options, Transfers(options, signals).handle)


def _for_each_file(options: Options, handle: Callable[[str], bool]) -> int:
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

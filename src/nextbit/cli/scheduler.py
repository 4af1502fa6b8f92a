"""The --scheduler option, which sends a command's work to a Dask cluster."""

import argparse
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from nextbit._extras import require

_CONNECT_SECONDS = 10


def add_scheduler(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="run on the Dask cluster at this address (default: all local cores)",
    )


@contextmanager
def executor_from(args: argparse.Namespace) -> Iterator[Executor | None]:
    """The executor that --scheduler names, or None for the local cores."""
    if args.scheduler is None:
        yield None
        return
    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(args.scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise OSError(f"no Dask scheduler answers at {args.scheduler}") from None
    with client:
        yield client.get_executor(pure=False)

"""The options that say how to read a user's file."""

import argparse
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from nextbit.lab.data import Data


def add_input(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", nargs="?", help="default, or -: standard input")
    group = parser.add_argument_group("reading FILE")
    group.add_argument("--column", metavar="NAME", help="a CSV or TSV column, by name or number")
    group.add_argument(
        "--context", metavar="NAME", help="another column; each of its values has its own state"
    )
    group.add_argument(
        "--as",
        dest="format",
        choices=("bytes", "bits", "tokens"),
        help="default: .npy, text of 0s and 1s and lists of tokens are recognised, "
        "and the rest is bytes",
    )
    group.add_argument("--encoding", metavar="NAME", help="such as cp1251 (default: detected)")
    group.add_argument("--delimiter", metavar="CHAR", help="such as ';' or tab (default: detected)")
    group.add_argument(
        "--exact",
        action="store_true",
        help="take each spelling as an outcome of its own, also measurements",
    )


def add_sample(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--sample",
        metavar="N",
        type=_sample_size,
        default=argparse.SUPPRESS,
        help=f"sample longer data down to N symbols, or 'all' (default: {default})",
    )


def read_input(args: argparse.Namespace) -> "Data":
    from nextbit.lab.reading import read

    piped = args.file in (None, "-")
    if piped and (sys.stdin is None or (args.file is None and sys.stdin.isatty())):
        raise ValueError(f"name a file, or pipe data in: nextbit {args.command} FILE")
    return read(
        sys.stdin.buffer if piped else args.file,
        column=args.column,
        context=args.context,
        format=args.format,
        encoding=args.encoding,
        delimiter="\t" if args.delimiter in ("tab", "\\t") else args.delimiter,
        exact=args.exact,
    )


def _sample_size(text: str) -> int | None:
    if text == "all":
        return None
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a positive number or 'all', not {text!r}")
    return int(text)

"""The options that say how to read a user's file."""

import argparse
import sys
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from nextbit.lab.data import Data


class _Once(argparse.Action):
    def __call__(self, parser: Any, args: Any, value: Any, option: str | None = None) -> None:
        if getattr(args, self.dest) is not None:
            parser.error(f"{option} can be given only once; for more columns, use --context")
        setattr(args, self.dest, value)


def add_input(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", nargs="?", help="default, or -: standard input")
    group = parser.add_argument_group("reading FILE")
    group.add_argument(
        "--column", metavar="NAME", action=_Once, help="the outcomes in a table, by name or number"
    )
    group.add_argument(
        "--context",
        metavar="NAME",
        action="append",
        help="a column of labels or numbers that is known before the outcome; repeatable",
    )
    group.add_argument(
        "--text",
        metavar="NAME",
        action="append",
        help="a column of prose, such as a title or a message; repeatable",
    )
    group.add_argument(
        "--group",
        metavar="NAME",
        action=_Once,
        help="keep history by this session, user or machine",
    )
    group.add_argument(
        "--time",
        metavar="NAME",
        action=_Once,
        help="order the rows by this column, and use the hour, weekday, month and gap",
    )
    group.add_argument(
        "--dates",
        choices=("dmy", "mdy", "ymd"),
        help="how to read 01/02/03 (default: the order of the rows decides)",
    )
    group.add_argument("--sheet", metavar="NAME", help="default: the sheet that has the columns")
    group.add_argument(
        "--as",
        dest="format",
        choices=("bytes", "bits", "tokens"),
        help="default: .npy, FASTA, text of 0s and 1s and lists of tokens are recognised, "
        "and the rest is bytes",
    )
    group.add_argument("--encoding", metavar="NAME", help="such as cp1251 (default: detected)")
    group.add_argument("--delimiter", metavar="CHAR", help="such as ';' or tab (default: detected)")
    group.add_argument(
        "--quoting",
        choices=("double", "backslash", "none"),
        help='whether a quote within quotes is "" (the default) or \\", or no quote is special',
    )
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
    """The data, whose notices are still to be shown."""
    from nextbit.lab.input.reading import load
    from nextbit.lab.input.request import Names, Request

    piped = args.file in (None, "-")
    if piped and (sys.stdin is None or (args.file is None and sys.stdin.isatty())):
        raise ValueError(f"name a file, or pipe data in: nextbit {args.command} FILE")
    request = Request(
        column=args.column,
        context=args.context and Names(dict.fromkeys(args.context)),
        text=args.text and Names(dict.fromkeys(args.text)),
        group=args.group,
        time=args.time,
        dates=args.dates,
        sheet=args.sheet,
        format=args.format,
        encoding=args.encoding,
        delimiter="\t" if args.delimiter in ("tab", "\\t") else args.delimiter,
        exact=args.exact,
        quoting=args.quoting,
    )
    return load(sys.stdin.buffer if piped else args.file, request)


def _sample_size(text: str) -> int | None:
    if text == "all":
        return None
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"expected a positive number or 'all', not {text!r}")
    return int(text)

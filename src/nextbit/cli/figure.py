"""`nextbit figure`: redraw a figure of the papers."""

import argparse
from typing import Any

from nextbit.cli import outputs
from nextbit.cli.scheduler import add_scheduler, executor_from

_DESCRIPTION = """\
Repeat an experiment of the papers at full size, and write its plot and its values.

  esp-1  exponential smoothing: sampled worst-case redundancy against the bounds
  gps-1  probability smoothing and its rivals on sources of 1 to 100 segments
  stw-2  estimators that know P(1) is in [0.1, 0.2], against KT
  stw-3  the same for [0, 0.2]
"""
_EXAMPLES = """\
examples:
  nextbit figure stw-2
  nextbit figure gps-1 --repeats 10 --plot quick.svg --csv quick.csv
"""


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "figure", help="redraw a figure of the papers", description=_DESCRIPTION, epilog=_EXAMPLES
    )
    parser.add_argument("name", metavar="NAME", help="esp-1, gps-1, stw-2 or stw-3")
    parser.add_argument(
        "--plot", metavar="FILE", help="the image: .png, .svg or .pdf (default: NAME.png)"
    )
    parser.add_argument("--csv", metavar="FILE", help="the values (default: NAME.csv)")
    parser.add_argument("--seed", type=int, default=0, help="of the random draws (default: 0)")
    parser.add_argument(
        "--repeats",
        type=int,
        default=100,
        metavar="N",
        help="draws of each case in esp-1 and gps-1 (default: 100, as in the papers)",
    )
    add_scheduler(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from nextbit.lab.figures import figure

    image, table = args.plot or f"{args.name}.png", args.csv or f"{args.name}.csv"
    outputs.check_file(table)
    outputs.check_plot(image, table=table)
    with executor_from(args) as executor:
        result = figure(args.name, seed=args.seed, repeats=args.repeats, executor=executor)
    result.write_csv(table)
    result.write_plot(image)
    outputs.notify(f"wrote {image} and {table}")
    return 0

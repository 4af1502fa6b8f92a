"""nextbit compare: rank estimators on a file."""

import argparse
from typing import Any

from nextbit._extras import require
from nextbit.cli import inputs, outputs
from nextbit.cli.scheduler import add_scheduler, executor_from

_EXAMPLES = """examples:
  nextbit compare README.md
  nextbit compare deliveries.csv --column late --context carrier --time date --report late.html
  nextbit compare flips.txt --model 'KT()' --model 'ESP(rate=0.98)' --json"""


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "compare",
        help="rank estimators on your data",
        description="Rank estimators by how few bits they need for FILE.",
        epilog=_EXAMPLES,
    )
    inputs.add_input(parser)
    parser.add_argument(
        "--model",
        metavar="SPEC",
        action="append",
        help="run this model as given, in place of the default field; repeatable",
    )
    parser.add_argument(
        "--order",
        metavar="K",
        type=int,
        action="append",
        help="give the default field the last K symbols as context; repeatable",
    )
    parser.add_argument("--all", action="store_true", help="show every model, not just the leaders")
    parser.add_argument("--report", metavar="PAGE.html", help="also write a page with charts")
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")
    inputs.add_sample(parser, "4194304")
    add_scheduler(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from nextbit.lab import comparison
    from nextbit.lab.output import screens, terminal

    if args.report:
        outputs.check_file(args.report, source=args.file or "-")
        require("matplotlib", "lab")
    data, sample = inputs.read_input(args), getattr(args, "sample", comparison.SAMPLE)
    outputs.notify(*data.notices)
    with executor_from(args) as executor:
        result = comparison.compare(
            data, models=args.model, orders=args.order, sample=sample, executor=executor
        )
    outputs.notify_added(data.notices, result.data.notices)
    if args.report:
        result.write_report(args.report)
        outputs.notify(f"wrote {args.report}")
    if args.json:
        outputs.print_json(result.to_dict())
    else:
        terminal.show(screens.comparison(result, whole=args.all))
    return 0

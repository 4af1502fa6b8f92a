"""nextbit tune: fit a model to a file."""

import argparse
from typing import Any

from nextbit.cli import inputs, outputs
from nextbit.cli.scheduler import add_scheduler, executor_from

_EXAMPLES = """examples:
  nextbit tune weather.csv --column sky
  nextbit tune README.md --model PS --order 1
  nextbit tune flips.txt --model 'CTW(Discounted(rate=0.98), depth=4)'"""


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "tune",
        help="fit a model's parameters, or find the best family",
        description="Fit on the first part of FILE, report the gain on the rest, and print a spec.",
        epilog=_EXAMPLES,
    )
    inputs.add_input(parser)
    parser.add_argument(
        "--model",
        metavar="SPEC",
        help="a family such as PS, or a spec to start from (default: search several families)",
    )
    parser.add_argument(
        "--order",
        metavar="K",
        type=int,
        help="add the last K symbols as context (default: the best K, or 0 with --model)",
    )
    parser.add_argument(
        "--holdout",
        metavar="SHARE",
        type=float,
        default=0.3,
        help="the share at the end that is kept from the fit (default: %(default)s)",
    )
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")
    inputs.add_sample(parser, "262144")
    add_scheduler(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from nextbit.lab import tuning
    from nextbit.lab.output import screens, terminal

    data = inputs.read_input(args)
    outputs.notify(*data.notices)
    with executor_from(args) as executor:
        result = tuning.tune(
            data,
            model=args.model,
            order=args.order,
            holdout=args.holdout,
            sample=getattr(args, "sample", tuning.SAMPLE),
            executor=executor,
        )
    outputs.notify_added(data.notices, result.data.notices)
    if args.json:
        outputs.print_json(result.to_dict())
    else:
        terminal.show(screens.tuning(result))
    return 0

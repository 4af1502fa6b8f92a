"""nextbit tune: fit a model to a file."""

import argparse
import re
from pathlib import Path
from typing import Any

from nextbit.cli import inputs, outputs
from nextbit.cli.scheduler import add_scheduler, executor_from

_EXAMPLES = """examples:
  nextbit tune weather.csv --column sky
  nextbit tune README.md --model PS --order 1
  nextbit tune flips.txt --model 'CTW(Discounted(rate=0.98), depth=4)'
  nextbit tune trace.csv --column bin --context context --slice slice --to-c bins.h"""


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
    trace = parser.add_argument_group(
        "a codec's trace",
        "With any of these, FILE has a row for each bin, and each context gets its own start and\n"
        "rates. Bins and contexts are whole numbers. The last slices are held out.",
    )
    resets = trace.add_mutually_exclusive_group()
    resets.add_argument(
        "--slice", metavar="NAME", help="contexts start afresh wherever this column changes"
    )
    resets.add_argument("--reset-every", metavar="N", type=int, help="or after every N bins")
    trace.add_argument(
        "--to-c", metavar="NAME.h", help="write the best fit as C, with an encoder and a decoder"
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    if (args.slice, args.reset_every, args.to_c) == (None, None, None):
        _tune_model(args)
    else:
        _tune_banks(args)
    return 0


def _tune_model(args: argparse.Namespace) -> None:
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


def _tune_banks(args: argparse.Namespace) -> None:
    from nextbit._replacing import Replacing
    from nextbit.coding import to_c
    from nextbit.lab.bank_tuning import tune_banks
    from nextbit.lab.output import terminal

    for option in "order", "group", "time", "sample":
        if getattr(args, option, None):
            raise ValueError(f"--{option} does not go with --slice, --reset-every or --to-c")
    if args.slice is not None and args.column is None:
        raise ValueError("--slice needs a table, and --column for the bins")
    if args.to_c is not None:
        outputs.check_file(args.to_c, source=args.file or "-")
    args.group = args.slice  # the reader takes it as it takes a group
    data = inputs.read_input(args)
    outputs.notify(*data.notices)
    with executor_from(args) as executor:
        result = tune_banks(
            data,
            model=args.model,
            reset_every=args.reset_every,
            holdout=args.holdout,
            needs_c=args.to_c is not None,
            executor=executor,
        )
    if args.to_c is not None:
        name = _c_name(args.to_c)
        with Replacing(args.to_c, encoding="ascii", sources=[data.access]) as file:
            file.write(to_c(result.best, name=name))
        outputs.notify(f"wrote {args.to_c}, which defines {name}_encode and {name}_decode")
    if args.json:
        outputs.print_json(result.to_dict())
    else:
        terminal.show(result.screen())


def _c_name(path: str) -> str:
    """The file's name, made into an identifier that the coder does not use itself."""
    name = re.sub(r"\W", "_", Path(path).stem, flags=re.ASCII)
    return name if name[:1].isalpha() and name.lower() != "nextbit" else f"model_{name}"

"""nextbit predict: each step's probabilities, and the forecast for the next."""

import argparse
import sys
from typing import Any

from nextbit.cli import inputs, outputs

_EXAMPLES = """examples:
  nextbit predict weather.csv --column sky
  nextbit predict weather.csv --column sky --order 1 -o steps.csv --plot sky.png
  nextbit predict sales.csv --column bought --context shop --json"""


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "predict",
        help="give each step's probabilities and forecast the next",
        description="Write the probabilities before each step of FILE as CSV, then the forecast\n"
        "for the next step. A terminal gets the last steps and the forecast as a table.",
        epilog=_EXAMPLES,
    )
    inputs.add_input(parser)
    parser.add_argument(
        "--model", metavar="SPEC", help="default: a tracker of drifting rates that needs no tuning"
    )
    parser.add_argument(
        "--order", metavar="K", type=int, default=0, help="add the last K symbols as context"
    )
    parser.add_argument("-o", "--output", metavar="STEPS.csv", help="write the CSV to this file")
    parser.add_argument("--plot", metavar="IMAGE", help="draw the probabilities: .png, .svg, .pdf")
    parser.add_argument("--json", action="store_true", help="print the forecast as JSON")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from nextbit.lab import prediction
    from nextbit.lab.output import terminal

    to_file = args.output not in (None, "-")
    if to_file:
        outputs.check_file(args.output, source=args.file or "-")
    if args.plot:
        outputs.check_plot(args.plot, table=args.output, source=args.file or "-")
    if args.json and args.output == "-":
        raise ValueError("standard output cannot hold both the CSV and the JSON")
    data = inputs.read_input(args)
    if data.unit == "byte" and data.notices:  # bytes are a poor guess at what is to be predicted
        raise ValueError(f"{data.notices[0]}. To predict its bytes, use --as bytes")
    outputs.notify(*data.notices)
    result = prediction.predict(data, model=args.model, order=args.order)
    if args.plot:
        result.write_plot(args.plot)
        outputs.notify(f"wrote {args.plot}")
    if to_file:
        result.write_csv(args.output)
        outputs.notify(f"wrote {args.output}")
    if args.json:
        outputs.print_json(result.to_dict())
    elif to_file or (sys.stdout.isatty() and args.output is None):
        terminal.show(prediction.render(result))
        if not to_file:
            outputs.notify("for every step, add -o STEPS.csv")
    else:
        result.write_csv(sys.stdout)
        sys.stdout.flush()
        outputs.notify(prediction.forecast_line(result))
    return 0

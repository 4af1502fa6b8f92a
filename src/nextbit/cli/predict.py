"""nextbit predict: each step's probabilities, and the forecast for the next."""

import argparse
import sys
from dataclasses import asdict
from typing import Any

from nextbit.cli import inputs, outputs

_EXAMPLES = """examples:
  nextbit predict deliveries.csv --column late --context carrier --context km --time date
  nextbit predict clicks.parquet --column page --group session -o steps.csv --plot pages.png
  nextbit predict tickets.csv --column team --text subject
  nextbit predict server.log --surprises 10"""


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "predict",
        help="forecast what comes next, and say what it depends on",
        description="Forecast the next outcome of FILE, and any rows whose outcome is empty. Say\n"
        "how good such forecasts were, which columns helped, and when the rates changed.\n"
        "A pipe gets the probabilities before each step as CSV.",
        epilog=_EXAMPLES,
    )
    inputs.add_input(parser)
    parser.add_argument(
        "--model", metavar="SPEC", help="default: a mixer of all contexts that needs no tuning"
    )
    parser.add_argument(
        "--order",
        metavar="K",
        type=int,
        default=0,
        help="give the model the last K symbols as context",
    )
    parser.add_argument(
        "--surprises",
        metavar="N",
        type=int,
        help="also show the N least expected rows, or lines of a text file",
    )
    parser.add_argument("--all", action="store_true", help="show every rate, change and new row")
    parser.add_argument("-o", "--output", metavar="STEPS.csv", help="write the CSV to this file")
    parser.add_argument("--plot", metavar="IMAGE", help="draw the probabilities: .png, .svg, .pdf")
    parser.add_argument("--json", action="store_true", help="print the answer as JSON")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from nextbit.lab import prediction
    from nextbit.lab.findings.surprises import surprising_lines
    from nextbit.lab.output import answer, details, screens, terminal

    to_file = args.output not in (None, "-")
    if to_file:
        outputs.check_file(args.output, source=args.file or "-")
    if args.plot:
        outputs.check_plot(args.plot, table=args.output, source=args.file or "-")
    if args.json and args.output == "-":
        raise ValueError("standard output cannot hold both the CSV and the JSON")
    if args.surprises is not None and args.surprises < 1:
        raise ValueError(f"--surprises takes a number from 1, not {args.surprises}")
    if args.output == "-" and (args.all or args.surprises):
        raise ValueError("standard output cannot hold both the CSV and the tables")
    data = inputs.read_input(args)
    # Bytes are a poor guess at what is to be predicted, unless odd lines are sought.
    if data.unit == "byte" and data.notices and args.surprises is None:
        raise ValueError(f"{data.notices[0]}. To predict its bytes, use --as bytes")
    outputs.notify(*data.notices)
    if data.unit == "byte" and args.surprises and not (args.json or args.output or args.plot):
        lines = surprising_lines(data, args.surprises)  # which need no forecast of the next byte
        terminal.show(screens.table(details.surprises(data, lines)))
        return 0
    result = prediction.predict(data, model=args.model, order=args.order)
    outputs.notify_added(data.notices, result.data.notices)
    if args.plot:
        result.write_plot(args.plot)
        outputs.notify(f"wrote {args.plot}")
    if to_file:
        result.write_csv(args.output)
        outputs.notify(f"wrote {args.output}")
    if args.json:
        record = result.to_dict()
        if args.surprises:
            record["surprises"] = [*map(asdict, result.surprises(args.surprises))]
        outputs.print_json(record)
    elif to_file or args.all or args.surprises or (sys.stdout.isatty() and args.output is None):
        terminal.show(screens.prediction(result, whole=args.all, surprises=args.surprises))
    else:
        result.write_csv(sys.stdout)
        sys.stdout.flush()
        outputs.notify(*(f"{heading}: {text}" for heading, text in answer.of_forecast(result)))
        outputs.notify(screens.forecast_line(result))
    return 0

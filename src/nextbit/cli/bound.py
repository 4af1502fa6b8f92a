"""`nextbit bound`: a model's worst-case redundancy."""

import argparse
from typing import Any

from nextbit.cli import outputs

_EXAMPLES = """\
examples:
  nextbit bound "ESP()" --length 1000 --segments 3
  nextbit bound "PS(length=8192)" --length 8192 --complexity 2.5
"""


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "bound",
        help="print a model's worst-case redundancy",
        description="Print the most bits that a model can spend, on any input, beyond what\n"
        "the best piecewise stationary source needs, or say why there is no such bound.",
        epilog=_EXAMPLES,
    )
    parser.add_argument("model", metavar="SPEC", help='a model, such as "ESP(rate=0.98)"')
    parser.add_argument(
        "-n", "--length", type=int, required=True, metavar="N", help="number of symbols"
    )
    parser.add_argument(
        "-s", "--segments", type=int, default=1, metavar="S", help="of the source (default: 1)"
    )
    parser.add_argument(
        "--complexity",
        type=float,
        metavar="C",
        help="for PS, in place of --segments: 1 plus the L1 distances between the "
        "distributions of neighbouring segments",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from nextbit.models import parse_model
    from nextbit.theory import list_bounds

    model = parse_model(args.model)
    bounds = list_bounds(model, args.length, segments=args.segments, complexity=args.complexity)
    if args.json:
        case = {name: getattr(args, name) for name in ("length", "segments", "complexity")}
        listed = [bound._asdict() for bound in bounds]
        answer = {"model": repr(model), **case, "bits": bounds[0].bits, "bounds": listed}
        outputs.print_json(answer)
        return 0
    print(f"Redundancy of {model!r} on {args.length:,} symbols:")
    for bound in bounds:
        print(f"  at most {bound.bits:,.2f} bits, or {bound.bits / args.length:.3g} per symbol")
        print(f"    on {bound.covers} ({bound.name})")
    return 0

"""nextbit models: what there is to choose from."""

import argparse
import inspect
import shutil
import sys
import textwrap
from typing import Any

_EXAMPLES = """examples:
  nextbit models
  nextbit models PS"""


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "models",
        help="list the models",
        description="List every model, a line each, or describe one.",
        epilog=_EXAMPLES,
    )
    parser.add_argument("name", metavar="NAME", nargs="?", help="show its parameters and source")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from nextbit.models.spec import MODELS

    if args.name is None:
        width = max(map(len, MODELS))
        columns = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
        for name in sorted(MODELS, key=str.casefold):
            summary = (inspect.getdoc(MODELS[name]) or "").partition("\n")[0]
            indent = " " * (width + 1)
            print(textwrap.fill(f"{name:{width}} {summary}", columns, subsequent_indent=indent))
        return 0
    names = {name.casefold(): name for name in MODELS}
    name = names.get(args.name.partition("(")[0].casefold(), "")
    if not name:
        raise ValueError(f"there is no model {args.name!r}; `nextbit models` lists them")
    signature = inspect.signature(MODELS[name])
    plain = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
    print(f"{name}{inspect.Signature(plain)}\n\n{inspect.getdoc(MODELS[name])}")
    return 0

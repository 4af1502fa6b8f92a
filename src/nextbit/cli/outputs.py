"""What the commands write: files, notices and JSON."""

import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from nextbit._extras import require
from nextbit._text import printable


def check_file(path: str, *, source: str | None = None) -> None:
    """Refuse, before the work is done, a file that cannot be written or is the input `source`."""
    target = Path(path)
    if not target.parent.is_dir():
        raise ValueError(f"cannot write {path}: there is no folder {target.parent}")
    if target.is_dir():
        raise ValueError(f"cannot write {path}: it is a folder")
    if source is not None and target.is_file():
        status = os.fstat(0) if source == "-" else os.stat(source)
        if os.path.samestat(status, target.stat()):
            raise ValueError(f"cannot write {path}: it is the input")


def check_plot(path: str, *, table: str | None, source: str | None = None) -> None:
    """The same for an image, which is written beside the CSV file `table`."""
    from nextbit.lab.output.charts import check_plot_name

    check_plot_name(path)
    check_file(path, source=source)
    if table is not None and os.path.realpath(path) == os.path.realpath(table):
        raise ValueError(f"{path} cannot hold both the CSV and the plot")
    require("matplotlib", "lab")


def notify(*notices: str) -> None:
    for notice in notices:
        print(f"nextbit: {printable(notice)}", file=sys.stderr)


def notify_added(shown: Sequence[str], notices: Sequence[str]) -> None:
    notify(*(notice for notice in notices if notice not in shown))


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2))

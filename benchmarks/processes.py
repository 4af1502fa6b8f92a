"""Runs a command and reports what it used. Needs a POSIX system."""

import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

NXB = [str(Path(sys.executable).with_name("nxb"))]
if not Path(NXB[0]).exists():
    NXB = [sys.executable, "-m", "nextbit.cli.nxb"]

MIB = 1 << 20
_RSS_UNIT = 1 if sys.platform == "darwin" else 1024
_ENVIRONMENT = os.environ | {"OMP_NUM_THREADS": "1"}  # or bsc would take every core


class Usage(NamedTuple):
    cpu: float  # seconds, user and system
    wall: float
    memory: int  # peak resident bytes; a child starts from its parent's, so keep that one small


def run(
    command: list[str],
    *,
    folder: Path | None = None,
    output: Path | None = None,
    piped: Iterable[bytes] | None = None,
) -> Usage:
    """Run `command` in `folder`, with its standard output going to the file `output`."""
    with open(output or os.devnull, "wb") as sink, tempfile.TemporaryFile() as messages:
        started = time.perf_counter()
        source = subprocess.DEVNULL if piped is None else subprocess.PIPE
        process = subprocess.Popen(
            command, cwd=folder, env=_ENVIRONMENT, stdin=source, stdout=sink, stderr=messages
        )
        if piped is not None:
            with suppress(BrokenPipeError), process.stdin:
                process.stdin.writelines(piped)
        _, status, used = os.wait4(process.pid, 0)
        wall = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            messages.seek(0)
            sys.exit(f"{' '.join(command)} failed: {messages.read().decode(errors='replace')}")
    return Usage(used.ru_utime + used.ru_stime, wall, used.ru_maxrss * _RSS_UNIT)


def machine() -> str:
    """One line about this computer, to go with its figures."""
    processor = platform.machine()
    if (info := Path("/proc/cpuinfo")).exists():
        names = [line for line in info.read_text().splitlines() if line.startswith("model name")]
        processor = names[0].partition(":")[2].strip() if names else processor
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"


def print_table(headings: list[str], rows: list[list[str]]) -> None:
    """Print Markdown, with every column but the first set to the right."""
    for cells in headings, ["---", *["--:"] * (len(headings) - 1)], *rows:
        print("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
    print()

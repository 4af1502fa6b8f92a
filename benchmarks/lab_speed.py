"""Time and peak memory of the default `nextbit compare` at 1, 10 and 100 MB, beside xz -9e.

    python benchmarks/lab_speed.py FOLDER

The inputs are the folder's files joined, and repeated as needed. Repeats flatter xz, which needs
minutes for 100 MB anyway, so it runs on 1 MB inputs only: the joined one, and the first megabyte
of each file that has one. Prints Markdown.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

MEGABYTE = 1_000_000
COMPARE = [
    sys.executable,
    "-c",
    "import sys; from nextbit.cli.main import main; sys.exit(main())",
    "compare",
]
XZ = ["xz", "-9e", "-T1", "-c"]


@dataclass(frozen=True)
class Cost:
    cpu: float
    wall: float
    megabytes: float


def measure(command: list[str], path: Path) -> Cost:
    began = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([*command, str(path)], **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{' '.join(command)} {path} failed")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(usage.ru_utime + usage.ru_stime, time.perf_counter() - began, peak / MEGABYTE)


def write_joined(files: list[Path], size: int, path: Path) -> None:
    """An equal share from the start of each file, round and round."""
    share = -(-size // len(files))
    with path.open("wb") as joined:
        while joined.tell() < size:
            for file in files:
                with file.open("rb") as part:
                    joined.write(part.read(min(share, size - joined.tell())))


def print_row(name: str, path: Path, *, with_xz: bool) -> None:
    ours = measure(COMPARE, path)
    cells = [name, f"{ours.cpu:.1f}", f"{ours.wall:.1f}", f"{ours.megabytes:.0f}", "", "", ""]
    if with_xz:
        xz = measure(XZ, path)
        cells[-3:] = f"{xz.cpu:.2f}", f"{ours.cpu / xz.cpu:.1f}", f"{ours.wall / xz.wall:.1f}"
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    files = sorted(path for path in folder.glob("*") if path.is_file() and path.stat().st_size)
    if not files:
        parser.error(f"there are no files in {folder}")
    if not shutil.which("xz"):
        parser.error("xz is not installed")

    print("| Input | CPU s | Wall s | Peak MB | xz -9e CPU s | CPU / xz | Wall / xz |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "input")
        for megabytes in (1, 10, 100):
            write_joined(files, megabytes * MEGABYTE, path)
            print_row(f"joined, {megabytes} MB", path, with_xz=megabytes == 1)
        for file in files:
            if file.stat().st_size >= MEGABYTE and file.suffix != ".npy":  # a cut one is refused
                write_joined([file], MEGABYTE, path)
                print_row(f"{file.name}, 1 MB", path, with_xz=True)


if __name__ == "__main__":
    main()

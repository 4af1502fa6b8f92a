"""Time and peak memory of the default `nextbit compare` at 1, 10 and 100 MB, beside xz -9e.

    python benchmarks/lab_speed.py FOLDER

The inputs are the folder's files joined, and repeated as needed. Repeats flatter xz, which needs
minutes for 100 MB anyway, so it runs on 1 MB inputs only: the joined one, and the first megabyte
of each file that has one. Prints Markdown.
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from processes import machine, print_table, run

MEGABYTE = 1_000_000
PROGRAM = "import sys; from nextbit.cli.main import main; sys.exit(main())"
COMPARE = [sys.executable, "-c", PROGRAM, "compare"]
XZ = ["xz", "-9e", "-T1", "-c"]
HEADINGS = ["Input", "CPU s", "Wall s", "Peak MB", "xz -9e CPU s", "CPU / xz", "Wall / xz"]


def write_joined(files: list[Path], size: int, path: Path) -> None:
    """An equal share from the start of each file, round and round."""
    share = -(-size // len(files))
    with path.open("wb") as joined:
        while joined.tell() < size:
            for file in files:
                with file.open("rb") as part:
                    joined.write(part.read(min(share, size - joined.tell())))


def measure(name: str, path: Path, *, with_xz: bool) -> list[str]:
    ours = run([*COMPARE, str(path)])
    cells = [name, f"{ours.cpu:.1f}", f"{ours.wall:.1f}", f"{ours.memory / MEGABYTE:.0f}"]
    if not with_xz:
        return [*cells, "", "", ""]
    xz = run([*XZ, str(path)])
    return [*cells, f"{xz.cpu:.2f}", f"{ours.cpu / xz.cpu:.1f}", f"{ours.wall / xz.wall:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    files = sorted(path for path in folder.glob("*") if path.is_file() and path.stat().st_size)
    if not files:
        parser.error(f"there are no files in {folder}")
    if not shutil.which("xz"):
        parser.error("xz is not installed")

    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "input")
        for megabytes in (1, 10, 100):
            write_joined(files, megabytes * MEGABYTE, path)
            rows.append(measure(f"joined, {megabytes} MB", path, with_xz=megabytes == 1))
        for file in files:
            if file.stat().st_size >= MEGABYTE and file.suffix != ".npy":  # a cut one is refused
                write_joined([file], MEGABYTE, path)
                rows.append(measure(f"{file.name}, 1 MB", path, with_xz=True))
    print_table(HEADINGS, rows)
    print(machine())


if __name__ == "__main__":
    main()

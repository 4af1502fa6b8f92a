"""How nxb scales: with threads, with the length of its input, and down to no input at all.

examples:
  python benchmarks/scaling.py FOLDER
  python benchmarks/scaling.py FOLDER --only threads --level 6
"""

import argparse
import filecmp
import itertools
import os
import statistics
import sys
import tempfile
from pathlib import Path

from processes import MIB, NXB, Usage, machine, print_table, run

from nextbit.compressor.planning.levels import profile_for_level

_PIECE = 1 << 16
_START_UP_RUNS = 30


def write_sample(folder: Path, path: Path, size: int) -> None:
    """Fill `path` with the first `size` bytes of the folder's files, going round if need be."""
    sources = [each for each in sorted(folder.iterdir()) if each.is_file() and each.stat().st_size]
    if not sources:
        sys.exit(f"{folder} holds no data")
    with path.open("wb") as output:
        for source in itertools.cycle(sources):
            with source.open("rb") as file:
                while piece := file.read(min(_PIECE, size - output.tell())):
                    output.write(piece)
            if output.tell() == size:
                return


def repeat(unit: Path, path: Path, size: int) -> None:
    with path.open("wb") as output, unit.open("rb") as file:
        while output.tell() < size:
            if not output.write(file.read(min(_PIECE, size - output.tell()))):
                file.seek(0)


def round_trip(source: Path, packed: Path, level: int, threads: int) -> tuple[Usage, Usage]:
    restored = source.with_name("restored")
    there = run([*NXB, f"-{level}", f"-T{threads}", "-c", str(source)], output=packed)
    back = run([*NXB, f"-T{threads}", "-dc", str(packed)], output=restored)
    if not filecmp.cmp(source, restored, shallow=False):
        sys.exit("the round trip changed the data")
    return there, back


def threads(folder: Path, scratch: Path, level: int) -> None:
    """Wall time on four blocks, each with the same content and so the same work."""
    block = profile_for_level(level).block_size
    write_sample(folder, scratch / "unit", block)
    repeat(scratch / "unit", scratch / "input", 4 * block)
    one, two = (round_trip(scratch / "input", scratch / f"by{n}", level, n) for n in (1, 2))
    if not filecmp.cmp(scratch / "by1", scratch / "by2", shallow=False):
        sys.exit("the number of threads changed the compressed bytes")
    rows = [
        [name, f"{alone.wall:.2f}", f"{paired.wall:.2f}", f"{alone.wall / paired.wall:.2f}"]
        for name, alone, paired in zip(("Compress", "Decompress"), one, two, strict=True)
    ]
    title = f"Level {level}, 4 blocks of {block / MIB:g} MiB"
    print_table([title, "1 thread, s", "2 threads, s", "Speed-up"], rows)


def memory(folder: Path, scratch: Path, level: int) -> None:
    """Peak memory on two threads. The input repeats every megabyte, so that a gigabyte is quick."""
    write_sample(folder, scratch / "unit", 1_000_000)
    rows = []
    for megabytes in 100, 1000:
        repeat(scratch / "unit", scratch / "input", megabytes * 1_000_000)
        usages = round_trip(scratch / "input", scratch / "packed", level, 2)
        rows.append([f"{megabytes:,} MB", *(f"{usage.memory / MIB:.0f}" for usage in usages)])
    print_table([f"Level {level}, 2 threads", "Compress, peak MiB", "Decompress, peak MiB"], rows)


def start_up(folder: Path, scratch: Path, level: int) -> None:
    """Median CPU time of whole commands that have next to nothing to do."""
    write_sample(folder, scratch / "small", 1000)
    commands = {
        "`python -c pass`": [sys.executable, "-c", "pass"],
        "`nxb -V`": [*NXB, "-V"],
        "`nxb` on 1 KB": [*NXB, "-c", str(scratch / "small")],
    }
    rounds = [[run(command).cpu for command in commands.values()] for _ in range(_START_UP_RUNS)]
    times = [statistics.median(column) for column in zip(*rounds, strict=True)]
    rows = [
        [name, f"{1000 * time:.1f}", f"{time / times[0]:.2f}"]
        for name, time in zip(commands, times, strict=True)
    ]
    print_table(["Command", "CPU ms", "Against Python"], rows)


def main() -> None:
    parts = {"threads": threads, "memory": memory, "start-up": start_up}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, help="files to make the inputs from")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--level", type=int, choices=range(1, 10), default=1, metavar="N")
    arguments = parser.parse_args()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode

    print(f"{machine()}.\n")
    for name in arguments.only:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](arguments.folder, Path(scratch), arguments.level)


if __name__ == "__main__":
    main()

"""How nxb scales: with threads, with repeats, with the length of its input, and down to none.

FOLDER should hold at least 100 MB of files that do not repeat each other.

examples:
  python benchmarks/scaling.py FOLDER
  python benchmarks/scaling.py FOLDER --only threads copies peak --level 1 6
"""

import argparse
import filecmp
import itertools
import os
import random
import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from processes import MIB, NXB, Usage, machine, print_table, run

from nextbit.compressor.planning.levels import profile_for_level

_MB = 1_000_000
_THREADS_SIZE, _THREADS_RUNS = 100 * _MB, 3
_COPY_SIZE, _COPIES, _EDITS = 20 * _MB, 20, 5
_ECHOES = 8  # times that each megabyte of a long input is given, so that gigabytes are quick
_START_UP_RUNS = 30


def sample(folder: Path) -> Iterator[bytes]:
    """The folder's files, a megabyte at a time, going round for ever."""
    sources = [each for each in sorted(folder.iterdir()) if each.is_file() and each.stat().st_size]
    if not sources:
        sys.exit(f"{folder} holds no data")
    for source in itertools.cycle(sources):
        with source.open("rb") as file:
            yield from iter(lambda: file.read(_MB), b"")


def first(size: int, pieces: Iterator[bytes]) -> Iterator[bytes]:
    while size:
        piece = next(pieces)[:size]
        size -= len(piece)
        yield piece


def write_sample(folder: Path, path: Path, size: int) -> None:
    with path.open("wb") as output:
        output.writelines(first(size, sample(folder)))


def round_trip(source: Path, packed: Path, level: int, threads: int) -> tuple[Usage, Usage]:
    restored = source.with_name("restored")
    there = run([*NXB, f"-{level}", f"-T{threads}", "-c", str(source)], output=packed)
    back = run([*NXB, f"-T{threads}", "-dc", str(packed)], output=restored)
    if not filecmp.cmp(source, restored, shallow=False):
        sys.exit("the round trip changed the data")
    return there, back


def threads(folder: Path, scratch: Path, levels: list[int]) -> None:
    """The least wall time of several runs, which take turns so that noise falls on both."""
    write_sample(folder, scratch / "input", _THREADS_SIZE)
    rows = []
    for level in levels:
        rounds = [
            [round_trip(scratch / "input", scratch / f"by{n}", level, n) for n in (1, 2)]
            for _ in range(_THREADS_RUNS)
        ]
        if not filecmp.cmp(scratch / "by1", scratch / "by2", shallow=False):
            sys.exit("the number of threads changed the compressed bytes")
        for way, name in enumerate(("compress", "decompress")):
            one, two = (min(each[n][way].wall for each in rounds) for n in (0, 1))
            rows.append([f"Level {level}, {name}", f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}"])
    print_table([f"{_THREADS_SIZE // _MB} MB", "1 thread, s", "2 threads, s", "Speed-up"], rows)


def copies(folder: Path, scratch: Path, levels: list[int]) -> None:
    """Copies of one file, each with a few more bytes changed, against the file alone."""
    write_sample(folder, scratch / "one", _COPY_SIZE)
    generator, content = random.Random(0), bytearray((scratch / "one").read_bytes())
    with (scratch / "many").open("wb") as output:
        for _ in range(_COPIES):
            output.write(content)
            for _ in range(_EDITS):
                content[generator.randrange(len(content))] = generator.randrange(256)
    del content
    rows = []
    for level in levels:
        one, many = (
            round_trip(scratch / name, scratch / f"{name}.nxb", level, 1)
            for name in ("one", "many")
        )
        size = (scratch / "many.nxb").stat().st_size / (scratch / "one.nxb").stat().st_size
        times = (f"{many[way].cpu / one[way].cpu:.2f}" for way in (0, 1))
        rows.append([f"Level {level}", f"{size:.3f}", *times])
    title = f"{_COPIES} copies of {_COPY_SIZE // _MB} MB, against one"
    print_table([title, "Size", "Time to compress", "Time to decompress"], rows)


def piped_peaks(folder: Path, scratch: Path, level: int, size: int) -> list[str]:
    echoed = (piece for piece in sample(folder) for _ in range(_ECHOES))
    there = run([*NXB, f"-{level}", "-T1"], piped=first(size, echoed), output=scratch / "packed")
    with (scratch / "packed").open("rb") as file:
        back = run([*NXB, "-T1", "-d"], piped=iter(lambda: file.read(_MB), b""))
    return [f"{usage.memory / MIB:.0f}" for usage in (there, back)]


def flat(folder: Path, scratch: Path, levels: list[int]) -> None:
    """Peak memory as a pipe's input grows, at the first of the levels."""
    rows = [[f"{n} GB", *piped_peaks(folder, scratch, levels[0], n * 1000 * _MB)] for n in (2, 8)]
    print_table([f"Level {levels[0]}, one thread", "Compress, MiB", "Decompress, MiB"], rows)


def peak(folder: Path, scratch: Path, levels: list[int]) -> None:
    """Peak memory on an input that fills the window, and then makes four more blocks."""
    rows = []
    for level in levels:
        profile = profile_for_level(level)
        size = profile.window + 4 * _ECHOES * profile.usual_block
        rows.append([f"Level {level}", *piped_peaks(folder, scratch, level, size)])
    print_table(["One thread", "Compress, MiB", "Decompress, MiB"], rows)


def start_up(folder: Path, scratch: Path, levels: list[int]) -> None:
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
    parts = {"threads": threads, "copies": copies, "flat": flat, "peak": peak, "start-up": start_up}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, help="files to make the inputs from")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument(
        "--level", type=int, nargs="+", choices=range(1, 10), default=[1], metavar="N"
    )
    arguments = parser.parse_args()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode

    print(f"{machine()}.\n")
    for name in arguments.only:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](arguments.folder, Path(scratch), arguments.level)


if __name__ == "__main__":
    main()

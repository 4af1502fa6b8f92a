"""Sizes, CPU times and peak memory of nxb and its installed peers, on a folder of files.

examples:
  python benchmarks/corpus.py FOLDER --plot plot.svg
  python benchmarks/corpus.py FOLDER --levels 6 --peers zpaq-m5 --quick --save run.json
  python benchmarks/corpus.py --load run.json --plot plot.svg
"""

import argparse
import filecmp
import json
import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from compressors import PACKED, PEERS, REFERENCE, RESTORED, USUAL_PEERS, Compressor, nxb
from corpus_report import Result, draw_plot, print_report
from processes import Usage, machine, run

_START_UP_RUNS = 30  # on small files, an error in this time shows


def round_trip(compressor: Compressor, source: Path, back: bool) -> tuple[int, Usage, Usage | None]:
    """The compressed size, and what each direction used. Stops the run if a byte differs."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copyfile(source, folder / "input")
        packing = run(compressor.compress, folder=folder, output=folder / PACKED)
        size = (folder / (compressor.archive or PACKED)).stat().st_size
        if not back or compressor.decompress is None:
            return size, packing, None
        output = None if compressor.extracts else folder / RESTORED
        unpacking = run(compressor.decompress, folder=folder, output=output)
        if not filecmp.cmp(source, folder / RESTORED, shallow=False):
            sys.exit(f"{' '.join(compressor.compress)} did not restore {source}")
        return size, packing, unpacking


def start_up_time(compressor: Compressor) -> float:
    """What an interpreter costs before it does any work, which is not the compressor's speed."""
    if compressor.module is None:
        return 0.0
    with tempfile.NamedTemporaryFile() as empty:
        runs = (round_trip(compressor, Path(empty.name), False) for _ in range(_START_UP_RUNS))
        return min(packing.cpu for _, packing, _ in runs)


def measure(name: str, compressor: Compressor, path: Path, start_up: float, back: bool) -> Result:
    size, packing, unpacking = round_trip(compressor, path, back)
    print(f"{name} {path.name}: {size:,} bytes, {packing.cpu:.2f} s", file=sys.stderr)
    return Result(
        compressor=name,
        file=path.name,
        length=path.stat().st_size,
        size=size,
        compress_time=max(packing.cpu - start_up, 1e-6),
        decompress_time=unpacking and max(unpacking.cpu - start_up, 1e-6),
        memory=max(packing.memory, unpacking.memory if unpacking else 0),
    )


def quickest(first: Result, second: Result) -> Result:
    """Two runs of one command on one file, with the lesser time each way."""
    back = [each.decompress_time for each in (first, second) if each.decompress_time]
    return first._replace(
        compress_time=min(first.compress_time, second.compress_time),
        decompress_time=min(back, default=None),
        memory=max(first.memory, second.memory),
    )


def choose(levels: list[int], peers: list[str], earlier: str | None) -> dict[str, Compressor]:
    chosen = {f"nxb-{level}": nxb(level) for level in levels}
    if earlier:
        chosen |= {f"earlier-{level}": nxb(level, [earlier]) for level in levels}
    for name in dict.fromkeys([REFERENCE, *peers]):
        if PEERS[name].installed:
            chosen[name] = PEERS[name]
        else:
            print(f"{name} is not installed", file=sys.stderr)
    return chosen


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("folder", nargs="?", type=Path)
    levels = range(1, 10)
    add("--levels", nargs="*", type=int, choices=levels, default=levels, metavar="N")
    named = " ".join(PEERS)
    add("--peers", nargs="*", choices=PEERS, default=USUAL_PEERS, metavar="PEER", help=named)
    add("--earlier", metavar="NXB", help="the command of another build, to run beside this one")
    add("--quick", action="store_true", help="do not decompress with zpaq, or kanzi 8 and 9")
    add("--runs", type=int, default=1, help="of each command; the quickest counts")
    add("--jobs", type=int, default=1, help="commands to run at once; more disturb the times")
    add("--save", type=Path, metavar="JSON", help="keep the results, as each one comes")
    add("--load", type=Path, metavar="JSON", help="start from these; measure only what they lack")
    add("--plot", type=Path, metavar="IMAGE", help="draw size against speed")
    arguments = parser.parse_args()
    if arguments.folder is None and arguments.load is None:
        parser.error("give a folder, or --load")
    if arguments.folder is not None and not (arguments.folder.is_dir() and files(arguments.folder)):
        parser.error(f"{arguments.folder} is not a folder with files in it")
    return arguments


def files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.is_file() and path.stat().st_size)


def main() -> None:
    arguments = parse_arguments()
    saved = {"machine": machine(), "results": []}
    if arguments.load:
        saved = json.loads(arguments.load.read_text())
    results = {(each["compressor"], each["file"]): Result(**each) for each in saved["results"]}

    if arguments.folder:
        chosen = choose(arguments.levels, arguments.peers, arguments.earlier)
        start_up = {name: start_up_time(compressor) for name, compressor in chosen.items()}
        # The compressors take turns, so that a change in the machine's pace falls on all alike.
        tasks = [
            (name, compressor, path, start_up[name], not (arguments.quick and compressor.slow))
            for path in files(arguments.folder)
            for name, compressor in chosen.items()
            if (name, path.name) not in results
        ]
        # Every other run goes backwards, since a command's pages come sooner after some others.
        tasks = [task for n in range(max(arguments.runs, 1)) for task in tasks[:: (-1) ** n]]
        with ThreadPoolExecutor(arguments.jobs) as pool:
            for result in pool.map(lambda task: measure(*task), tasks):
                key = result.compressor, result.file
                results[key] = quickest(results.get(key, result), result)
                if arguments.save:
                    saved["results"] = [each._asdict() for each in results.values()]
                    arguments.save.write_text(json.dumps(saved, indent=1))

    print_report(list(results.values()), saved["machine"])
    if arguments.plot:
        draw_plot(list(results.values()), arguments.plot)


if __name__ == "__main__":
    main()

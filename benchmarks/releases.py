"""Compares the compressor's speed with that of another release, and checks that bytes are the same.

    python benchmarks/releases.py OTHER_PYTHON FILE...

OTHER_PYTHON has the other release installed. The files are joined. Each release works in a process
of its own, the two take turns on one thread, and the least CPU time of each counts.
"""

import argparse
import hashlib
import json
import subprocess
import sys
import time
from pathlib import Path

import nextbit as nb

SECONDS_FOR_A_ROW = 6
LEAST_TURNS = 3
SMALL, SMALL_CALLS = 200, 500


def serve(paths: list[Path]) -> None:
    """Answers each line of standard input with the times of one turn."""
    content = b"".join(path.read_bytes() for path in paths)
    for line in sys.stdin:
        level, length, calls = json.loads(line)
        data = content[:length]
        start = time.process_time()
        for _ in range(calls):
            frame = nb.compress(data, level=level)
        middle = time.process_time()
        for _ in range(calls):
            restored = nb.decompress(frame)
        end = time.process_time()
        assert restored == data
        times = [(middle - start) / calls, (end - middle) / calls]
        print(json.dumps([hashlib.sha256(frame).hexdigest(), *times]), flush=True)


def race(workers: list[subprocess.Popen], *job: int) -> tuple[list[list[float]], bool]:
    """The least times of each worker to compress and to decompress, and whether frames agree."""
    best, digests, spent, turns = [[float("inf")] * 2 for _ in workers], set(), 0.0, 0
    while turns < LEAST_TURNS or spent < SECONDS_FOR_A_ROW:
        for worker, least in zip(workers, best, strict=True):
            print(json.dumps(job), file=worker.stdin, flush=True)
            digest, *times = json.loads(worker.stdout.readline())
            digests.add(digest)
            least[:] = map(min, least, times)
            spent += sum(times) * job[-1]
        turns += 1
    return best, len(digests) == 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("other_python")
    parser.add_argument("files", type=Path, nargs="+")
    arguments = parser.parse_args()
    if arguments.other_python == "-":
        return serve(arguments.files)
    length = sum(path.stat().st_size for path in arguments.files)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    workers = [
        subprocess.Popen([python, __file__, "-", *arguments.files], **pipes)
        for python in (sys.executable, arguments.other_python)
    ]
    print("| Input | Level | Compress | Against other | Decompress | Against other | Bytes |")
    print("|---|--:|--:|--:|--:|--:|---|")
    for level, size, calls in *((n, length, 1) for n in range(1, 10)), (6, SMALL, SMALL_CALLS):
        (ours, theirs), same = race(workers, level, size, calls)
        cells = [f"{size:,} bytes", level]
        for now, before in zip(ours, theirs, strict=True):
            speed = f"{size / now / 1e6:.1f} MB/s" if calls == 1 else f"{now * 1e6:.0f} µs"
            cells += [speed, f"{before / now:.2f}x"]
        print(
            "|", " | ".join(map(str, cells)), "| the same |" if same else "| differ |", flush=True
        )
    for worker in workers:
        worker.communicate()
    return None


if __name__ == "__main__":
    main()

"""Small files, records with a dictionary, and random data, against zstd. Needs the bench extra.

examples:
  python benchmarks/small_inputs.py prose.txt records.json server.log
  python benchmarks/small_inputs.py records.json --only dictionary
"""

import argparse
import gzip
import random
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import zstandard

import nextbit as nb

SAMPLE_BYTES = 112_640  # the size of dictionary that zstd trains by default
Files = dict[str, bytes]


def table(header: list[str], rows: list[list[str]]) -> None:
    for row in (header, ["---"] + ["--:"] * (len(header) - 1), *rows):
        print(f"| {' | '.join(row)} |")
    print()


def pieces(data: bytes, size: int, count: int) -> list[bytes]:
    """Up to `count` evenly spread pieces, each from the start of a line if one is near."""
    step = max(len(data) // count, size)
    starts = (data.find(b"\n", at, at + size) + 1 or at for at in range(0, len(data), step))
    return [data[at : at + size] for at in starts if at + size <= len(data)][:count]


def cpu_time(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def against_zstd(files: Files) -> None:
    sizes, peer = (1000, 4000, 16_000, 64_000), zstandard.ZstdCompressor(19, write_checksum=True)

    def ratio(inputs: list[bytes]) -> str:
        ratios = [len(nb.compress(piece)) / len(peer.compress(piece)) for piece in inputs]
        return f"{median(ratios):.2f} ({max(ratios):.2f})" if ratios else ""

    table(
        ["Size against zstd -19: median (worst)", *(f"{size // 1000} KB" for size in sizes)],
        [[name, *(ratio(pieces(data, n, 16)) for n in sizes)] for name, data in files.items()],
    )


def with_dictionary(files: Files) -> None:
    """Samples come from the first half of each file, and records from the second."""
    sizes = (200, 1000, 4000)

    def ratio(data: bytes, size: int) -> str:
        samples = pieces(data[: len(data) // 2], size, 4 * SAMPLE_BYTES // size)
        records = pieces(data[len(data) // 2 :], size, 100)
        trained = zstandard.train_dictionary(SAMPLE_BYTES, samples, level=19)
        peer = zstandard.ZstdCompressor(19, dict_data=trained)
        dictionary = nb.Dictionary(b"".join(samples))
        ours = sum(len(nb.compress(record, dictionary=dictionary)) for record in records)
        return f"{ours / sum(len(peer.compress(record)) for record in records):.2f}"

    table(
        ["Size against zstd -19 and its trained dictionary", *(f"{size} B" for size in sizes)],
        [[name, *(ratio(data, size) for size in sizes)] for name, data in files.items()],
    )


def latency(files: Files) -> None:
    def row(data: bytes) -> list[str]:
        inputs = pieces(data, 1000, 200)
        times = []
        for dictionary in (None, nb.Dictionary(data[:SAMPLE_BYTES])):
            options = {"dictionary": dictionary}
            blobs = [nb.compress(piece, **options) for piece in inputs]
            for function, arguments in ((nb.compress, inputs), (nb.decompress, blobs)):
                calls = [lambda f=function, x=x, o=options: f(x, **o) for x in arguments]
                times.append(median(map(cpu_time, calls)))
        return [f"{1000 * seconds:.2f}" for seconds in times]

    table(
        ["1 KB at level 6, ms", "Compress", "Decompress", "Primed compress", "Primed decompress"],
        [[name, *row(data)] for name, data in files.items()],
    )


def random_data(files: Files) -> None:
    """Noise and a gzip file against the level's speed on the files themselves, and zeros."""
    noise, whole = random.Random(0).randbytes(2_000_000), b"".join(files.values())
    ordinary, packed, zeros = whole[:1_000_000], gzip.compress(whole), bytes(200_000_000)

    def row(level: int) -> list[str]:
        def speed(data: bytes, runs: int) -> float:
            times = [cpu_time(lambda: nb.compress(data, level=level)) for _ in range(runs)]
            return len(data) / min(times)

        once, twice = (len(nb.compress(noise * n, level=level)) - len(noise) for n in (1, 2))
        usual = speed(ordinary, 2)
        gains = (f"{speed(data, 5) / usual:.0f}x" for data in (noise, packed))
        return [str(level), str(once), str(twice), *gains, f"{speed(zeros, 2) / 1e6:.0f}"]

    headings = ["Level", "Bytes added to 2 MB of noise", "To two copies"]
    headings += ["Speed on noise", "On a gzip file", "Zeros, MB/s"]
    table(headings, [row(level) for level in (1, 3, 6, 9)])


PARTS = {
    "sizes": against_zstd,
    "dictionary": with_dictionary,
    "latency": latency,
    "random": random_data,
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", type=Path, nargs="+", help="text, JSON or logs of 1 MB or more")
    parser.add_argument("--only", choices=PARTS, action="append")
    arguments = parser.parse_args()
    files = {path.name: path.read_bytes() for path in arguments.files}
    for name in arguments.only or PARTS:
        PARTS[name](files)


if __name__ == "__main__":
    main()

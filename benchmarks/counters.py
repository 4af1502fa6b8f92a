"""Which estimator makes the best counter inside the compressor's mixer, on a folder of files.

examples:
  python benchmarks/counters.py FOLDER
  python benchmarks/counters.py FOLDER --level 9 --counter "Counts(bias=0.3, limit=60)"
"""

import argparse
from pathlib import Path
from statistics import geometric_mean

import nextbit as nb

COUNTERS = [
    "Counts(bias=0.2, limit=12)",
    "Counts(bias=0.2, limit=24)",
    "Counts(bias=0.2, limit=255)",
    "Counts(bias=0.5, limit=24)",
    "KT()",
    "Laplace()",
    "Discounted(rate=0.96)",
    "CountSmoothing(rate=0.96)",
    "ESP()",
    "PS()",
    "Shift(shift=2)",
    "Shift(shift=4)",
    "Shift(shift=5)",
]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--level", type=int, default=6)
    parser.add_argument("--counter", action="append", help="a spec to try; may be repeated")
    parser.add_argument("--bytes", type=int, default=500_000, help="to read of each file")
    arguments = parser.parse_args()
    paths = sorted(path for path in arguments.folder.iterdir() if path.is_file())
    files = [path.read_bytes()[: arguments.bytes] for path in paths]

    def sizes(counter: str | None) -> list[int]:
        return [len(nb.compress(data, level=arguments.level, counter=counter)) for data in files]

    own = sizes(None)
    rows = []
    for counter in arguments.counter or COUNTERS:
        ratios = [size / base for size, base in zip(sizes(counter), own, strict=True)]
        rows.append((geometric_mean(ratios), min(ratios), max(ratios), counter))
    print("| Counter | Size against the level's own | Best file | Worst file |\n|---|--:|--:|--:|")
    for *ratios, counter in sorted(rows):
        print(f"| `{counter}` |", " | ".join(f"{ratio - 1:+.1%}" for ratio in ratios), "|")


if __name__ == "__main__":
    main()

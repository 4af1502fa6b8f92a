"""CPU time and peak memory of `lab.read` on a CSV file of one and of ten million rows.

    python benchmarks/reading.py [--other PYTHON]

PYTHON is an interpreter that has another release of nextbit, which reads the shorter file too.
Each figure is that of a whole process, and the least of three for the shorter file.
Prints Markdown.
"""

import argparse
import sys
import tempfile
from multiprocessing import Process
from pathlib import Path

from processes import machine, print_table, run

MILLION = 1_000_000
COLUMNS = "column='sold', context=['shop', 'price'], group='user'"
CASES = {
    "The outcome": "column='sold'",
    "4 columns": COLUMNS,
    "4 and the time": f"{COLUMNS}, time='time'",
}


def write_table(path: Path, millions: int) -> None:
    import numpy as np
    import pyarrow
    from pyarrow import csv

    random, start = np.random.default_rng(0), np.datetime64("2020-01-01T00:00:00")
    with path.open("wb") as file:
        file.write(b"time,user,shop,price,note,sold\n")
        for _ in range(millions):
            times = start + random.integers(1, 120, MILLION).cumsum()
            choices = [
                [f"u{n}" for n in range(5000)],
                [f"shop {n}" for n in range(20)],
                [f"{n / 100:.2f}" for n in range(50_000)],
                ["some words here"],
                ["yes", "no"],
            ]
            columns = [
                pyarrow.array(each).take(random.integers(len(each), size=MILLION))
                for each in choices
            ]
            options = csv.WriteOptions(include_header=False, quoting_style="none")
            csv.write_csv(pyarrow.table([times, *columns], names=[*"abcdef"]), file, options)
            start = times[-1]


def measure(python: str, path: Path, options: str, repeats: int) -> tuple[float, float]:
    program = f"from nextbit import lab; lab.read({str(path)!r}, {options})"
    used = [run([python, "-c", program]) for _ in range(repeats)]
    return min(each.cpu for each in used), min(each.memory for each in used) / MILLION


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--other", metavar="PYTHON")
    other = parser.parse_args().other
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        short, long = Path(folder, "1.csv"), Path(folder, "10.csv")
        for path in short, long:  # apart, since a child starts from its parent's peak of memory
            (writer := Process(target=write_table, args=(path, int(path.stem)))).start()
            writer.join()
        for name, options in CASES.items():
            runs = [(sys.executable, short, 3), (sys.executable, long, 1)] + [
                (other, short, 3)
            ] * bool(other)
            found = (measure(python, path, options, repeats) for python, path, repeats in runs)
            rows.append([name, *(f"{seconds:.2f} s, {size:,.0f} MB" for seconds, size in found)])
    headings = ["Read", "1 million rows", "10 million rows", "1 million, other release"]
    print_table(headings[: len(rows[0])], rows)
    print(machine())


if __name__ == "__main__":
    main()

"""`nextbit predict` on a long CSV with four contexts, beside river's logistic regression.

    python benchmarks/lab_table.py [--rows 300000]

Each is a whole process that reads the file. river gets the same rows through the csv module, and
predicts each before it learns it: once through its own one-hot encoder, and once with that done by
hand, which is faster. nextbit then runs on ten times the rows. Prints Markdown.
"""

import argparse
import csv
import json
import math
import random
import sys
import tempfile
from pathlib import Path

from processes import machine, print_table, run

PROGRAM = "import sys; from nextbit.cli.main import main; sys.exit(main())"
CONTEXTS = {"shop": 50, "item": 1000, "device": 4}
NUMBER = "price"
HEADINGS = ["Program", "Rows", "CPU s", "Peak MB", "Bits per row", "Speed"]


def write_table(path: Path, rows: int) -> None:
    source = random.Random(0)
    effects = [[source.gauss(0, 0.5) for _ in range(count)] for count in CONTEXTS.values()]
    with path.open("w") as file:
        print(*CONTEXTS, NUMBER, "sold", sep=",", file=file)
        for _ in range(rows):
            shop, item, device = (int(source.random() * count) for count in CONTEXTS.values())
            price = source.random() * 100
            odds = effects[0][shop] + effects[1][item] + effects[2][device] - price / 50
            sold = source.random() < 1 / (1 + math.exp(-odds))
            file.write(f"s{shop},i{item},d{device},{price:.2f},{sold:d}\n")


def run_river(path: Path, encoder: str) -> None:
    from river import linear_model

    model, bits = linear_model.LogisticRegression(), 0.0
    if encoder == "pipeline":
        from river import compose, preprocessing

        one_hot = compose.Select(*CONTEXTS) | preprocessing.OneHotEncoder(drop_zeros=True)
        model = one_hot + compose.Select(NUMBER) | model
    with path.open(newline="") as file:
        for row in csv.DictReader(file):
            if encoder == "pipeline":
                features = {name: row[name] for name in CONTEXTS}
            else:
                features = {f"{name}={row[name]}": 1.0 for name in CONTEXTS}
            features[NUMBER] = float(row[NUMBER]) / 100
            sold = row["sold"] == "1"
            bits -= math.log2(model.predict_proba_one(features)[sold])
            model.learn_one(features, sold)
    print(json.dumps({"bits": bits}))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--rows", type=int, default=300_000)
    parser.add_argument("--river", nargs=2, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.river:
        return run_river(Path(args.river[0]), args.river[1])

    with tempfile.TemporaryDirectory() as scratch:
        table, output = Path(scratch, "sales.csv"), Path(scratch, "output")
        river = [sys.executable, __file__, "--river", str(table)]
        predict = [sys.executable, "-c", PROGRAM, "predict", str(table), "--column", "sold"]
        predict += [f"--context={name}" for name in (*CONTEXTS, NUMBER)]
        cases = [
            ("river, with its one-hot encoder", [*river, "pipeline"], args.rows),
            ("river, encoded by hand", [*river, "hand"], args.rows),
            ("nextbit predict --json", [*predict, "--json"], args.rows),
            ("nextbit predict, every step as CSV", predict, args.rows),
            ("nextbit predict --json", [*predict, "--json"], 10 * args.rows),
        ]
        lines, written, river_speed = [], 0, 0.0
        for name, command, rows in cases:
            if rows != written:
                write_table(table, written := rows)
            used = run(command, output=output)
            river_speed = river_speed or rows / used.cpu
            bits = (
                "" if command is predict else f"{json.loads(output.read_text())['bits'] / rows:.4f}"
            )
            costs = [f"{used.cpu:.1f}", f"{used.memory / 1e6:.0f}"]
            lines.append([name, f"{rows:,}", *costs, bits, f"{rows / used.cpu / river_speed:.1f}"])
    print_table(HEADINGS, lines)
    print(machine())
    return None


if __name__ == "__main__":
    main()

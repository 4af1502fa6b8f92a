"""Checks that the tests guard the released profiles, by changing their numbers one at a time.

    python tools/mutate_profiles.py [--samples N]

It changes every number in PROFILES and in the rules for table sizes, and a seeded sample of those
in the recipes and the start weights. Each change is made in a copy of the installed package, and
must fail the quickest tests of tests/frozen. Those that do not are listed, and the status is 1.
"""

import argparse
import ast
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import nextbit

TESTS = Path(__file__).parents[1] / "tests"
# Importing pytest would take most of the time, so the tests' own comparison is called directly.
CHECK = "from frozen.measures import differences; assert not any(differences())"


class Change(NamedTuple):
    path: Path
    start: int
    end: int
    new: bytes

    def __str__(self) -> str:
        content = self.path.read_bytes()
        line = content.count(b"\n", 0, self.start) + 1
        return f"{self.path.name}:{line}: {content[self.start : self.end]!r} to {self.new!r}"


def another_number(path: Path, start: int, end: int) -> Change:
    number = int(path.read_bytes()[start:end], 0)
    return Change(path, start, end, b"%d" % (number - 1 if number > 1 else number + 1))


def in_python(path: Path, assigned_to: str | None = None) -> Iterator[Change]:
    """A change of each integer in a module, or in one of its assignments."""
    source = path.read_bytes()
    line_starts = [0, *(match.end() for match in re.finditer(b"\n", source))]
    for statement in ast.parse(source).body:
        if assigned_to and not ast.unparse(statement).startswith(f"{assigned_to} ="):
            continue
        for node in ast.walk(statement):
            if isinstance(node, ast.Constant) and type(node.value) is int:
                line = line_starts[node.lineno - 1]
                yield another_number(path, line + node.col_offset, line + node.end_col_offset)


def in_recipes(folder: Path, count: int) -> Iterator[Change]:
    generator = random.Random(0)
    for _ in range(count):
        path = generator.choice(sorted(folder.glob("*.txt")))
        number = generator.choice(list(re.finditer(rb"\d+", path.read_bytes())))
        yield another_number(path, *number.span())
    for path in sorted(folder.glob("*.bin")):
        if weights := path.read_bytes():  # a profile that has only scores has none
            at = generator.randrange(len(weights))
            yield Change(path, at, at + 1, bytes([weights[at] ^ 1]))


def passes(site: Path) -> bool:
    paths = os.pathsep.join(map(str, (site, TESTS)))
    command = [sys.executable, "-c", CHECK]
    run = subprocess.run(command, env=os.environ | {"PYTHONPATH": paths}, capture_output=True)
    return run.returncode == 0


def is_noticed(change: Change, site: Path) -> bool:
    original = change.path.read_bytes()
    change.path.write_bytes(original[: change.start] + change.new + original[change.end :])
    # Python would take a change within the same second, and of the same length, for none.
    shutil.rmtree(change.path.with_name("__pycache__"), ignore_errors=True)
    try:
        return not passes(site)
    finally:
        change.path.write_bytes(original)
        shutil.rmtree(change.path.with_name("__pycache__"), ignore_errors=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--samples", type=int, default=60, help="of the numbers in recipes")
    samples = parser.parse_args().samples
    with tempfile.TemporaryDirectory() as name:
        site = Path(name)
        shutil.copytree(Path(nextbit.__file__).parent, site / "nextbit")
        folder = site / "nextbit/compressor/format"
        if not passes(site):
            sys.exit("the tests fail before anything is changed")
        changes = [
            *in_python(folder / "profiles.py", "PROFILES"),
            *in_python(folder / "table_sizes.py"),
            *in_recipes(folder / "recipes", samples),
        ]
        unnoticed = [change for change in changes if not is_noticed(change, site)]
        for change in unnoticed:
            print(f"no test fails for {change}")
    print(f"{len(changes) - len(unnoticed)} of {len(changes)} changes fail a test")
    sys.exit(bool(unnoticed))


if __name__ == "__main__":
    main()

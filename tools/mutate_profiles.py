"""Checks that the tests guard the released profiles, by changing their numbers one at a time.

    python tools/mutate_profiles.py [--samples N]

It changes a seeded sample of the numbers in the profiles, the rules for table sizes, the recipes
and the start weights. Each change is built in a copy of the project, which takes some seconds, and
must fail the quickest tests of tests/frozen. Those that do not are listed, and the status is 1.
It needs cmake and nanobind.
"""

import argparse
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

import nanobind

ROOT = Path(__file__).parents[1]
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


def in_source(path: Path, start: bytes, end: bytes, count: int) -> Iterator[Change]:
    """Changes of the numbers between two marks, outside comments."""
    source = path.read_bytes()
    tokens = re.compile(rb"//.*|\b(\d+)\b").finditer(
        source, source.index(start), source.rindex(end)
    )
    numbers = [token.span() for token in tokens if token[1]]
    for span in random.Random(0).sample(numbers, min(count, len(numbers))):
        yield another_number(path, *span)


def in_recipes(folder: Path, count: int) -> Iterator[Change]:
    generator = random.Random(0)
    for _ in range(count):
        path = generator.choice(sorted(folder.glob("*.txt")))
        number = generator.choice(list(re.finditer(rb"\d+", path.read_bytes())))
        yield another_number(path, *number.span())
    for path in generator.choices(sorted(folder.glob("*.bin")), k=count):
        weights = path.read_bytes()
        at = generator.randrange(len(weights))
        yield Change(path, at, at + 1, bytes([weights[at] ^ 1]))


def passes(copy: Path) -> bool:
    """Whether the copy builds, and then agrees with the pins."""
    build = ["cmake", "--build", copy / "build", "--target", "_engine", "_fpu"]
    if subprocess.run(build, capture_output=True).returncode:
        return False
    for module in copy.glob("build/*.so"):
        shutil.copy(module, copy / "src/nextbit")
    paths = {"PYTHONPATH": os.pathsep.join(map(str, (copy / "src", ROOT / "tests")))}
    check = [sys.executable, "-c", CHECK]
    return subprocess.run(check, env=os.environ | paths, capture_output=True).returncode == 0


def is_noticed(change: Change, copy: Path) -> bool:
    original = change.path.read_bytes()
    change.path.write_bytes(original[: change.start] + change.new + original[change.end :])
    try:
        return not passes(copy)
    finally:
        change.path.write_bytes(original)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--samples", type=int, default=20, help="of each of the four sorts")
    samples = parser.parse_args().samples
    with tempfile.TemporaryDirectory() as name:
        copy = Path(name)
        for part in "libnxb", "native", "src":
            shutil.copytree(ROOT / part, copy / part)
        shutil.copy(ROOT / "CMakeLists.txt", copy)
        tools = f"-DPython_EXECUTABLE={sys.executable}", f"-Dnanobind_DIR={nanobind.cmake_dir()}"
        unoptimised = "-DCMAKE_BUILD_TYPE=None"
        subprocess.run(["cmake", "-S", copy, "-B", copy / "build", unoptimised, *tools], check=True)
        if not passes(copy):
            sys.exit("the tests fail before anything is changed")
        folder = copy / "libnxb/profiles"
        changes = [
            *in_source(folder / "profiles.hpp", b"kProfiles[]", b"// Null if", samples),
            *in_source(folder / "table_sizes.hpp", b"struct TableBits", b"}", samples),
            *in_recipes(folder / "recipes", samples),
        ]
        unnoticed = [change for change in changes if not is_noticed(change, copy)]
        for change in unnoticed:
            print(f"no test fails for {change}")
    print(f"{len(changes) - len(unnoticed)} of {len(changes)} changes fail a test")
    sys.exit(bool(unnoticed))


if __name__ == "__main__":
    main()

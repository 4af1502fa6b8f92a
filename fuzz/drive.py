"""Runs one target of targets.py under Atheris. `fuzz/run` builds for it and calls it."""

import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["nextbit", "targets", "frame_targets"]):
    import targets


def main() -> None:
    name, corpus, *options = sys.argv[1:]
    seeds, attempt = targets.TARGETS[name]
    for index, seed in enumerate(seeds()):
        (Path(corpus) / f"seed-{index}").write_bytes(seed)
    atheris.Setup([sys.argv[0], *options], attempt)
    atheris.Fuzz()


if __name__ == "__main__":
    main()

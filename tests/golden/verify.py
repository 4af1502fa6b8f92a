"""With NumPy alone: reads every golden file on each back end, and prints a digest of each file as
it would be written now. Builds are compared by that output. It also checks that the floating-point
mode changes nothing. An argument names the folder that nextbit must have been loaded from.
"""

import hashlib
import os
import sys

from golden import float_modes, reading, writing

import nextbit
from nextbit import _engine


def digests(files):
    return [f"{name} {hashlib.sha256(data).hexdigest()}" for name, data, _ in files]


def main(folder=""):
    assert nextbit.__file__.startswith(folder), nextbit.__file__
    frames = set()
    for backend in _engine.backends():
        print("back end:", backend, file=sys.stderr)
        os.environ["NEXTBIT_BACKEND"] = backend
        wrong = [name for name, known in reading.expected().items() if reading.read(name) != known]
        assert not wrong, wrong
        frames.add(tuple(digests(writing.frames())))
    assert len(frames) == 1, "the back ends write different bytes"
    for name in float_modes.CASES:
        float_modes.check(name, modes=("upward", "flushing"))
    print(*digests(writing.coded()), *frames.pop(), sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])

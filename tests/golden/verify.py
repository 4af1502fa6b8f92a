"""With NumPy alone, and quickly enough for an emulator, checks a build of the package.

It reads the golden files but the frames, which `golden.unnxb` checks. On each back end it has every
recipe write its pinned bytes. It checks that the floating-point mode changes nothing. Then it
prints a digest of what the coders and the planner write now, by which builds are compared.
An argument names the folder that nextbit must have been loaded from.
"""

import hashlib
import sys

from engine.codec import backend
from engine.samples import SAMPLES
from frozen import written
from golden import float_modes, reading, writing

import nextbit
from nextbit import _engine


def planned_frames():
    """Each sample at one level, and all of them twice, which makes tracks and copies."""
    contents = {name: make() for name, make in SAMPLES.items()}
    contents["all"] = b"".join(contents.values()) * 2
    for index, (name, content) in enumerate(reversed(contents.items())):
        frame = nextbit.compress(content, level=1 + index % 9)
        assert nextbit.decompress(frame) == content, name
        yield name, frame, content


def main(folder=""):
    assert nextbit.__file__.startswith(folder), nextbit.__file__
    for name, known in reading.expected().items():
        assert name.endswith(".nxb") or reading.read(name) == known, name
    pins = written.released()
    for name in _engine.backends():
        print("back end:", name, file=sys.stderr)
        with backend(name):
            for profile in _engine.PROFILES:
                assert written.recipes(profile) == pins[str(profile.number)]["recipes"], (
                    profile.number
                )
    for name in float_modes.CASES:
        float_modes.check(name, modes=("upward", "flushing"))
    for name, data, _ in (*writing.coded(), *planned_frames()):
        print(name, hashlib.sha256(data).hexdigest())


if __name__ == "__main__":
    main(*sys.argv[1:])

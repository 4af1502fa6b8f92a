"""Checks that a command reads every golden frame as unnxb must.

    python -m golden.unnxb qemu-aarch64 -L /usr/aarch64-linux-gnu build/libnxb/unnxb

It is started once, with all the files. NEXTBIT_BACKEND=portable has it use that back end, and
`--every N` before the command gives it one frame in so many.
"""

import argparse
import subprocess
import tempfile

import numpy as np
from golden import reading

from nextbit.compressor.reading.scanning import skim_blocks


def _length(name):
    with open(reading.HOME / name, "rb") as file:
        return max(block.end for block in skim_blocks(file))


def check(command, every=1):
    """Returns how many frames there are."""
    known_frames = [item for item in reading.expected().items() if item[0].endswith(".nxb")]
    frames = dict(known_frames[::every])
    with tempfile.NamedTemporaryFile() as dictionary:
        dictionary.write(reading.DICTIONARY)
        dictionary.flush()
        arguments = [*command, "-D", dictionary.name, *(reading.HOME / name for name in frames)]
        with subprocess.Popen(arguments, stdout=subprocess.PIPE) as process:
            for name, known in frames.items():
                content = np.frombuffer(process.stdout.read(_length(name)), np.uint8)
                assert reading.digest(content) == known, name
            assert process.stdout.read() == b""
    assert process.returncode == 0
    return len(frames)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("command", nargs=argparse.REMAINDER)
    print(f"{check(**vars(parser.parse_args()))} golden frames are read as they always were")

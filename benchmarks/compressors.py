"""The commands of nxb and its peers, each on one thread.

They run in a folder of their own. A compressor reads "input", and a decompressor "packed.*".
"""

import importlib.util
import shutil
import sys
from typing import NamedTuple

from processes import NXB

REFERENCE = "xz-9"
PACKED, RESTORED = "packed", "restored"


class Compressor(NamedTuple):
    compress: list[str]
    decompress: list[str] | None  # None if it cannot be told where to write
    archive: str | None = None  # the file that it makes, if it cannot write standard output
    extracts: bool = False  # whether decompression makes the file RESTORED by itself
    module: str | None = None  # the Python module that it needs, if it runs in an interpreter
    slow: bool = False

    @property
    def installed(self) -> bool:
        if self.module is not None:
            return importlib.util.find_spec(self.module) is not None
        return shutil.which(self.compress[0]) is not None


def nxb(level: int, command: list[str] = NXB) -> Compressor:
    return _filter(*command, "-T1", options=f"-{level}")._replace(module="nextbit")


def _filter(*program: str, options: str) -> Compressor:
    return Compressor([*program, *options.split(), "-c", "input"], [*program, "-dc", PACKED])


def _ppmd(order: int) -> Compressor:
    program = "7zz" if shutil.which("7zz") else "7z"
    return Compressor(
        [program, "a", f"-m0=PPMd:o={order}:mem=192m", "-mf=off", "-mmt=1", "packed.7z", "input"],
        [program, "e", "-so", "-mmt=1", "packed.7z"],
        archive="packed.7z",
    )


def _zpaq(method: int) -> Compressor:
    return Compressor(
        ["zpaq", "add", "packed.zpaq", "input", f"-m{method}", "-t1"],
        ["zpaq", "extract", "packed.zpaq", "input", "-to", RESTORED, "-t1"],
        archive="packed.zpaq",
        extracts=True,
        slow=True,
    )


def _kanzi(level: int) -> Compressor:
    script = "import kanzi, sys; sys.stdout.buffer.write(kanzi.{}(open({!r}, 'rb').read(){}))"
    return Compressor(
        [sys.executable, "-c", script.format("compress", "input", f", {level}")],
        [sys.executable, "-c", script.format("decompress", PACKED, "")],
        module="kanzi",
        slow=level >= 8,
    )


PEERS = {
    REFERENCE: _filter("xz", "-T1", options="-9"),
    "xz-6": _filter("xz", "-T1", options="-6"),
    "zstd-19": _filter("zstd", "--single-thread", options="-19"),
    "zstd-19-long": _filter("zstd", "--single-thread", "--long=27", options="-19"),
    "zstd-3-long": _filter("zstd", "--single-thread", "--long=27", options="-3"),
    "bzip2-9": _filter("bzip2", options="-9"),
    "bzip3": _filter("bzip3", options="-e -b 100"),
    "bsc": Compressor(
        ["bsc", "e", "input", "packed.bsc", "-b100", "-e1"],
        ["bsc", "d", "packed.bsc", RESTORED],
        archive="packed.bsc",
        extracts=True,
    ),
    "mcm-m9": Compressor(["mcm", "-m9", "input", "packed.mcm"], None, archive="packed.mcm"),
    "paq8px-8": Compressor(["paq8px", "-8", "input", "packed.paq"], None, archive="packed.paq"),
    "ppmd-o6": _ppmd(6),
    "ppmd-o16": _ppmd(16),
    "kanzi-7": _kanzi(7),
    "kanzi-8": _kanzi(8),
    "kanzi-9": _kanzi(9),
    "zpaq-m4": _zpaq(4),
    "zpaq-m5": _zpaq(5),
}
USUAL_PEERS = [name for name in PEERS if name != "paq8px-8"]  # it takes minutes for a megabyte

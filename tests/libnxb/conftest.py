"""The package's module holds libnxb, so C programs are linked to that, and nothing is built twice.

The module needs Python's symbols. So a program becomes a library, whose `main` Python calls.
"""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from nextbit import _engine

LIBNXB = Path(__file__).parents[2] / "libnxb"
CALL_MAIN = """
import ctypes, os, sys
arguments = [*map(os.fsencode, sys.argv[1:]), None]
argv = (ctypes.c_char_p * len(arguments))(*arguments)
ctypes.CDLL(None).exit(ctypes.CDLL(sys.argv[1]).main(len(arguments) - 1, argv))
"""


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    """Compiles a C file of libnxb/, and returns the command that runs it."""

    def compile_program(name):
        program = tmp_path_factory.mktemp("c") / Path(name).stem
        flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC"]
        sources = [f"-I{LIBNXB / 'include'}", LIBNXB / name, _engine.__file__]
        subprocess.run([os.environ.get("CC", "cc"), *flags, *sources, "-o", program], check=True)
        return [sys.executable, "-S", "-c", CALL_MAIN, program]

    return compile_program

"""A program for lzma runs, and is checked, with that one word changed."""

import io
import lzma
import shutil
import subprocess
import sys

import pytest

import nextbit as nb
from nextbit.compressor import options


@pytest.mark.parametrize("module", [lzma, nb], ids=["lzma", "nextbit"])
def test_classes_constants_and_keywords(module, tmp_path):
    assert (module.PRESET_DEFAULT, module.PRESET_EXTREME) == (6, 1 << 31)
    packer = module.LZMACompressor(preset=1 | module.PRESET_EXTREME)
    blob = packer.compress(b"data " * 99) + packer.flush()
    assert module.LZMADecompressor(memlimit=1 << 30).decompress(blob) == b"data " * 99
    assert module.decompress(blob, memlimit=None) == b"data " * 99
    with pytest.raises(module.LZMAError, match=r"(?i)memory"):
        module.decompress(blob, memlimit=100)
    with pytest.raises(module.LZMAError, match=r"(?i)memory"):
        module.LZMADecompressor(memlimit=100).decompress(blob)

    with module.LZMAFile(filename=tmp_path / "f", mode="w") as file:
        file.write(b"text")
    with module.open(filename=tmp_path / "f", mode="rt", encoding="ascii") as file:
        assert file.read() == "text"
        assert isinstance(file.buffer, module.LZMAFile)


def test_an_option_under_both_its_names_is_refused():
    with pytest.raises(ValueError, match="only one"):
        nb.Decompressor(memlimit=1 << 20, memory_limit=None)
    with pytest.raises(TypeError, match="only one"):
        nb.open(io.BytesIO(), filename="other")


PROGRAM = """\
import typing
import nextbit as nb
from nextbit.compressor import options

nb.open("f", "wb", level=3).write(b"bytes")
nb.open("f", "wb").write("text")  # wrong
nb.open(filename="f", mode="wt", encoding="utf-8").write("text")
nb.open("f", "wt").write(b"bytes")  # wrong
nb.open("f").read() + "text"  # wrong
nb.open("f", levle=3)  # wrong
nb.open("f", input(), newline="")
file: typing.IO[bytes] = nb.LZMAFile("f")
"""


def test_mypy_tells_text_from_binary_files(tmp_path):
    pytest.importorskip("mypy")
    # Only the module under test and its options are read, with the names that the package gives it.
    (tmp_path / "nextbit/compressor").mkdir(parents=True)
    shutil.copy(options.__file__, tmp_path / "nextbit/compressor")
    source = sys.modules[nb.NextbitFile.__module__].__file__
    with open(source, encoding="utf-8") as file:
        (tmp_path / "nb.py").write_text(file.read() + "LZMAFile = NextbitFile\n", "utf-8")
    (tmp_path / "program.py").write_text(PROGRAM.replace("nextbit as nb", "nb"))
    command = [sys.executable, "-m", "mypy", "--no-site-packages", "program.py"]
    report = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    errors = [line.split(":") for line in report.splitlines() if ": error:" in line]
    found = {int(number) for name, number, *_ in errors if name == "program.py"}
    assert found == {n for n, line in enumerate(PROGRAM.splitlines(), 1) if "# wrong" in line}

"""A forked child has none of its parent's threads, and goes on without them."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="forks")

SCRIPT = """
import os, random, signal, sys, warnings
import nextbit as nb
from nextbit.compressor.writing import cutting

warnings.simplefilter("ignore")
cutting.block_sizes = lambda *_: (40_000, 60_000)
content = bytes(random.Random(0).choices(b"abcdefgh", k=500_000))
frame = nb.compress(content, level=1)
with open(sys.argv[1], "wb") as file:
    file.write(frame)

reader = nb.open(sys.argv[1], threads=2)
packer, unpacker = nb.Compressor(level=1, threads=2), nb.Decompressor(threads=2)
read, packed = reader.read(10), packer.compress(content[:300_000])
unpacked = unpacker.decompress(frame, 100_000)

child = os.fork()
signal.alarm(60)
if child:
    assert os.waitpid(child, 0)[1] == 0
assert read + reader.read(len(content)) == content
assert packed + packer.compress(content[300_000:]) + packer.flush() == frame
assert unpacked + unpacker.decompress(b"") == content
"""


def test_work_that_is_under_way_goes_on_in_both_processes(tmp_path):
    subprocess.run([sys.executable, "-c", SCRIPT, tmp_path / "file.nxb"], check=True)


SHARING = """
import os, signal, threading, warnings
import nextbit as nb

warnings.simplefilter("ignore")
dictionary = nb.Dictionary(b"a record " * 9)
frame = nb.compress(b"a record" * 9, level=1, dictionary=dictionary)

def use_the_caches():
    while True:
        nb.decompress(frame, dictionary=dictionary)

for _ in range(2):
    threading.Thread(target=use_the_caches, daemon=True).start()
for _ in range(50):
    if not (child := os.fork()):
        signal.alarm(60)
        os._exit(nb.decompress(frame, dictionary=dictionary) != b"a record" * 9)
    assert os.waitpid(child, 0)[1] == 0
"""


def test_a_child_can_use_a_dictionary_that_other_threads_were_using():
    subprocess.run([sys.executable, "-c", SHARING], check=True)

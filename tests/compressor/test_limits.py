import io
import subprocess
import sys
import tracemalloc

import pytest
from compressor.frames import (
    BLOCK,
    Trickle,
    flushed_blocks,
    long_header,
    noise,
    prose,
    stored_blocks,
)
from engine.codec import profile_by_number

import nextbit as nb
from nextbit._limits import OUTPUT_LIMIT
from nextbit.compressor.options import WriteOptions
from nextbit.compressor.pipeline import Pipeline
from nextbit.compressor.planning.levels import profile_for_level
from nextbit.compressor.reading.decoding import _PerCall
from nextbit.compressor.writing.packing import Coded, FramePacker

READERS = {
    "decompress": nb.decompress,
    "Decompressor": lambda frame, **limits: nb.Decompressor(**limits).decompress(frame),
    "open": lambda frame, **limits: nb.open(io.BytesIO(frame), **limits).read(),
}
every_reader = pytest.mark.parametrize("read", READERS.values(), ids=READERS)


def bomb():
    """A few kilobytes whose sound headers claim more than the default output limit."""
    size = profile_by_number(6).block_size
    count = OUTPUT_LIMIT // size + 1
    return b"".join(
        long_header(size, packed=1, position=index * size, last=index == count - 1) + b"x"
        for index in range(count)
    )


@every_reader
def test_the_output_limit_is_exact(read):
    frame = b"".join(stored_blocks([b"a" * 60, b"b" * 40]))
    assert len(read(frame, output_limit=100)) == len(read(frame, output_limit=None)) == 100
    with pytest.raises(nb.NextbitError, match="output_limit="):
        read(frame, output_limit=99)


@every_reader
def test_a_bomb_is_refused_before_any_decoding(read, decoded):
    with pytest.raises(nb.NextbitError, match="output_limit="):
        read(bomb())
    assert decoded == []


@every_reader
def test_the_memory_limit_is_applied_before_any_decoding(read, decoded):
    frame = nb.compress(prose(3000))
    with pytest.raises(nb.NextbitError, match="memory_limit="):
        read(frame, memory_limit=3000)
    assert decoded == []
    assert read(frame, memory_limit=None) == prose(3000)


def claiming(length, window):
    """A sound frame of 1,000 bytes, but for what its header says of its length and window."""
    coded = Coded(length, prose(1000), None, copies=1, listed=b"?")
    options = WriteOptions(level=1)
    options.window = window
    return FramePacker(options).block(coded, last=True)


@every_reader
def test_a_greedy_window_or_copy_is_refused_before_any_decoding(read, decoded):
    with pytest.raises(nb.NextbitError, match="memory_limit="):
        read(claiming(5 << 30, 8 << 30))
    with pytest.raises(nb.NextbitError, match="output_limit="):
        read(claiming(17 << 30, 1 << 20))
    with pytest.raises(nb.NextbitError, match="window out of range"):
        read(claiming(1 << 30, 1 << 36), memory_limit=None)
    assert decoded == []


def test_a_window_needs_no_more_memory_than_its_content():
    frame = b"".join(flushed_blocks([b"one ", b"two"], level=1, window=32 << 30))
    assert nb.decompress(frame, memory_limit=2 << 20) == b"one two"


def test_frames_that_alternate_levels_read_a_dictionary_once_for_each():
    dictionary = nb.Dictionary(prose(2000))
    frames = [nb.compress(b"a" * 30, level=level, dictionary=prose(2000)) for level in (1, 2, 6)]
    assert nb.decompress(b"".join(frames) * 20, dictionary=dictionary) == b"a" * 1800
    assert dictionary._native.primings == 3


def test_the_output_limit_bounds_the_readings_of_a_dictionary():
    dictionary = nb.Dictionary(prose(2000))
    frames = [
        nb.compress(b"a" * 30, level=1, dictionary=prose(2000), counter=f"Counts(limit={limit})")
        for limit in range(20, 32)
    ]
    with pytest.raises(nb.NextbitError, match=r"dictionary.*output_limit="):
        nb.decompress(b"".join(frames) * 9, dictionary=dictionary, output_limit=4000)
    assert 9 < dictionary._native.primings < 20


def test_a_decompressor_refuses_a_header_before_its_payload_comes():
    with pytest.raises(nb.NextbitError, match="output_limit="):
        nb.Decompressor(output_limit=1000).decompress(long_header(1001), max_length=1)


def test_a_given_limit_bounds_a_stream_read_in_pieces():
    file = nb.open(Trickle(b"".join(stored_blocks([b"a" * 60, b"b" * 60]))), output_limit=100)
    assert file.read(60) == b"a" * 60
    with pytest.raises(nb.NextbitError, match="output_limit="):
        file.read(1)


def test_the_default_limit_bounds_one_call_and_not_the_stream():
    frame = b"".join(stored_blocks([b"a" * 60, b"b" * 60]))
    file = nb.open(Trickle(frame), output_limit=_PerCall(100))
    assert file.read(50) + file.read() == b"a" * 60 + b"b" * 60
    with pytest.raises(nb.NextbitError, match="output_limit="):
        nb.open(Trickle(frame), output_limit=_PerCall(100)).read()


def test_fewer_blocks_run_at_once_to_keep_within_the_memory_limit(small_blocks, monkeypatch):
    frame, depths, take = nb.compress(noise(8 * BLOCK), window=0), [], Pipeline.take
    monkeypatch.setattr(Pipeline, "take", lambda self: depths.append(len(self)) or take(self))
    assert nb.decompress(frame, threads=8, memory_limit=5 * BLOCK) == noise(8 * BLOCK)
    assert max(depths) == 2  # a stored block needs twice its size


@pytest.mark.skipif(sys.platform != "linux", reason="needs an enforced cap on address space")
def test_greedy_headers_are_refused_under_a_cap_on_memory_and_time():
    script = """
import resource, sys
import nextbit as nb
decompress, frame = nb.decompress, sys.stdin.buffer.read()
in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + (16 << 20),) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (5, 5))
for limits in {}, {"output_limit": None, "memory_limit": 1 << 20}:
    try:
        decompress(frame, **limits)
    except nb.NextbitError as error:
        print(error)
"""
    output = subprocess.check_output([sys.executable, "-c", script], input=bomb()).splitlines()
    assert b"output_limit=" in output[0]
    assert b"memory_limit=" in output[1]


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize(("level", "size"), [(9, 1000), (6, 200_000)])
def test_memory_in_use_is_what_the_limit_is_checked_against(level, size):
    script = f"""
import sys
import nextbit as nb
def peak():
    return int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) * 1024
data = sys.stdin.buffer.read()
nb.compress(data[:50], level=1)
before = peak()
nb.decompress(nb.compress(data, level={level}))
print(peak() - before)
"""
    used = int(subprocess.check_output([sys.executable, "-c", script], input=prose(size)))
    assert used <= profile_for_level(level).memory(size) + (4 << 20)
    assert size > 1000 or used < 8 << 20


@pytest.mark.parametrize("threads", [1, 2])
def test_a_long_stream_passes_in_bounded_memory(small_blocks, tmp_path, threads):
    piece, count, size = noise(BLOCK), 400, 0
    nb.decompress(nb.compress(piece * 3, level=1, threads=threads))  # loads what is needed
    tracemalloc.start()
    try:
        with nb.open(tmp_path / "long", "wb", level=1, threads=threads) as file:
            for _ in range(count):
                file.write(piece)
        with nb.open(tmp_path / "long", threads=threads) as file:
            while data := file.read(BLOCK):
                size += len(data)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert size == count * BLOCK
    assert peak < size / 5


@pytest.mark.slow
def test_a_stream_over_four_gibibytes():
    piece, storage = bytes(1 << 26), io.BytesIO()
    size = 65 * len(piece)
    with nb.open(storage, "wb", level=1, threads=0) as file:
        for _ in range(65):
            file.write(piece)
        file.write(b"the end")
        assert file.tell() == size + 7 > 1 << 32

    storage.seek(0)
    with nb.open(storage, threads=0) as file:
        assert all(file.read(len(piece)) == piece for _ in range(65))
        assert file.read() == b"the end"
        file.seek(0)
        assert file.seek(-7, io.SEEK_END) == size
        assert file.read() == b"the end"

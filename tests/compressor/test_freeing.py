"""A fault must free what the reader held at once: a model can take most of a gigabyte."""

import contextlib
import gc
import io

import pytest
from compressor.frames import prose

import nextbit as nb
from nextbit._engine import RunCoder
from nextbit.compressor.reading.decoding import ReadingState


def flushed():
    stream = io.BytesIO()
    with nb.open(stream, "wb", level=1) as file:
        for number in range(20):
            file.write(b"this is line %d of a log\n" % number)
            file.flush()
    return stream.getvalue()


def two_frames():
    return nb.compress(prose(70_000), level=1) * 2


def read_whole(data, threads):
    nb.decompress(data, threads=threads)


def read_file(data, threads):
    with nb.open(io.BytesIO(data), threads=threads) as file:
        file.readlines()


def read_after_seek(data, threads):
    with nb.open(io.BytesIO(data), threads=threads) as file:
        file.seek(300)
        file.readlines()


def read_incrementally(data, threads):
    nb.Decompressor(threads=threads).decompress(data)


def held():
    return sum(type(each) in (RunCoder, ReadingState) for each in gc.get_objects())


@pytest.fixture
def no_collection():
    gc.collect()
    gc.freeze()  # hides the older objects from `held`
    gc.disable()
    yield
    gc.enable()
    gc.unfreeze()


@pytest.mark.usefixtures("no_collection")
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("make", [flushed, two_frames])
@pytest.mark.parametrize("read", [read_whole, read_file, read_after_seek, read_incrementally])
def test_a_fault_leaves_nothing_for_the_garbage_collector(read, make, threads):
    sound = make()
    middle = len(sound) * 3 // 4
    flipped = sound[:middle] + bytes([sound[middle] ^ 0x40]) + sound[middle + 1 :]
    for damaged in flipped, sound[:middle], sound[:middle] + bytes(len(sound)):
        with contextlib.suppress(nb.NextbitError):
            read(damaged, threads)
        assert held() == 0

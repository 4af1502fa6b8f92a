import gc
import io
import lzma

import pytest
from compressor.frames import Trickle, noise, prose, stored_blocks
from hypothesis import given, settings
from hypothesis import strategies as st

import nextbit as nb
from nextbit._engine import RunCoder

# Pieces both smaller and larger than the reader's buffer, in three frames.
FRAMES = [[prose(70_000), prose(10), noise(90_000), b""], [b""], [prose(5000), prose(40_000)]]
DATA = b"".join(piece for pieces in FRAMES for piece in pieces)
STREAM = b"".join(block for pieces in FRAMES for block in stored_blocks(pieces))
TWIN = lzma.compress(DATA, preset=0)

EDGES = [0, 69_999, 70_000, 70_010, 160_010, 165_010, len(DATA), len(DATA) + 1]
offsets = st.sampled_from(EDGES) | st.integers(-len(DATA), len(DATA))
calls = st.one_of(
    st.tuples(st.just("seek"), offsets, st.integers(0, 2)),
    st.tuples(st.sampled_from(["read", "readline"]), st.just(-1) | st.integers(0, 100_000)),
)


@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(st.lists(calls, min_size=3, max_size=12), st.sampled_from([1, 3]))
def test_any_calls_give_what_lzma_gives(sequence, threads):
    with nb.open(io.BytesIO(STREAM), threads=threads) as ours, lzma.open(io.BytesIO(TWIN)) as twin:
        for name, *arguments in sequence:
            assert getattr(ours, name)(*arguments) == getattr(twin, name)(*arguments)
            assert ours.tell() == twin.tell()


@pytest.mark.parametrize("threads", [1, 4])
def test_a_seek_decodes_only_the_block_that_it_lands_in(decoded, threads):
    with nb.open(io.BytesIO(STREAM), threads=threads) as file:
        assert file.seek(0, io.SEEK_END) == len(DATA)
        assert decoded == []
        for position in 170_000, 80_000, 159_000, 71_000, 0, 160_010:
            file.seek(position)
            assert file.read(10) == DATA[position : position + 10]
    assert decoded == [7, 3, 1, 6]


def test_a_stream_may_begin_inside_its_file():
    storage = io.BytesIO(b"preamble" + STREAM)
    storage.seek(8)
    file, buffer = nb.open(storage), bytearray(100)
    for position in 100_000, 0:
        file.seek(position)
        assert file.readinto(buffer) == 100
        assert buffer == DATA[position : position + 100]


def test_seeking_to_the_end_finds_a_cut():
    file = nb.open(io.BytesIO(STREAM[:-1]))
    assert file.read(10) == DATA[:10]
    with pytest.raises(nb.TruncatedError):
        file.seek(0, io.SEEK_END)
    assert file.read(100_000) == DATA[10:100_010]


def test_a_seek_finds_a_lost_block():
    blocks = stored_blocks([b"one", b"two", b"six"])
    with pytest.raises(nb.NextbitError, match="lost"):
        nb.open(io.BytesIO(blocks[0] + blocks[2])).seek(4)


def test_a_pipe_is_not_read_beyond_the_block_in_hand():
    blocks = stored_blocks([b"one\n", b"two\n"])
    pipe = Trickle(b"".join(blocks))
    assert nb.open(pipe).readline() == b"one\n"
    assert pipe.storage.tell() == len(blocks[0])


def test_a_damaged_run_that_a_seek_has_met_keeps_no_model():
    stream = io.BytesIO()
    with nb.open(stream, "wb", level=1) as file:
        for number in range(50):
            file.write(b"this is line %d of a log\n" % number)
            file.flush()
        last_flush = stream.tell()
    damaged = bytearray(stream.getvalue())
    damaged[last_flush - 1] ^= 0x40

    def runs():
        gc.collect()
        return sum(type(each) is RunCoder for each in gc.get_objects())

    before = runs()
    with nb.open(io.BytesIO(damaged)) as file:
        file.seek(-3, io.SEEK_END)
        with pytest.raises(nb.NextbitError):
            file.read(3)
        file.seek(30)
        assert runs() == before


@pytest.mark.parametrize("window", [0, None])
@pytest.mark.parametrize("first", [0, 1000])
def test_seeks_to_and_fro_keep_the_blocks_that_they_decode(small_blocks, decoded, window, first):
    content = prose(40_000)
    with nb.open(io.BytesIO(nb.compress(content, level=1, window=window))) as file:
        for place in [39_000, first] * 10:
            file.seek(place)
            assert file.read(50) == content[place : place + 50]
    assert max(map(decoded.count, decoded)) <= 2

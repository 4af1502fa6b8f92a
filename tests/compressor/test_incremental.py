"""Compressor and Decompressor, beside those of lzma."""

import lzma
from concurrent.futures import ThreadPoolExecutor

import pytest
from compressor.frames import BLOCK, coded_blocks, flipped, noise, prose, stored_blocks
from hypothesis import given, settings
from hypothesis import strategies as st

import nextbit as nb

DATA = prose(700)
both = pytest.mark.parametrize(
    ("module", "compressor", "decompressor"),
    [(lzma, lzma.LZMACompressor, lzma.LZMADecompressor), (nb, nb.Compressor, nb.Decompressor)],
    ids=["lzma", "nextbit"],
)


def cut(data, size):
    return [data[start : start + size] for start in range(0, len(data), size)]


@pytest.mark.parametrize("size", [7, BLOCK - 1, BLOCK, 10 * BLOCK])
@pytest.mark.parametrize("threads", [1, 2])
def test_piece_sizes_change_no_byte(small_blocks, size, threads):
    data = prose(3 * BLOCK)
    compressor = nb.Compressor(level=1, threads=threads)
    frame = b"".join(map(compressor.compress, cut(data, size))) + compressor.flush()
    assert frame == nb.compress(data, level=1)


def test_the_caller_may_reuse_its_buffer(small_blocks):
    compressor, buffer, frame = nb.Compressor(level=1, threads=2), bytearray(), b""
    for seed in range(4):
        buffer[:] = prose(BLOCK + seed, seed)
        frame += compressor.compress(buffer)
    expected = b"".join(prose(BLOCK + seed, seed) for seed in range(4))
    assert nb.decompress(frame + compressor.flush()) == expected


@both
def test_a_flushed_compressor_is_finished(module, compressor, decompressor):
    finished = compressor()
    assert module.decompress(finished.flush()) == b""
    for call in finished.flush, lambda: finished.compress(b"more"):
        with pytest.raises(ValueError):
            call()


@both
def test_a_str_is_a_type_error_that_spoils_nothing(module, compressor, decompressor):
    packer, unpacker = compressor(), decompressor()
    for call in packer.compress, unpacker.decompress:
        with pytest.raises(TypeError):
            call("text")
    assert unpacker.decompress(packer.compress(DATA) + packer.flush()) == DATA


@both
def test_input_can_come_byte_by_byte(module, compressor, decompressor):
    unpacker, result = decompressor(), b""
    for byte in cut(module.compress(DATA), 1):
        assert unpacker.needs_input
        assert not unpacker.eof
        result += unpacker.decompress(byte)
    assert (result, unpacker.eof, unpacker.needs_input) == (DATA, True, False)


@both
def test_one_frame_is_read_and_the_rest_is_kept(module, compressor, decompressor):
    unpacker, second = decompressor(), module.compress(b"second")
    assert unpacker.unused_data == b""
    assert unpacker.decompress(module.compress(DATA) + second) == DATA
    assert unpacker.unused_data == second
    with pytest.raises(EOFError):
        unpacker.decompress(b"")


@both
def test_max_length_holds_output_back(module, compressor, decompressor):
    unpacker = decompressor()
    assert unpacker.decompress(module.compress(DATA), max_length=0) == b""
    assert unpacker.decompress(b"", max_length=100) == DATA[:100]
    assert (unpacker.needs_input, unpacker.eof) == (False, False)
    assert unpacker.decompress(b"junk") == DATA[100:]
    assert (unpacker.eof, unpacker.unused_data) == (True, b"junk")


@settings(derandomize=True, deadline=None, max_examples=200, database=None)
@given(
    st.lists(st.binary(min_size=1, max_size=30), max_size=4),
    st.binary(max_size=3),
    st.integers(1, 150),
    st.integers(1, 50),
)
def test_any_piece_size_with_any_max_length(pieces, last, size, max_length):
    feed = cut(b"".join(stored_blocks([*pieces, last])) + b"rest", size)
    unpacker, result = nb.Decompressor(), b""
    while not unpacker.eof:
        output = unpacker.decompress(feed.pop(0) if unpacker.needs_input else b"", max_length)
        assert len(output) <= max_length
        result += output
    assert result == b"".join(pieces) + last
    assert unpacker.unused_data + b"".join(feed) == b"rest"


def test_max_length_decodes_no_more_blocks_than_it_needs(decoded):
    nb.Decompressor().decompress(b"".join(coded_blocks([DATA] * 4)), max_length=len(DATA) + 1)
    assert decoded == [1, 2]


def test_nothing_is_returned_before_the_checksum_has_passed():
    frame, unpacker = flipped(nb.compress(noise(1000)), -1), nb.Decompressor()
    assert unpacker.decompress(frame[:-1]) == b""
    for piece in frame[-1:], b"":
        with pytest.raises(nb.NextbitError, match="damaged"):
            unpacker.decompress(piece)
    assert not unpacker.eof


def test_threads_on_one_compressor_lose_nothing(small_blocks):
    compressor = nb.Compressor(level=1)
    with ThreadPoolExecutor(4) as pool:
        outputs = list(pool.map(compressor.compress, [DATA] * 40))
    outputs.append(compressor.flush())
    alone = nb.Compressor(level=1)
    assert sorted(outputs) == sorted([*map(alone.compress, [DATA] * 40), alone.flush()])


def test_threads_on_one_decompressor_lose_nothing():
    unpacker = nb.Decompressor()
    unpacker.decompress(b"".join(coded_blocks([DATA * 5] * 4, level=1)), max_length=0)
    with ThreadPoolExecutor(4) as pool:
        outputs = list(pool.map(lambda _: unpacker.decompress(b"", len(DATA)), range(20)))
    assert outputs == [DATA] * 20
    assert unpacker.eof

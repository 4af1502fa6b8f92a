"""Repeats from far back: what they cost, and that every way of reading gives the same bytes."""

import io
import itertools
import random
import zlib

import numpy as np
import pytest
from compressor.frames import BLOCK, Trickle, blocks_of, echoes, noise, prose
from engine.arrays import heights, in_feet

import nextbit as nb
from nextbit import _engine
from nextbit.compressor.options import WriteOptions
from nextbit.compressor.planning.levels import profile_for_level
from nextbit.compressor.seeking import extraction
from nextbit.compressor.writing import cutting
from nextbit.compressor.writing.packing import Coded, FramePacker

MIB = 1 << 20
WINDOWS = [0, 1 << 16, None]


def copied(frame):
    return sum(block.header.length - block.header.literals for block in blocks_of(frame))


@pytest.mark.parametrize(("level", "window"), [(1, 128), (6, 256), (9, 1024)])
def test_each_level_reaches_as_far_as_it_promises(level, window):
    assert profile_for_level(level).window >= window * MIB


@pytest.mark.parametrize("level", range(1, 10))
def test_a_repeat_from_an_earlier_block_costs_next_to_nothing(monkeypatch, level):
    monkeypatch.setattr(cutting, "block_sizes", lambda *_: (40_000, 60_000))
    once = noise(130_000)
    frame = nb.compress(once * 3, level=level)
    assert len(frame) < 1.01 * len(once)
    assert nb.decompress(frame) == once * 3


def test_twenty_edited_copies_cost_little_more_than_one():
    rng, one, content = random.Random(0), bytearray(prose(300_000)), bytearray()
    for _ in range(20):
        content += one
        for _ in range(3):
            at = rng.randrange(len(one))
            one[at : at + rng.randint(0, 2)] = b"#"
    frame = nb.compress(content, level=3)
    assert len(frame) < 1.05 * len(nb.compress(one, level=3))
    assert copied(frame) > 0.94 * len(content)
    assert nb.decompress(frame) == content


@pytest.mark.parametrize("pattern", [b"\0", b"ab", b"line\n", noise(7), noise(1000)])
def test_a_long_pattern_is_one_copy_that_no_model_sees(pattern):
    content = pattern * (3 * MIB // len(pattern))
    frame = nb.compress(content)
    ((header,),) = [[block.header for block in blocks_of(frame)]]
    assert header.copies == 1
    assert header.literals < 2 * len(pattern) + 600
    assert nb.decompress(frame) == content


def test_the_window_is_exact():
    first = noise(30_000)
    for between, found in (131_072 - 30_000, True), (101_073, False):
        content = first + noise(between, 1) + first + noise(13 * MIB * (not found), 2)
        assert (copied(nb.compress(content, level=1, window=1 << 17)) > 29_000) == found


def test_content_that_keeps_recurring_stays_in_the_window():
    part = noise(200_000)
    content = b"".join(part + noise(50_000 + n, n + 1) for n in range(12))
    frame = nb.compress(content, level=1, window=300_000)
    assert copied(frame) > 0.99 * 11 * len(part)
    assert nb.decompress(frame) == content


def test_copies_keep_the_samples_of_an_array_aligned(monkeypatch):
    monkeypatch.setattr(cutting, "unsearched_length", lambda item_size: 0)
    wave = (np.sin(np.arange(60_000) / 9) * 1e6).astype("<i4").tobytes()
    content = wave[:100_000] + wave[:80_000] + b"\1" + wave[80_001:]
    frame = nb.compress(content, level=1, item_size=4)
    assert copied(frame) > 0
    assert copied(frame) % 4 == 0
    assert nb.decompress(frame) == content


@pytest.mark.parametrize("window", WINDOWS)
@pytest.mark.parametrize("seed", range(2))
def test_neither_threads_nor_the_sizes_of_writes_change_a_byte(small_blocks, window, seed):
    content, rng = echoes(100_000, seed), random.Random(seed)
    frame = nb.compress(content, level=1, window=window)
    compressor, source = nb.Compressor(level=1, window=window, threads=3), io.BytesIO(content)
    pieces = iter(lambda: source.read(rng.choice([1, 100, 156, 9000])), b"")
    assert b"".join(map(compressor.compress, pieces)) + compressor.flush() == frame
    assert bool(copied(frame)) == (window != 0)

    assert nb.decompress(frame, threads=3) == nb.open(Trickle(frame)).read() == content
    unpacker, source, output = nb.Decompressor(threads=2), io.BytesIO(frame), b""
    while not unpacker.eof:
        data = source.read(rng.choice([1, 5000])) if unpacker.needs_input else b""
        output += unpacker.decompress(data, rng.choice([0, 10, 7000]))
    assert output == content


@pytest.mark.parametrize("seed", range(8))
def test_threads_change_no_byte_between_flushes(small_blocks, seed):
    rng, frames = random.Random(seed), set()
    pieces = [echoes(rng.randrange(BLOCK, 7 * BLOCK), 3 * seed + n) for n in range(3)]
    for threads in 1, 2:
        with nb.open(storage := io.BytesIO(), "wb", level=1, threads=threads) as file:
            for piece in pieces:
                file.write(piece)
                file.flush()
        frames.add(storage.getvalue())
    assert len(frames) == 1


def test_with_no_window_a_block_still_copies_from_itself():
    content = (noise(100_000) + bytes(MIB)) * 12
    frame = nb.compress(content, level=1, window=0)
    assert [block.header.window for block in blocks_of(frame)] == [0] * 4
    assert len(frame) < 4.1 * 100_000
    with nb.open(io.BytesIO(frame)) as file:
        file.seek(-2 * MIB, io.SEEK_END)
        assert file.read() == content[-2 * MIB :]


@pytest.mark.parametrize("size", range(BLOCK, 8 * BLOCK, 2345))
def test_blocks_come_in_pairs_of_like_size(small_blocks, size):
    lengths = [block.header.length for block in blocks_of(nb.compress(noise(size)))]
    assert max(lengths) <= 1.5 * BLOCK
    if size <= 1.5 * BLOCK:
        assert lengths == [size]
    else:
        assert all(
            abs(a - b) < BLOCK / 25 for a, b in zip(lengths[::2], lengths[1::2], strict=True)
        )


@pytest.mark.parametrize("more", [MIB // 2, 6 * MIB])
def test_the_first_block_of_an_input_full_of_repeats_is_as_long_as_it_can_be(more):
    most = profile_for_level(1).block_size
    new = noise(most + more)
    frame = nb.compress(new[: 6 * MIB] + new, level=1)
    first, _ = (block.header.literals for block in blocks_of(frame))
    assert first > most - MIB // 2


def test_a_binary_file_that_recurs_in_a_tar_is_copied():
    member = noise(3000)
    tar = b"".join(
        (b"release-%d/locale/messages/" % n * 3 + member).ljust(4096, b"\0") + noise(999, n)
        for n in range(1, 30)
    )
    assert copied(nb.compress(tar, level=4)) > 25 * len(member)


def test_a_long_input_with_few_literals_still_serves_two_threads(small_blocks, monkeypatch):
    monkeypatch.setattr(cutting, "_WORTH_TWO_THREADS", 4 * BLOCK)
    assert [len(blocks_of(nb.compress(noise(2500) * n))) for n in (7, 8)] == [1, 2]


@pytest.mark.parametrize("window", WINDOWS)
@pytest.mark.parametrize("seed", range(3))
def test_any_seek_gives_the_right_bytes(small_blocks, monkeypatch, window, seed):
    rng, storage, content = random.Random(seed), io.BytesIO(), b""
    for frame in range(2):
        source = io.BytesIO(echoes(150_000 // (1 + 4 * frame), seed + frame, new=0.25))
        with nb.open(storage, "wb", level=1, window=window) as file:
            while piece := source.read(rng.choice([30, 1000, 40_000])):
                file.write(piece)
                file.flush()
        content += source.getvalue()
    if seed == 1:
        monkeypatch.setattr(extraction, "_CACHE_SIZE", 20_000)
    if seed == 2:
        monkeypatch.setattr(extraction, "_MOST_RANGES", 3)
    storage.seek(0)
    with nb.open(storage, threads=1 + seed % 2) as file:
        for size in [rng.choice([1, 300, 5000, 70_000]) for _ in range(12)] + [len(content), -1]:
            start = file.seek(rng.randrange(len(content)))
            assert file.read(size) == content[start:][: None if size < 0 else size]


@pytest.mark.parametrize("threads", [1, 4])
def test_a_seek_decodes_only_the_blocks_that_its_bytes_come_from(small_blocks, decoded, threads):
    parts = [noise(4 * BLOCK, seed) for seed in range(4)]
    content = b"".join([*parts, parts[1], noise(4 * BLOCK, 9), parts[1], parts[3]])
    frame = nb.compress(content, level=1)
    wanted = blocks_of(frame)[5]
    source = wanted.start + 10
    with nb.open(io.BytesIO(frame), threads=threads) as file:
        for position in source + 20 * BLOCK, source + 12 * BLOCK, source:
            file.seek(position)
            assert file.read(100) == content[position:][:100]
    assert decoded == [wanted.number]


def test_a_seek_deep_into_a_pattern_that_is_longer_than_the_window():
    content = noise(1001) * 5000
    with nb.open(io.BytesIO(nb.compress(content * 3, level=1, window=1))) as file:
        for position in len(content) - 77, 3_000_001, 65_536:
            file.seek(2 * len(content) + position)
            assert file.read(70) == content[position:][:70]


def test_a_chain_of_a_million_tiny_copies():
    """Each copies the one before, so following any one byte alone would take a million steps."""
    count, size = 10**6, 8
    found = np.tile(np.array([1 | size - 1 << 32, size], "<u8"), count)
    found[0] += size
    listed, copies = _engine.code_copies(found.tobytes())
    marks = np.arange(count + 1).astype(np.uint8)
    content = np.column_stack([marks, np.tile(np.frombuffer(b"nextbit", "u1"), (count + 1, 1))])
    content, literals = content.tobytes(), b"\0nextbit" + marks[1:].tobytes()
    coded = Coded(len(content), literals, None, copies, listed, zlib.crc32(content))
    packer = FramePacker(WriteOptions(level=1, window=MIB))
    frame = packer.block(coded, last=False) + packer.continuation(Coded(0, b"", b""), last=True)
    assert (copies, nb.decompress(frame)) == (count, content)
    with nb.open(io.BytesIO(frame)) as file:
        file.seek(-100_000, io.SEEK_END)
        assert file.read() == content[-100_000:]


def test_a_long_copy_is_read_in_pieces():
    frame = nb.compress(bytes(40 * MIB), level=1, window=MIB)
    assert nb.Decompressor(memory_limit=8 * MIB).decompress(frame, max_length=9) == bytes(9)
    with nb.open(io.BytesIO(frame), memory_limit=8 * MIB) as file:
        assert sum(map(len, itertools.takewhile(bool, iter(file.read1, None)))) == 40 * MIB


@pytest.mark.parametrize(
    ("window", "error"), [(-1, ValueError), (1 << 36, ValueError), (1.5, TypeError)]
)
def test_an_impossible_window_is_refused(window, error):
    with pytest.raises(error, match="window must be"):
        nb.compress(b"", window=window)


def test_copies_may_follow_pieces_that_were_not_searched(monkeypatch):
    from nextbit.compressor.writing import cutting

    monkeypatch.setattr(cutting, "block_sizes", lambda *_: (1 << 20, 3 << 19))
    monkeypatch.setattr(cutting, "unsearched_length", lambda item_size: 100_000)
    content = noise(200_000) + noise(100_000, 1) * 2 + noise(999, 2)
    frame = nb.compress(content, level=1, item_size=4)
    assert len(frame) < 310_000 and nb.decompress(frame) == content


@pytest.mark.parametrize("columns", [1024, 1001])
def test_copies_among_floats_keep_the_samples_aligned(columns):
    y, x = np.mgrid[:600, :columns]
    noisy = np.random.default_rng(1).normal(0, 0.01, x.shape)
    grid = 280 + 9 * np.sin(x / 70) * np.cos(y / 50) + noisy
    grid[5::10] = grid[:-5:10]  # with 1,024 columns, the repeated row 255 ends a piece
    cutter = cutting.Cutter(WriteOptions(level=3))
    assert not [*cutter.write(memoryview(grid.astype("<f4").tobytes())), *cutter.end_piece()]
    (batch,) = cutter.drain(last=True)
    gaps, lengths = np.frombuffer(batch.found, "<u4").reshape(-1, 4).T[:2]
    copied_before_literals = (np.cumsum(lengths) - lengths)[gaps > 0]
    assert lengths.sum() > 50 * 4 * columns and not (copied_before_literals % 4).any()


@pytest.mark.parametrize("encoding", ["utf-8", "cp1251"])
def test_copies_in_text_of_any_encoding_hold_whole_lines(encoding):
    text = prose(100_000).decode().translate({ord("a") + n: 0x430 + n for n in range(26)})
    lines = text.encode(encoding).splitlines(keepends=True)
    repeat = b"".join(lines[100:400])
    finder = _engine.Finder(MIB, cutting.RULES[6])
    content = b"".join(lines[:600]) + b"!\n" + repeat + b"!" + b"".join(lines[600:])
    assert len(finder.search(content, 0)[1]) == len(content) - len(repeat)


@pytest.mark.parametrize("order", [1, -1])
def test_two_threads_get_like_shares_of_the_work_though_noise_is_none(monkeypatch, order):
    monkeypatch.setattr(cutting, "block_sizes", lambda *_: (MIB, 3 * MIB // 2))
    content = b"".join([noise(24 << 15), prose(36 << 15)][::order])
    cutter = cutting.Cutter(WriteOptions(level=1))
    blocks = [*cutter.write(memoryview(content)), *cutter.drain(last=True)]
    assert b"".join(block.literals for block in blocks) == content
    words = sorted(block.literals.count(b" ") for block in blocks)
    assert max(block.length for block in blocks) <= cutter.most and words[-1] < 1.2 * words[-2]


def test_a_grid_keeps_its_rows_across_a_wide_background():
    image = np.full((150, 1200), -1e34, ">f4")
    for y, row in enumerate(in_feet(heights(150, 600))):
        image[y, : 300 + 2 * y] = row[: 300 + 2 * y]
    finder = _engine.Finder(MIB, cutting.RULES[1])
    assert finder.search(image.tobytes(), 0)[1] == image.tobytes()


@pytest.mark.parametrize("start", range(300_000, 900_000, 150_001))
def test_a_long_repeat_is_found_where_noise_is_searched_thinly(start):
    content = noise(1_000_000)
    assert copied(nb.compress(content + content[start:][:48_000] + b".", level=1)) == 48_000

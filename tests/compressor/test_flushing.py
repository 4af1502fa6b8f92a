"""A flush saves all that was written, and the model keeps what it has learnt."""

import io
import random
from contextlib import suppress

import numpy as np
import pytest
from compressor.frames import blocks_of, echoes, flushed_blocks, noise, prose

import nextbit as nb


def rows(count):
    rng = random.Random(0)
    towns = [prose(12, seed).replace(b"\n", b"") for seed in range(40)]
    return [
        b"%d,%s,%.2f,2024-03-%02d\n" % (n, rng.choice(towns), rng.gauss(20, 3), 1 + n // 999)
        for n in range(count)
    ]


def readable(stream, **options):
    content = b""
    with nb.open(io.BytesIO(stream), **options) as file, suppress(nb.TruncatedError):
        while piece := file.read1():
            content += piece
    return content


@pytest.mark.parametrize(("level", "batch"), [(1, 1), (3, 10), (6, 10), (6, 100), (9, 10)])
def test_a_flush_costs_at_most_16_bytes(level, batch):
    lines = rows(3000)
    pieces = [b"".join(lines[at : at + batch]) for at in range(0, len(lines), batch)]
    frame = b"".join(flushed_blocks(pieces, level=level))
    assert len(frame) <= len(nb.compress(b"".join(lines), level=level)) + 16 * (len(pieces) - 1)
    assert nb.decompress(frame) == b"".join(lines)


@pytest.mark.parametrize("content", [b"x", prose(300), noise(300), prose(100_000), noise(100_000)])
def test_so_does_a_flush_before_closing(content):
    frame = b"".join(flushed_blocks([content, b""], level=3))
    assert len(frame) <= len(nb.compress(content, level=3)) + 16
    assert nb.decompress(frame) == content


@pytest.mark.parametrize("level", [1, 6])
@pytest.mark.parametrize("length", [32 << 10, (32 << 10) + 1, 128 << 10, (128 << 10) + 1])
def test_a_run_has_the_model_of_a_block_of_its_length(level, length):
    frame = b"".join(flushed_blocks([prose(length), b""], level=level))
    assert len(frame) <= 1.005 * len(nb.compress(prose(length), level=level))


@pytest.mark.parametrize(
    "options",
    [{}, {"window": 0}, {"dictionary": prose(900, 5)}, {"counter": "KT()", "item_size": 3}],
    ids=["plain", "window", "dictionary", "counter"],
)
@pytest.mark.parametrize("seed", range(2))
def test_after_any_flush_all_can_be_read_back(small_blocks, options, seed):
    rng, storage = random.Random(seed), io.BytesIO()
    source, given = io.BytesIO(echoes(60_000, seed)), {"dictionary": options.get("dictionary")}
    with nb.open(storage, "wb", level=1, threads=1 + seed, **options) as file:
        while file.write(source.read(rng.choice([1, 1, 40, 40, 700, 2400, 20_000]))):
            for _ in range(rng.randrange(3)):
                file.flush()
            if rng.random() < 0.1:
                file.flush()
                assert readable(storage.getvalue(), **given) == source.getvalue()[: source.tell()]
    assert nb.decompress(storage.getvalue(), threads=2, **given) == source.getvalue()


def test_a_run_keeps_learning_through_all_its_models():
    line = noise(300)  # comes to 150,000 bytes, which take four models in turn
    blocks = flushed_blocks([line] * 500, level=1)
    assert max(map(len, blocks[3:])) < 40
    assert nb.decompress(b"".join(blocks)) == line * 500


def test_a_run_with_a_tree_takes_any_byte():
    pieces = [prose(70_000), bytes(range(256)), noise(50), prose(70_000)]
    frame = b"".join(flushed_blocks(pieces, level=1))
    assert [block.header.continuation for block in blocks_of(frame)] == [False, True, True, True]
    assert blocks_of(frame)[-1].header.literals < 500
    assert nb.decompress(frame) == b"".join(pieces)


def test_flushed_arrays_keep_their_own_model():
    noisy = np.random.default_rng(0).normal(0, 3, (3, 20_000))
    arrays = [
        (9999 * np.sin(np.arange(20_000) / 50) + row).astype("<i2").tobytes() for row in noisy
    ]
    frame = b"".join(flushed_blocks(arrays, level=3))
    assert len(frame) < sum(len(nb.compress(array, level=3)) + 32 for array in arrays)
    assert nb.decompress(frame) == b"".join(arrays)


def test_a_flush_with_nothing_new_writes_nothing():
    assert flushed_blocks([b"", b"one", b"", b"two"])[::2] == [b"", b""]


def test_a_seek_decodes_a_run_only_as_far_as_it_must(decoded):
    pieces = [prose(3000, seed) for seed in range(9)]
    with nb.open(io.BytesIO(b"".join(flushed_blocks(pieces, level=1)))) as file:
        for position in 3001, 10, 12_001:
            file.seek(position)
            assert file.read(10) == b"".join(pieces)[position:][:10]
    assert decoded == [1, 2, 3, 4, 5, 6]


@pytest.mark.slow
def test_a_million_flushes():
    storage = io.BytesIO()
    with nb.open(storage, "wb", level=1) as file:
        for number in range(10**6):
            file.write(b"%07d\n" % number)
            file.flush()
    assert storage.tell() < 16 * 10**6
    assert nb.decompress(storage.getvalue()) == b"".join(b"%07d\n" % n for n in range(10**6))
    with nb.open(io.BytesIO(storage.getvalue())) as file:
        file.seek(-8, io.SEEK_END)
        assert file.read() == b"0999999\n"

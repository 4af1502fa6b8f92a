import io

import dask
import fsspec
import pytest
from compressor.frames import EAGER_RULES, coded_blocks, echoes, flipped, flushed_blocks, prose
from separate_cluster import SeparateCluster

import nextbit as nb
from nextbit.compressor.reading.decoding import BlockDecoder
from nextbit.compressor.writing import cutting
from nextbit.integrations import bag as bag_module
from nextbit.integrations import dask_bag

PATH = "memory://bag/data.nxb"
CONTENT = echoes(90_000)


@pytest.fixture(autouse=True)
def small_blocks_in_this_thread(monkeypatch):
    monkeypatch.setattr(cutting, "block_sizes", lambda *_: (4000, 6000))
    monkeypatch.setattr(cutting, "copy_rules", lambda level, item_size: EAGER_RULES)
    with dask.config.set(scheduler="sync"):
        yield


def bag_of(stream, **options):
    with fsspec.open(PATH, "wb") as file:
        file.write(stream)
    return dask_bag(PATH, **{"partition_size": 1} | options)


@pytest.mark.parametrize("window", [0, None])
def test_the_lines_are_those_of_the_file(window):
    bag = bag_of(nb.compress(CONTENT, level=1, window=window), encoding=None)
    assert bag.npartitions > 4
    assert bag.compute() == io.BytesIO(CONTENT).readlines()


@pytest.mark.parametrize(
    "pieces",
    [
        [b""],
        [b"a\n", b"b\n"],
        [b"a", b"\n", b"\nb"],
        [b"one", b" long", b" long", b" line\nand", b" no", b" end"],
        [b"na\xc3", b"\xafve\r\n", b"\r\x0b\n", b""],
    ],
)
def test_a_line_may_cross_any_number_of_partitions(pieces):
    lines = io.BytesIO(b"".join(pieces)).readlines()
    assert bag_of(b"".join(coded_blocks(pieces))).compute() == [line.decode() for line in lines]


def test_the_bytes_of_frames_and_flushes_join_to_the_content():
    pieces = [prose(500, seed) for seed in range(30)]
    stream = b"".join(flushed_blocks(pieces, level=1)) + nb.compress(CONTENT, level=1) + bytes(99)
    assert b"".join(bag_of(stream, lines=False).compute()) == b"".join(pieces) + CONTENT


def test_a_block_of_long_copies_is_shared_out(monkeypatch):
    monkeypatch.setattr(bag_module, "_LONGEST_WHOLE", 20_000)
    content = prose(1000) * 100
    parts = bag_of(nb.compress(content, level=1), lines=False).compute()
    assert b"".join(parts) == content
    assert max(map(len, parts)) < 40_000


def test_each_independent_block_is_decoded_once_and_only_on_demand(monkeypatch):
    numbers, decode = [], BlockDecoder.decode
    monkeypatch.setattr(
        BlockDecoder, "decode", lambda s, b, *rest: numbers.append(b.number) or decode(s, b, *rest)
    )
    bag = bag_of(b"".join(coded_blocks([prose(2000, n) for n in range(5)])), partition_size=3000)
    assert (bag.npartitions, numbers) == (3, [])
    bag.compute()
    assert sorted(numbers) == [1, 2, 3, 4, 5]


def test_faults_are_raised_as_soon_as_they_can_be_known():
    stream = nb.compress(CONTENT, level=1, dictionary=b"sample")
    with pytest.raises(nb.NextbitError, match="dictionary is missing"):
        bag_of(stream)
    with pytest.raises(nb.TruncatedError):
        bag_of(stream[:-1], dictionary=b"sample")
    with pytest.raises(ValueError, match="utf-16"):
        bag_of(stream, encoding="utf-16")
    damaged = bag_of(flipped(stream, len(stream) - 1), dictionary=b"sample", lines=False)
    with pytest.raises(nb.NextbitError, match="damaged"):
        damaged.compute()


@pytest.mark.slow
def test_the_workers_of_a_real_cluster_decode_for_themselves(tmp_path, monkeypatch):
    (tmp_path / "data.nxb").write_bytes(nb.compress(CONTENT, level=1, dictionary=b"sample"))
    monkeypatch.delattr(BlockDecoder, "decode")  # from this process
    bag = dask_bag(
        tmp_path / "data.nxb", encoding="latin-1", partition_size=1, dictionary=b"sample"
    )
    with SeparateCluster(tmp_path) as cluster:
        cluster.add_worker()
        cluster.add_worker()
        lines = cluster.client.compute(bag).result(timeout=120)
    assert lines == [line.decode("latin-1") for line in io.BytesIO(CONTENT)]

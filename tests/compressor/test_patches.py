"""A patch copies from its old file, which also primes its model."""

import io
import random
from unittest import mock

import pytest
from compressor.frames import echoes, flipped, noise, prose, without_losses

import nextbit as nb
from nextbit import _engine
from nextbit.compressor import options
from nextbit.compressor.pipeline import Pipeline
from nextbit.compressor.reading.decoding import BlockDecoder
from nextbit.compressor.recovery.recover import recover
from nextbit.compressor.writing.writer import FrameWriter

OLD = noise(2_500_000)
NEW = OLD[:700_000] + noise(500, 1) + OLD[700_000:2_000_000] + OLD[2_000_100:]


def test_a_patch_costs_its_new_bytes(tmp_path):
    (path := tmp_path / "old").write_bytes(OLD)
    patch = nb.compress(NEW, level=1, patch_from=OLD)
    assert len(patch) < 700
    assert nb.compress(NEW, level=1, patch_from=path) == patch
    assert nb.decompress(patch, patch_from=str(path)) == NEW
    assert nb.Decompressor(patch_from=OLD).decompress(patch) == NEW
    with nb.open(storage := io.BytesIO(), "wb", level=1, patch_from=OLD) as file:
        file.write(NEW)
    assert storage.getvalue() == patch


def test_a_changed_digit_costs_a_few_bytes_and_not_its_line():
    old = b"".join(b"%d,%s\n" % (n, noise(30, n).hex().encode()) for n in range(3000))
    assert len(nb.compress(old.replace(b"00,", b"01,"), level=1, patch_from=old)) < 30 * 6 + 50


@pytest.mark.parametrize("new", [b"", b"x", OLD[5000:9000]])
@pytest.mark.parametrize("old", [b"", OLD[:99_000]])
def test_short_files_too(old, new):
    patch = nb.compress(new, level=1, patch_from=old)
    assert nb.decompress(patch, patch_from=old) == new
    assert not old or len(patch) < 150


def test_the_old_file_primes_the_model():
    old, new = prose(60_000), b" ".join(prose(60_000).split(b" ")[:900][::-1])
    assert len(nb.compress(new, patch_from=old)) < len(nb.compress(new, dictionary=old)) + 20


@pytest.mark.parametrize(
    ("old", "message"),
    [(None, "this is a patch"), (OLD[:-1], "wrong old file"), (flipped(OLD, 9), "wrong old file")],
    ids=["none", "shorter", "changed"],
)
def test_a_wrong_old_file_is_refused(old, message):
    with pytest.raises(nb.NextbitError, match=f"{message}.* 2,500,000 bytes"):
        nb.decompress(nb.compress(NEW, level=1, patch_from=OLD), patch_from=old)


def test_all_of_a_long_dictionary_is_used(monkeypatch):
    monkeypatch.setattr(options, "MAX_PRIMING", 1000)
    patch = nb.compress(NEW, level=1, dictionary=OLD)
    assert patch == nb.compress(NEW, level=1, patch_from=OLD)
    assert nb.decompress(patch, dictionary=OLD) == NEW


def test_records_index_a_long_dictionary_once_and_name_it_only_to_copy_from_it(monkeypatch):
    text = prose(9000)
    dictionary, records = nb.Dictionary(OLD + text), [text[:300], b"a new one", OLD[900:1500]]
    expected = [nb.compress(record, dictionary=dictionary) for record in records[:2]]
    monkeypatch.setattr(options, "MAX_PRIMING", 9000)
    monkeypatch.setattr(_engine, "OldFile", indexing := mock.Mock(wraps=_engine.OldFile))
    frames = [nb.compress(record, dictionary=dictionary) for record in records]
    assert frames[:2] == expected and len(frames[2]) < 60 and indexing.call_count == 1
    assert [nb.decompress(frame, dictionary=dictionary) for frame in frames] == records


@pytest.mark.parametrize("flushes", [False, True])
def test_a_patch_that_is_resumed_still_copies_from_its_old_file(flushes):
    sent, given = [], options.WriteOptions(level=1, patch_from=OLD)
    first, second = (FrameWriter(lambda *each: sent.append(each), Pipeline(), given) for _ in "12")
    # Neither the end of the old file nor what was written before is next to what follows.
    new = NEW[:1_000_000] + OLD[-9000:] + bytes(9000) + NEW[1_000_000:] + OLD[-9000:] + NEW[:9000]
    first.write(new[:900_000])
    if flushes:
        first.flush()
    second.resume(first, sent[-1][1] if sent else None)
    second.write(new[second.taken :])
    second.finish()
    patch = b"".join(block for block, _ in sent)
    assert len(patch) < 1000 and nb.decompress(patch, patch_from=OLD) == new


@pytest.mark.parametrize("given", [{"window": 0}, {"window": 1 << 20}, {"dictionary": b"other"}])
def test_options_that_a_patch_cannot_keep_are_refused(given):
    with pytest.raises(ValueError, match=r"window|only one"):
        nb.compress(NEW, patch_from=OLD, **given)


@pytest.mark.parametrize("window", [None, 65536])
def test_a_patch_of_many_blocks_can_be_sought_in_and_recovered(small_blocks, window):
    both, rng = echoes(200_000, new=0.6), random.Random(0)
    old, new = nb.Dictionary(both[:50_000]), both[20_000:]
    patch = nb.compress(new, level=1, patch_from=old, window=window)
    with nb.open(io.BytesIO(patch * 2), patch_from=old) as file:
        for start in rng.sample(range(2 * len(new)), 30):
            file.seek(start)
            assert file.read(3000) == (new * 2)[start : start + 3000]
    for place in rng.sample(range(len(patch)), 4):
        faults, stream = [], io.BytesIO(flipped(patch, place))
        output = b"".join(recover(stream, BlockDecoder(old, None, None), Pipeline(), faults.append))
        assert len(output) > 20_000 and output == without_losses(new, faults)

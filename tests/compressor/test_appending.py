"""Appending continues a file whose writer died, and discards nothing that it cannot explain."""

import io
import threading

import pytest
from compressor.frames import flipped, flushed_blocks, noise, prose, stored_blocks

import nextbit as nb
from nextbit.compressor.saving import claim, mending

LINES = [prose(60, seed) for seed in range(5)]
LOG = flushed_blocks([*LINES, b""], level=1)[:-1]


def appended(stream, **options):
    with nb.open(storage := io.BytesIO(stream), "ab", level=1, **options) as file:
        file.write(b"new")
    return nb.decompress(storage.getvalue(), **options)


def refusal(stream):
    storage = io.BytesIO(stream)
    with pytest.raises(nb.NextbitError, match="cannot append") as caught:
        nb.open(storage, "ab")
    assert storage.getvalue() == stream
    return str(caught.value)


def test_a_log_that_is_cut_anywhere_keeps_its_whole_blocks():
    earlier, log = nb.compress(b"earlier"), b"".join(LOG)
    ends = [len(b"".join(LOG[:count])) for count in range(len(LOG) + 1)]
    for cut in [*range(ends[2] + 1), len(log) - 1, len(log)]:
        whole = sum(end <= cut for end in ends[1:])
        assert appended(earlier + log[:cut]) == b"earlier" + b"".join(LINES[:whole]) + b"new"


@pytest.mark.parametrize("content", [prose(200), noise(9000) * 8], ids=["short", "long"])
def test_a_first_block_that_is_cut_leaves_nothing(content):
    frame = nb.compress(content, level=1)
    for cut in 1, 5, 11, len(frame) - 1:
        assert appended(frame[:cut]) == b"new"


@pytest.mark.parametrize("flushed", [b"", b"flushed\n"])
def test_what_can_be_recovered_of_a_cut_block_is_kept(flushed):
    content = b"earlier" + flushed + prose(200_000)
    frame = b"".join(flushed_blocks([flushed, prose(200_000)], level=1))
    kept = appended(nb.compress(b"earlier") + bytes(9) + frame[:-1]).removesuffix(b"new")
    assert content.startswith(kept) and len(kept) > 0.85 * len(content)


def test_a_frame_of_version_1_is_ended_too():
    assert appended(b"".join(stored_blocks(LINES)[:2])) == b"".join(LINES[:2]) + b"new"


@pytest.mark.parametrize("ending", [b"", flushed_blocks([*LINES, b""], level=1)[-1]])
def test_zeros_at_the_end_hold_nothing(ending):
    assert appended(b"".join(LOG) + ending + bytes(5000)) == b"".join(LINES) + b"new"


def test_a_log_with_a_dictionary_needs_it():
    log = b"".join(flushed_blocks(LINES, level=1, dictionary=prose(500))[:2])
    assert appended(log, dictionary=prose(500)) == b"".join(LINES[:2]) + b"new"
    assert "dictionary" in refusal(log)


@pytest.mark.parametrize("start", [b"", nb.compress(b"one"), b"".join(LOG)])
def test_foreign_bytes_are_refused(start):
    assert "not nxb data" in refusal(start + b"plain text")


@pytest.mark.parametrize("block", [1, 3, 4])
def test_damage_in_a_header_is_never_taken_for_a_cut(block):
    start = len(b"".join(LOG[:block]))
    for index in range(start, start + 7):
        for bit in range(8):
            refusal(flipped(b"".join(LOG), index, 1 << bit))


@pytest.mark.parametrize("later", [nb.compress(b"later"), LOG[0]], ids=["short", "long"])
def test_a_frame_that_was_written_after_a_cut_block_is_not_dropped(later):
    assert "not merely cut" in refusal(nb.compress(noise(9000))[:100] + later)


def test_a_long_file_is_not_walked_again_unless_it_has_changed(tmp_path, monkeypatch):
    monkeypatch.setattr(mending, "_WORTH_REMEMBERING", 3)
    path, starts, skim = tmp_path / "log.nxb", [], mending.skim_blocks
    monkeypatch.setattr(
        mending, "skim_blocks", lambda *given: starts.append(given[2]) or skim(*given)
    )
    for line in LINES:
        with nb.open(path, "ab") as file:
            file.write(line)
    assert [block and block.number for block in starts] == [None, None, None, 3]
    path.write_bytes(b"?" * path.stat().st_size)
    with pytest.raises(nb.NextbitError):
        nb.open(path, "ab")


@pytest.mark.parametrize("first", ["wb", "at"])
@pytest.mark.parametrize("second", ["ab", "wb", "a file object"])
def test_a_second_writer_is_refused_before_it_harms_the_file(tmp_path, monkeypatch, first, second):
    monkeypatch.setattr(claim, "_LONGEST_WAIT", 0)
    path = tmp_path / "log.nxb"
    with nb.open(path, first) as file, open(path, "ab") as handle:
        file.write(b"one" if first == "wb" else "one")
        file.flush()
        with pytest.raises(BlockingIOError, match="another writer"):
            nb.open(*((handle, "ab") if second == "a file object" else (path, second)))
    assert nb.decompress(path.read_bytes()) == b"one"


def test_brief_appenders_take_turns(tmp_path, monkeypatch):
    monkeypatch.setattr(claim, "_LONGEST_WAIT", 60)

    def work(line):
        for _ in range(10):
            with nb.open(tmp_path / "log.nxb", "ab", level=1) as file:
                file.write(line)
                file.flush()

    threads = [threading.Thread(target=work, args=(b"%d\n" % n,)) for n in range(3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    lines = nb.decompress((tmp_path / "log.nxb").read_bytes()).split()
    assert sorted(lines) == sorted([b"0", b"1", b"2"] * 10)

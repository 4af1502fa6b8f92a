import pytest
from compressor.frames import (
    coded_blocks,
    flipped,
    noise,
    prose,
    recovered,
    short_frame,
    stored_blocks,
)

import nextbit as nb
from nextbit.compressor.recovery import searching

PIECES = [prose(200, seed) for seed in range(4)]
WHOLE = b"".join(PIECES)


@pytest.fixture(scope="module")
def blocks():
    return coded_blocks(PIECES, level=1)


def recover(*parts):
    content, faults = recovered(b"".join(parts))
    return content, "\n".join(faults)


def test_a_sound_stream_has_no_faults(blocks):
    empty, ending_empty = nb.compress(b""), coded_blocks([b"a", b""])
    stream = [*blocks, *blocks, empty, empty, *ending_empty, *ending_empty, nb.compress(b"a")]
    assert recover(*stream) == (WHOLE * 2 + b"aaa", "")


def test_any_changed_byte_costs_at_most_its_block(blocks):
    for victim in 0, 2, 3:
        others = b"".join(PIECES[:victim] + PIECES[victim + 1 :])
        for index in range(len(blocks[victim])):
            stream = [*blocks[:victim], flipped(blocks[victim], index), *blocks[victim + 1 :]]
            content, faults = recover(*stream)
            assert content == (others if faults else WHOLE)
            assert not faults or f"lost bytes {200 * victim} to " in faults


@pytest.mark.parametrize(
    "harm",
    [lambda block: b"", lambda block: block[:40], lambda block: block[:40] + b"added" + block[40:]],
    ids=["lost", "shortened", "lengthened"],
)
def test_later_blocks_are_found_wherever_they_have_moved(blocks, harm):
    content, faults = recover(blocks[0], harm(blocks[1]), *blocks[2:])
    assert content == PIECES[0] + PIECES[2] + PIECES[3]
    assert "lost bytes 200 to 399 of the original (missing at byte 200 of the output)" in faults


def test_a_cut_between_blocks_loses_the_rest(blocks):
    content, faults = recover(*blocks[:2])
    assert content == WHOLE[:400]
    assert "lost bytes 400 to the end" in faults


@pytest.mark.parametrize(
    ("order", "fault"),
    [
        ((0, 2, 1, 3), "out of order"),
        ((3, 2, 1, 0), "out of order"),
        ((0, 1, 1, 2, 3), "repeat"),
        ((0, 0, 1, 2, 3, 3), "repeat"),
    ],
)
def test_order_is_restored_and_repeats_are_left_out(blocks, order, fault):
    content, faults = recover(*(blocks[index] for index in order))
    assert content == WHOLE
    assert fault in faults


def test_frames_are_not_shuffled_together():
    first, second = stored_blocks([b"a", b"b", b"c"]), stored_blocks([b"x", b"y", b"z"])
    content, faults = recover(first[2], *second)
    assert content == b"cxyz"
    assert "lost bytes 0 to 1 of frame 1" in faults


def test_any_changed_byte_costs_at_most_its_short_frame():
    middle = nb.compress(prose(100), level=1)
    for index in range(len(middle)):
        content, faults = recover(nb.compress(b"one"), flipped(middle, index), nb.compress(b"six"))
        assert content == (b"onesix" if faults else b"one" + prose(100) + b"six")


def test_a_file_stored_inside_is_not_mistaken_for_the_outer_one():
    inner = b"".join(stored_blocks([noise(300), noise(300, 1)])) + nb.compress(noise(300, 2))
    outer = coded_blocks([b"head", inner, b"tail"])
    assert recover(outer[0], flipped(outer[1], 0), outer[2])[0] == b"headtail"


def test_a_chance_short_header_inside_a_payload_is_ignored():
    chance = bytes((byte - 1) % 256 for byte in flipped(short_frame(b"abc"), -1))
    assert recover(*stored_blocks([b"xx" + chance, b"end"])) == (b"xx" + chance + b"end", "")


def test_a_header_is_found_across_the_edge_of_the_search_window(blocks, monkeypatch):
    monkeypatch.setattr(searching, "_SEARCH_SIZE", 1)
    assert recover(*blocks) == (WHOLE, "")


def test_a_missing_dictionary_is_named():
    assert "dictionary is missing" in recover(nb.compress(WHOLE, dictionary=b"sample"))[1]

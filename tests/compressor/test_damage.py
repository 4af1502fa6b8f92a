"""Whatever happens to a frame, a reader gets the original or an error."""

import io
import itertools
from contextlib import suppress

import pytest
from compressor.frames import (
    EAGER_RULES,
    coded_blocks,
    flipped,
    flushed_blocks,
    long_header,
    noise,
    prose,
    stored_blocks,
)

import nextbit as nb
from nextbit.compressor.writing import cutting

DICTIONARY = prose(300, seed=9)
PIECES = [prose(150), noise(20), prose(150, seed=1)]
SAMPLES = {
    "empty": ([b""], {}),
    "short": ([prose(200)], {}),
    "short stored": ([noise(40)], {}),
    "short with options": ([prose(200)], {"dictionary": DICTIONARY, "item_size": 2}),
    "long": (PIECES, {}),
    "long, ending empty": ([prose(150), b""], {"dictionary": DICTIONARY}),
    "flushed": ([prose(90), noise(5), prose(90, seed=1)], {}),
    "flushed, ending empty": ([prose(60), prose(30), b""], {"dictionary": DICTIONARY}),
    "flushed, with copies": ([bytes(700) + b"a", prose(20) * 40, b"b" * 12_000], {"window": 1}),
}


@pytest.fixture(params=SAMPLES)
def sample(request, monkeypatch):
    pieces, options = SAMPLES[request.param]
    monkeypatch.setattr(cutting, "block_sizes", lambda *_: (20_000, 30_000))
    monkeypatch.setattr(cutting, "copy_rules", lambda level, item_size: EAGER_RULES)
    write = flushed_blocks if "flushed" in request.param else coded_blocks
    return b"".join(pieces), b"".join(write(pieces, level=1, **options))


def read_until_error(frame, **options):
    received = b""
    file = nb.open(io.BytesIO(frame), **options)
    with pytest.raises(nb.NextbitError) as caught:
        while piece := file.read1():
            received += piece
    return received, caught.value


def check_changes(original, frame, masks):
    dictionary = nb.Dictionary(DICTIONARY)
    survivors = 0
    for index, bits in itertools.product(range(len(frame)), masks):
        try:
            result = nb.decompress(flipped(frame, index, bits), dictionary=dictionary)
        except nb.NextbitError as error:
            assert "at offset" in str(error)
        else:
            assert result == original
            survivors += 1
    assert survivors < 0.1 * len(frame) * len(masks)


def test_every_prefix_is_cut(sample):
    original, frame = sample
    for size in range(len(frame)):
        with pytest.raises(nb.TruncatedError):
            nb.decompress(frame[:size], dictionary=DICTIONARY)
        received, error = read_until_error(frame[:size], dictionary=DICTIONARY)
        assert isinstance(error, EOFError)
        assert original.startswith(received)


def test_a_changed_bit_gives_the_original_or_an_error(sample):
    check_changes(*sample, [1 << bit for bit in range(8)])


def test_a_changed_bit_never_misleads_a_seek(sample):
    original, frame = sample
    content, after = original + b"after", nb.compress(b"after")
    dictionary = nb.Dictionary(DICTIONARY)
    for index in range(len(frame)):
        damaged = flipped(frame, index, 1 << index % 7)
        file = nb.open(io.BytesIO(damaged + after), dictionary=dictionary)
        for position in len(original) + 1, len(original) * 2 // 3:
            with suppress(nb.NextbitError):
                assert file.seek(position) == position
                assert file.read(3) == content[position:][:3]


@pytest.mark.slow
def test_every_changed_byte_gives_the_original_or_an_error(sample):
    check_changes(*sample, range(1, 256))


def test_no_header_byte_can_change_unnoticed():
    frames = [nb.compress(noise(3), dictionary=DICTIONARY, item_size=3)]
    frames.append(b"".join(stored_blocks([b"ab", b"c"])))
    dictionary = nb.Dictionary(DICTIONARY)
    for frame in frames:
        for index, bits in itertools.product(range(len(frame)), range(1, 256)):
            with pytest.raises(nb.NextbitError):
                nb.decompress(flipped(frame, index, bits), dictionary=dictionary)


def test_every_other_order_of_blocks_is_caught_before_a_wrong_byte():
    pieces = [b"aaaa", b"bbbb", b"cccc"]
    blocks = stored_blocks(pieces)
    for count in range(1, 5):
        for order in itertools.product(range(3), repeat=count):
            if order != (0, 1, 2):
                received, _ = read_until_error(b"".join(blocks[index] for index in order))
                assert (b"".join(pieces) * 2).startswith(received)


def test_identical_blocks_cannot_stand_in_for_each_other():
    blocks = stored_blocks([b"same"] * 4)
    with pytest.raises(nb.NextbitError, match="lost, repeated or out of order"):
        nb.decompress(blocks[0] + blocks[1] + blocks[3])


def test_a_block_from_the_same_place_in_another_frame_is_caught():
    old, new = stored_blocks([b"old 1", b"old 2"]), stored_blocks([b"new 1", b"new 2"])
    received, error = read_until_error(new[0] + old[1])
    assert received == b"new 1"
    assert "another frame" in str(error)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("index", [5, 100])
def test_damage_is_located_and_all_before_it_is_delivered(threads, index):
    pieces = [prose(5000, seed) for seed in range(4)]
    blocks = coded_blocks(pieces, level=1)
    blocks[2] = flipped(blocks[2], index)
    received, error = read_until_error(b"".join(blocks), threads=threads)
    assert received == pieces[0] + pieces[1]
    assert str(error).startswith(f"block 3 at offset {len(blocks[0] + blocks[1])}: ")


@pytest.mark.parametrize("payload", [bytes(40), b"\1" * 40, b"\xff" * 40, noise(40)])
def test_a_sound_header_over_any_payload_ends_in_an_error_with_no_output(payload):
    received, _ = read_until_error(long_header(20_000, packed=40) + payload)
    assert received == b""


def test_a_damaged_later_frame_is_an_error():
    with pytest.raises(nb.NextbitError, match="block 2"):
        nb.decompress(nb.compress(b"one") + flipped(nb.compress(b"two"), -1))


def test_a_failed_read_never_turns_into_the_end_of_the_file():
    blocks = stored_blocks([b"one", b"two", b"six"])
    file = nb.open(io.BytesIO(blocks[0] + flipped(blocks[1], -1) + blocks[2]))
    for read in file.read, file.read, file.readline, file.read1:
        with pytest.raises(nb.NextbitError, match="block 2"):
            read()
    file.seek(6)
    assert file.read() == b"six"

import pickle
import random
import zlib
from concurrent.futures import ThreadPoolExecutor

import pytest
from engine.codec import BlockCodec
from engine.samples import json_lines, prose

from nextbit.compressor.dictionary import Dictionary
from nextbit.compressor.planning.levels import profile_for_level
from nextbit.errors import NextbitError

SAMPLES = json_lines(300)
RECORDS = [json_lines(3 + seed, seed) for seed in range(8)]


def codec(dictionary, level=6):
    return BlockCodec(profile_for_level(level), dictionary=dictionary)


def test_a_record_is_much_smaller_with_a_dictionary():
    assert len(codec(SAMPLES).encode(RECORDS[0])) < 0.4 * len(codec(None).encode(RECORDS[0]))


@pytest.mark.parametrize("level", [1, 6, 9])
def test_a_reused_priming_gives_the_bytes_of_a_fresh_one(level):
    records = [*RECORDS[:3], prose(300), RECORDS[3], random.Random(0).randbytes(900), RECORDS[4]]
    reused = codec(Dictionary(SAMPLES), level)
    for record in records:
        payload = reused.encode(record)
        assert payload == codec(SAMPLES, level).encode(record)
        assert payload is None or reused.decode(payload, len(record)) == record


@pytest.mark.parametrize("level", [1, 6, 9])
def test_records_on_both_sides_of_a_short_track_do_not_share_a_model(level):
    edge, text = profile_for_level(level).short_track, json_lines(2000, seed=1)
    reused = codec(Dictionary(SAMPLES), level)
    for record in text[:edge], text[: edge + 1], text[9 : edge + 10], text[9 : edge + 9]:
        assert codec(SAMPLES, level).decode(reused.encode(record), len(record)) == record


@pytest.mark.parametrize("edge", [4 << 20, 12 << 20])
def test_records_on_both_sides_of_a_step_in_table_size_do_not_share_a_model(edge):
    samples, text = json_lines(200).rjust(edge - 150_000), json_lines(3000, seed=1)
    short, long = text[:140_000], text[:160_000]  # of one capacity, and neither is short
    reused = codec(Dictionary(samples), level=1)
    reused.encode(short)
    assert codec(samples, level=1).decode(reused.encode(long), len(long)) == long


def test_the_dictionary_is_read_only_once():
    dictionary = Dictionary(SAMPLES)
    for record in [*RECORDS, json_lines(100), json_lines(200), RECORDS[0]]:
        codec(dictionary).encode(record)
    assert dictionary._native.primings == 1


def test_threads_can_share_a_dictionary():
    expected = [codec(SAMPLES).encode(record) for record in RECORDS]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(codec(Dictionary(SAMPLES)).encode, RECORDS * 8)) == expected * 8


def test_a_long_block_is_primed_too():
    data = prose() * 300  # over 1 MiB, and lacking bytes that the dictionary has
    primed = codec(SAMPLES + prose(), level=1)
    payload = primed.encode(data)
    assert len(payload) < len(codec(None, level=1).encode(data)) - 500
    assert primed.decode(payload, len(data)) == data


def test_random_data_can_be_copied_from_the_dictionary():
    noise = random.Random(0).randbytes(100_000)
    payload = codec(noise).encode(noise[5:])
    assert len(payload) < 20
    assert codec(noise).decode(payload, len(noise) - 5) == noise[5:]


def test_a_repeat_can_run_from_the_dictionary_into_the_block():
    payload = b"\x00\x01\x02\x05\x40xy"  # stored: two new bytes, then 64 from five back
    assert codec(b"0123abc").decode(payload, 66) == (b"abcxy" * 14)[3:69]


def test_a_tree_that_cannot_spell_the_dictionary_is_damage():
    with pytest.raises(NextbitError, match="lacks bytes of the dictionary"):
        codec(SAMPLES).decode(b"\x11\x02\x00ab", 100)


def test_an_empty_dictionary_changes_nothing():
    assert codec(b"").encode(SAMPLES) == codec(None).encode(SAMPLES)


def test_a_dictionary_keeps_its_own_copy_and_pickles():
    source = bytearray(SAMPLES)
    dictionary = Dictionary(source)
    source[0] ^= 1
    copy = pickle.loads(pickle.dumps(dictionary))
    assert (copy.id, len(copy)) == (zlib.crc32(SAMPLES), len(SAMPLES))


def test_text_is_no_dictionary():
    with pytest.raises(TypeError, match="bytes-like, not str"):
        Dictionary("samples")

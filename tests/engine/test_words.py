"""Text is abbreviated with codes for its frequent words."""

import random

import numpy as np
import pytest
from engine.codec import BlockCodec
from engine.samples import json_lines, prose
from hypothesis import given
from hypothesis import strategies as st

import nextbit as nb
from nextbit._engine import Abbreviator
from nextbit._varint import varints
from nextbit.compressor.cancel import Cancel
from nextbit.compressor.planning.levels import profile_for_level
from nextbit.compressor.planning.tracks import Kind, Plan, Track
from nextbit.compressor.planning.words import JOINS

CODEC = BlockCodec(profile_for_level(1))
TEXT = prose(7000)
RUSSIAN = TEXT.decode().translate({ord("a") + n: ord("а") + n for n in range(26)}).encode()
ABBREVIATED = Track(Kind.PROSE, words=Abbreviator(b"", JOINS, 1, 0))
PLAIN, WORD, PAGE, ESCAPE = range(4)


def planned(text):
    (track,) = CODEC.plan(memoryview(text), Cancel()).tracks
    return track


def payload(roles, rest):
    """That of a list with these roles, written as the specification says."""
    text = bytes(roles.get(byte, PLAIN) for byte in range(256)) + rest
    body = CODEC.modelling.encode(ABBREVIATED.header(), None, text, False, Cancel())
    return ABBREVIATED.header() + varints(len(text)) + body


def test_codes_mean_what_the_specification_says():
    page = b"\x14ic" + b"\x10other" + b"\x15" * 126
    listed = b"\x10sixteen bytes ok" + b"\x10word" + page + b"\x10"
    codes = b"\1" * 40 + b"\x80, \x81\x80 \x81\x01 \x81\xff \2\x81\2\2\x82"
    text = b"sixteen bytes ok" * 40 + b"word, wordic other other \x81\2\x82"
    roles = {1: WORD, 2: ESCAPE, 0x80: WORD, 0x81: PAGE}
    assert CODEC.decode(payload(roles, listed + codes), len(text)) == text


@pytest.mark.parametrize(
    ("roles", "rest", "length", "cause"),
    [
        ({1: 4}, b"\x10", 999, "list of words"),
        ({1: WORD}, b"\x11shares too much\x10", 999, "list of words"),
        ({1: WORD}, b"\x10seventeen bytes..\x10", 999, "list of words"),
        ({1: PAGE}, b"\x10one\x10", 999, "too short"),
        ({1: WORD}, b"\x10four\x10" + b"\1" * 250, 999, "outrun"),
        ({1: WORD}, b"\x10four\x10" + b"\1" * 249, 999, "do not fill"),
        ({}, b"\x10abc", 3, "length of abbreviated text"),
    ],
)
def test_an_impossible_text_is_named(roles, rest, length, cause):
    with pytest.raises(nb.NextbitError, match=cause):
        CODEC.decode(payload(roles, rest), length)


@given(st.data())
def test_any_bytes_come_back_whatever_the_sample(data):
    pieces = st.one_of(
        st.binary(max_size=4),
        st.sampled_from([b"the", b"Word", b" " * 70, b"a" * 17, "ж".encode(), b"\xe2\x82", b"\0"]),
    )
    sample, text = (b"".join(data.draw(st.lists(pieces, max_size=60))) for _ in range(2))
    lead = b"frequent " * 200
    track = ABBREVIATED._replace(words=Abbreviator(lead + sample, JOINS, 1, 48))
    content = lead + text
    coded = CODEC.encode_as(Plan([track], [(0, len(content))]), memoryview(content), Cancel())
    assert CODEC.decode(coded, len(content)) == content


def test_many_words_fill_pages_and_every_byte_can_be_escaped():
    generator = random.Random(0)
    words = [bytes(generator.choices(b"abcdefgh", k=generator.randint(2, 20))) for _ in range(900)]
    text = b" ".join(generator.choices(words, k=20_000))
    track = ABBREVIATED._replace(words=Abbreviator(text, JOINS, 2, 48))
    content = text + bytes(range(256)) * 2
    short = bytes(track.words.abbreviate(content))
    assert short[:256].count(PAGE) >= 5
    assert len(short) < 0.45 * len(content)
    coded = CODEC.encode_as(Plan([track], [(0, len(content))]), memoryview(content), Cancel())
    assert CODEC.decode(coded, len(content)) == content


def test_text_that_codes_would_lengthen_is_left_as_it_is():
    track, content = planned(TEXT), bytes(range(128, 256)) * 9
    assert CODEC.prepare(track, content, Cancel()).header == Track(track.kind).header()


def test_letters_of_two_bytes_cost_about_what_those_of_one_do():
    assert planned(RUSSIAN).words
    frame = nb.compress(RUSSIAN, level=1)
    assert len(frame) < 1.1 * len(nb.compress(TEXT, level=1))
    assert nb.decompress(frame) == RUSSIAN


def test_bytes_that_are_frequent_in_the_text_do_not_become_codes():
    text = TEXT.replace(b" ", b"\xa0")
    assert planned(text).words.abbreviate(text)[0xA0] == PLAIN


def test_short_texts_and_logs_full_of_numbers_are_not_abbreviated():
    assert planned(TEXT).words
    assert not planned(TEXT[:50_000]).words
    assert not planned(json_lines(5000)).words


def test_the_bytes_of_a_word_share_its_bits():
    text = TEXT[:200_000] + b"\nqzxv\n" + TEXT[200_000:]
    bits = nb.surprisal(text, 1)
    assert bits.sum() / 8 == pytest.approx(len(nb.compress(text, level=1)), rel=0.01)
    assert bits[200_001:200_005].mean() > 3 * np.median(bits)

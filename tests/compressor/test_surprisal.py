import random

import numpy as np
import pytest
from engine.samples import SAMPLES, json_lines, prose

import nextbit as nb

SHORT_HEADER = 12  # bytes, give or take those of its two lengths


def payload_size(data, **options):
    return len(nb.compress(data, **options)) - SHORT_HEADER


@pytest.mark.parametrize("level", [1, 6, 9])
@pytest.mark.parametrize("text", [prose(600), json_lines(1200)], ids=["prose", "json"])
def test_the_bits_add_up_to_the_payload(text, level):
    bits = nb.surprisal(text, level)
    assert bits.shape == (len(text),)
    assert bits.sum() / 8 == pytest.approx(payload_size(text, level=level), abs=4)


@pytest.mark.parametrize("name", SAMPLES)
def test_every_kind_of_content_is_accounted_for(name):
    data = SAMPLES[name]()
    bits = nb.surprisal(data, level=2)
    assert len(bits) == len(data) and bits.min() >= 0
    assert bits.sum() / 8 == pytest.approx(payload_size(data, level=2), rel=0.01, abs=32)


def test_copies_keep_their_places():
    generator = random.Random(0)
    first, second = generator.randbytes(96_000), generator.randbytes(4800)
    bits = nb.surprisal(first + first + second + first)
    costly = np.flatnonzero(np.diff(bits > 1))
    assert costly.tolist() == pytest.approx([96_000, 192_000, 196_800], abs=48)


def test_a_byte_of_a_known_source_costs_its_information():
    data = bytes(random.Random(0).choices(b"abcd", [4, 2, 1, 1], k=30000))
    bits, symbols = nb.surprisal(data), np.frombuffer(data, np.uint8)
    means = [bits[symbols == byte].mean() for byte in b"abcd"]
    assert means == pytest.approx([1, 2, 3, 3], abs=0.2)


def test_the_odd_line_of_a_log_costs_most():
    lines = json_lines(500).splitlines(keepends=True)
    lines.insert(321, b"kernel: out of memory, killing process\n")
    starts = np.cumsum([0, *map(len, lines[:-1])])
    by_line = np.add.reduceat(nb.surprisal(b"".join(lines)), starts)
    assert 1 + by_line[1:].argmax() == 321


def test_a_dictionary_is_read_first_and_left_as_it_was():
    record, dictionary = json_lines(3, seed=9), nb.Dictionary(json_lines(300))
    bits = nb.surprisal(record, dictionary=dictionary)
    assert bits.sum() < 0.5 * nb.surprisal(record).sum()
    assert np.array_equal(nb.surprisal(record, dictionary=dictionary), bits)


def test_nothing_costs_nothing():
    assert nb.surprisal(b"").shape == (0,)


def test_text_and_unknown_levels_are_refused():
    with pytest.raises(TypeError, match="bytes-like"):
        nb.surprisal("text")
    with pytest.raises(ValueError, match="level"):
        nb.surprisal(b"text", level=10)

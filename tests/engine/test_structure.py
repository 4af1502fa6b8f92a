"""The models find the structure that the manual says they do. Sizes are held to known entropies."""

import math
import random
import textwrap
from datetime import datetime, timedelta

import pytest
from engine.samples import linked_values, prose
from hypothesis import given
from hypothesis import strategies as st

import nextbit as nb
from nextbit import _engine
from nextbit.compressor.cancel import Cancel
from nextbit.compressor.planning.levels import effort_for
from nextbit.compressor.planning.planner import plan_block
from nextbit.compressor.planning.tracks import Kind, Links, Track

ROWS = 4000
COPY = 2


def size(text, level=6):
    data = text.encode()
    blob = nb.compress(data, level=level)
    assert nb.decompress(blob) == data
    return len(blob)


def tracks_of(data, level=6):
    return plan_block(memoryview(data), effort_for(level), memoryview(b""), None, Cancel()).tracks


def as_csv(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def as_json(rows):
    pairs = (
        (f'"{key}":"{value}"' for key, value in zip("abcdefgh", r, strict=False)) for r in rows
    )
    return "".join("{" + ",".join(row) + "}\n" for row in pairs)


def rows_with(last):
    """A key of 16 values, five columns of noise, and what `last` makes of the key."""
    generator = random.Random(0)
    for _ in range(ROWS):
        key = generator.randrange(16)
        yield [key, *generator.choices("wxyz", k=5), *last(key)]


@pytest.mark.parametrize("write", [as_csv, as_json])
def test_a_field_that_a_distant_one_decides_costs_next_to_nothing(write):
    names = [random.Random(key).randbytes(3).hex() for key in range(16)]
    without = size(write(rows_with(lambda key: [])))
    assert size(write(rows_with(lambda key: [names[key]]))) - without < 0.5 * ROWS / 8  # not 4 bits


def test_a_copied_field_is_guessed():
    generator = random.Random(0)
    rows = [
        [n := generator.randrange(10**5), *generator.choices("ab", k=3), n] for _ in range(ROWS)
    ]
    (track,) = tracks_of(as_csv(rows).encode())
    assert [links.name - links.copied for links in track.links if links.guess == COPY] == [4]
    assert size(as_csv(rows)) < 1.15 * ROWS * (math.log2(10**5) + 3) / 8


@pytest.mark.parametrize(
    "nth", [lambda n: 70001 + 137 * n, lambda n: datetime(2024, 1, 1) + timedelta(seconds=17 * n)]
)
def test_numbers_and_times_that_step_cost_about_a_bit(nth):
    generator = random.Random(0)
    text = as_csv([nth(n), *generator.choices("ab", k=3)] for n in range(ROWS))
    assert size(text) < ROWS * (3 + 1.5) / 8


@pytest.mark.parametrize("content", linked_values(), ids=["table", "json"])
def test_the_golden_values_use_every_kind_of_guess(content):
    (track,) = tracks_of(content)
    assert {links.guess for links in track.links} == {0, 1, COPY}


def test_tables_of_several_widths_are_one_track():
    generator = random.Random(0)
    tables = ([generator.choices(range(99), k=width) for _ in range(900)] for width in (4, 9, 6, 7))
    (track,) = tracks_of("".join(map(as_csv, tables)).encode())
    assert (track.kind, track.separator) == (Kind.TABLE, ord(","))


def test_a_long_text_is_parted_where_its_kind_changes():
    table = as_csv([n, n % 7, n % 13, "x"] for n in range(9000)).encode()
    kinds = {track.kind for track in tracks_of(prose() * 400 + table * 24, level=1)}
    assert kinds == {Kind.PROSE, Kind.TABLE}


def test_text_that_is_wrapped_anew_costs_a_fraction():
    text = prose(400).decode()
    first = textwrap.fill(text, 70)
    again = textwrap.fill(text, 40, subsequent_indent=" " * 9)
    assert size(first + again, level=9) < 1.3 * size(first, level=9)


@pytest.mark.parametrize("level", [1, 6, 9])
def test_the_constant_parts_of_a_log_cost_next_to_nothing(level):
    generator = random.Random(0)
    line = "worker has finished the nightly job with the usual settings and with status {}\n"
    text = "".join(line.format(generator.randrange(2)) for _ in range(ROWS))
    assert size(text, level) < 100 + 1.5 * ROWS / 8


names = st.integers(0, 4095)
partners = st.tuples(*[st.tuples(names, st.integers(0, 4))] * 4)


@given(st.dictionaries(names, st.tuples(st.integers(0, 2), names, partners), min_size=1))
def test_any_links_are_read_as_they_were_written(chosen):
    links = tuple(
        Links(name, guess, copied if guess == COPY else 0, others)
        for name, (guess, copied, others) in sorted(chosen.items())
    )
    assert _engine.read_links(Track(Kind.LOG, links=links).header()) == [
        (*each[:3], list(each.partners)) for each in links
    ]


def test_the_quick_estimate_follows_entropy_and_repeats():
    generator = random.Random(0)
    noise = generator.randbytes(16000)
    assert 0.99 < _engine.quick_share(noise) < 1.01
    assert 0.49 < _engine.quick_share(noise[:8000] * 2) < 0.52
    assert 0.74 < _engine.quick_share(bytes(byte % 64 for byte in noise)) < 0.76


def test_rows_too_long_to_show_their_columns_are_found_to_be_a_table_by_trial():
    generator = random.Random(0)
    columns = [[b"%d" % generator.randrange(10**n) for n in (2, 5)] for _ in range(600)]
    rows = (b",".join(map(generator.choice, columns)) for _ in range(500))
    (track,) = tracks_of(b"\n".join(rows), 3)
    assert (track.kind, track.separator) == (Kind.TABLE, ord(","))

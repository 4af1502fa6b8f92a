"""The model of the fast levels' long tracks."""

import io
import random

import numpy as np
import pytest
from engine.codec import BlockCodec, backend
from engine.samples import prose

import nextbit as nb
from nextbit._engine import backends
from nextbit.compressor.cancel import Cancel
from nextbit.compressor.pipeline import Pipeline
from nextbit.compressor.planning.fitting import fit_track
from nextbit.compressor.planning.levels import effort_for, profile_for_level
from nextbit.compressor.planning.open_tracks import RunPlanner
from nextbit.compressor.planning.tracks import Kind, Plan, Track
from nextbit.compressor.reading.decoding import BlockDecoder
from nextbit.compressor.recovery.recover import recover
from nextbit.compressor.writing import cutting, payloads

SOURCE = Track(Kind.SOURCE)
TEXT = prose(1500)
NOISE = random.Random(0).randbytes(9000)
CONTENTS = {
    "text": TEXT,
    "noise": NOISE,
    "periods": b"".join(NOISE[:period] * 70 for period in range(1, 35)),
    "broken leaps": b"".join(NOISE[:at] + b"!" + NOISE[at + 1 : 99] for at in range(99)),
}

each_level = pytest.mark.parametrize("level", [1, 2, 3])


def codec(level, **options):
    return BlockCodec(profile_for_level(level).with_edges(0, 0), **options)


def coded(level, content, track=SOURCE, **options):
    plan = Plan([track], [(0, len(content))])
    return codec(level, **options).encode_as(plan, memoryview(content), Cancel())


@each_level
@pytest.mark.parametrize("name", CONTENTS)
def test_every_back_end_writes_the_same_and_reads_it(level, name):
    content, written = CONTENTS[name], set()
    for each in backends():
        with backend(each):
            written.add(payload := coded(level, content))
            assert codec(level).decode(payload, len(content)) == content
    assert len(written) == 1


def test_a_track_may_end_anywhere_in_a_leap():
    for length in range(1, 120):
        content = (NOISE[:23] * 9)[:length]
        assert codec(1).decode(coded(1, content), length) == content


@each_level
def test_a_repeat_costs_next_to_nothing(level):
    assert len(coded(level, NOISE * 20)) < len(coded(level, NOISE)) + 100


@each_level
def test_any_payload_gives_bytes_of_the_length_that_is_asked_for(level):
    payload = coded(level, CONTENTS["broken leaps"])
    for body in b"", b"\xff" * 3, payload[2:41], NOISE:
        assert len(codec(level).decode(SOURCE.header() + body, 20_000)) == 20_000


def test_a_dictionary_primes_a_track_again_and_again():
    dictionary, content = nb.Dictionary(TEXT[:40_000]), TEXT[500:50_000]
    payload = coded(3, content, dictionary=dictionary)
    assert payload == coded(3, content, dictionary=dictionary)
    assert len(payload) < 0.4 * len(coded(3, content))
    assert codec(3, dictionary=dictionary).decode(payload, len(content)) == content


def test_costs_add_up_to_the_payload():
    bits = np.zeros(len(TEXT))
    codec(2).modelling.measure(SOURCE.header(), None, TEXT, True, Cancel(), bits)
    assert bits.sum() / 8 == pytest.approx(len(coded(2, TEXT)), abs=8)


def test_a_long_run_goes_on_in_the_quick_model(monkeypatch):
    pieces, tracks = [b"%d " % number + TEXT[number:][:60_000] for number in range(80)], []
    choose = RunPlanner.track
    monkeypatch.setattr(RunPlanner, "track", lambda *a: tracks.append(choose(*a)) or tracks[-1])
    with nb.open(stream := io.BytesIO(), "wb", level=2, window=0) as file:
        for piece in pieces:
            file.write(piece)
            file.flush()
    assert tracks[-1].hasty
    assert nb.decompress(stream.getvalue()) == b"".join(pieces)


def test_a_cut_leaves_the_bytes_before_it(monkeypatch):
    content = prose(9000)
    plan = Plan([SOURCE._replace(hasty=True)], [(0, len(content))])
    monkeypatch.setattr(payloads, "plan_block", lambda *_: plan)
    monkeypatch.setattr(cutting, "unsearched_length", lambda _: len(content))
    frame = nb.compress(content, level=1)
    cut = io.BytesIO(frame[: len(frame) * 3 // 4])
    saved = b"".join(recover(cut, BlockDecoder(None, None, None), Pipeline(), lambda _: None))
    assert content.startswith(saved)
    assert len(saved) > len(content) / 2


@each_level
@pytest.mark.parametrize("kind", [Kind.PROSE, Kind.SOURCE, Kind.LOG, Kind.TABLE, Kind.BINARY])
def test_the_planner_gives_a_tree_only_to_a_model_that_reads_it(level, kind):
    effort = effort_for(level, hasty=True)._replace(word_kinds=())
    content = (TEXT * 99)[:600_000]
    track = Track(kind, separator=ord(",") * (kind is Kind.TABLE))
    fitted = fit_track(track, [memoryview(content)], memoryview(b""), effort)
    assert fitted.hasty
    # A model that reads its tree finds no way to spell these bytes.
    lacking = track._replace(tree=((0, 1),), hasty=True)
    try:
        coded(level, TEXT[:99], lacking)
    except ValueError:
        assert fitted.tree or kind not in effort.tree_kinds
    else:
        assert not fitted.tree

"""A long track is coded in stretches, by strands that take turns."""

import io

import numpy as np
import pytest
from engine.codec import BlockCodec, backend
from engine.samples import SAMPLES, prose

import nextbit as nb
from nextbit._engine import RunCoder, backends
from nextbit.compressor.cancel import Cancel
from nextbit.compressor.planning.levels import profile_for_level
from nextbit.compressor.planning.tracks import Kind, Plan, Track

STRANDED = profile_for_level(6).with_edges(0, 0)
*_, STRANDS, STRETCH = STRANDED.describe_recipe(Kind.SOURCE, 1)["match"]
TRACKS = {
    "source": Track(Kind.SOURCE),
    "json_lines": Track(Kind.LOG),
    "table": Track(Kind.TABLE, separator=ord(",")),
    "x86": Track(Kind.X86),
    "bitmap": Track(Kind.BITMAP, stride=40),
}
TEXT = prose(4000)


def coded(track, content, **options):
    plan = Plan([track], [(0, len(content))])
    return BlockCodec(STRANDED, **options).encode_as(plan, memoryview(content), Cancel())


@pytest.mark.parametrize("name", TRACKS)
def test_every_back_end_writes_the_same_and_reads_it(name):
    content = (SAMPLES[name]() * 99)[: 2 * STRETCH] + bytes(STRETCH) + TEXT[: STRETCH + 1]
    payloads = set()
    for each in backends():
        with backend(each):
            payloads.add(payload := coded(TRACKS[name], content))
            assert BlockCodec(STRANDED).decode(payload, len(content)) == content
    assert len(payloads) == 1


@pytest.mark.parametrize("length", [1, STRETCH, STRETCH + 1, STRANDS * STRETCH + 1])
def test_a_match_may_run_on_beyond_the_last_stretch(length):
    # The first strand finds these lines in a later stretch, and follows them past its end.
    lines = TEXT[:3000]
    content = (TEXT[9000:13_000] + lines + bytes(STRETCH - 7000) + lines * STRETCH)[:length]
    assert BlockCodec(STRANDED).decode(coded(TRACKS["source"], content), length) == content


def test_a_dictionary_of_several_stretches_primes_a_track_again_and_again():
    dictionary = nb.Dictionary(TEXT[: 2 * STRETCH + 99])
    content = TEXT[500 : 3 * STRETCH]
    payload = coded(TRACKS["source"], content, dictionary=dictionary)
    assert payload == coded(TRACKS["source"], content, dictionary=dictionary)
    assert len(payload) < 0.6 * len(coded(TRACKS["source"], content))
    assert BlockCodec(STRANDED, dictionary=dictionary).decode(payload, len(content)) == content


def test_a_run_goes_on_from_the_strand_that_wrote_its_last_byte():
    run = RunCoder(BlockCodec(STRANDED).modelling)
    run.encode(TEXT[: 2 * STRETCH - 20_000], TRACKS["source"].header(), Cancel())
    run.encode(TEXT[900:1000], b"", Cancel())
    assert len(run.encode(TEXT[1000:1100], b"", Cancel())) < 8


def test_costs_are_told_in_the_order_of_the_bytes():
    content = TEXT[:STRETCH] + b"\xf7" + TEXT[STRETCH : 3 * STRETCH]
    bits = np.zeros(len(content))
    header = TRACKS["source"].header()
    BlockCodec(STRANDED).modelling.measure(header, None, content, True, Cancel(), bits)
    assert bits[STRETCH] > 10
    assert bits.sum() / 8 == pytest.approx(len(coded(TRACKS["source"], content)), rel=0.03)


def test_a_long_run_reads_back_from_each_flush():
    pieces = [b"%d " % number + TEXT[number:][:150_000] for number in range(32)]
    stream = io.BytesIO()
    with nb.open(stream, "wb", level=4, window=0) as file:
        for piece in pieces:
            file.write(piece)
            file.flush()
    assert nb.decompress(stream.getvalue()) == b"".join(pieces)

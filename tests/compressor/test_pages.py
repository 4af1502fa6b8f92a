"""Damage to a long block costs what follows it, and not the whole block."""

import io
import random
import tarfile

import numpy as np
import pytest
from compressor.frames import (
    blocks_of,
    flipped,
    flushed_blocks,
    noise,
    prose,
    recovered,
    without_losses,
)
from engine.arrays import bit_runs, categories, heights, in_feet, weights

import nextbit as nb
from nextbit.compressor.writing import packing


def mixed_tar():
    rng = np.random.default_rng(0)
    with tarfile.open(fileobj=(storage := io.BytesIO()), mode="w") as archive:
        for number in range(4):
            wave = 9000 * np.sin(np.arange(40_000) / (20 + number)) + rng.normal(0, 9, 40_000)
            members = {"txt": prose(90_000, number), "i16": wave.astype("<i2").tobytes()}
            for suffix, data in members.items():
                entry = tarfile.TarInfo(f"{number}.{suffix}")
                entry.size = len(data)
                archive.addfile(entry, io.BytesIO(data))
    return storage.getvalue()


def machine_code():
    rng = random.Random(0)
    calls = [
        b"\x48\x89\xc7\xe8"
        + rng.randrange(-9999, 9999).to_bytes(4, "little", signed=True)
        + b"\x85\xc0\x0f\x84"
        for _ in range(30_000)
    ]
    return b"".join(calls)


CONTENTS = {
    "text": lambda: prose(500_000),
    "tar": mixed_tar,
    "noise": lambda: noise(1_500_000),
    "code": machine_code,
    "weights": lambda: weights("bf16", 1_000_000),
    "bit runs": lambda: bit_runs(categories(400_000, 16), 16),
    "ranks": lambda: b"odd" + in_feet(heights(1000, 500)).tobytes(),
}


@pytest.fixture(scope="module", params=CONTENTS)
def sample(request):
    content = CONTENTS[request.param]()
    return content, nb.compress(content, level=1)


@pytest.mark.parametrize("share", [0.5, 0.95, 0.9999])
def test_what_comes_before_a_flip_or_a_cut_is_recovered(sample, share):
    content, frame = sample
    place = int(share * len(frame))
    for stream in flipped(frame, place, 1), frame[:place]:
        output, faults = recovered(stream)
        assert output == without_losses(content, faults)
        assert output.startswith(content[: int((share - 0.12) * len(content))])


def test_no_recovered_byte_is_wrong(sample):
    (content, frame), rng = sample, random.Random(0)
    for place in rng.sample(range(60, len(frame)), 8):
        harms = (
            frame[:place],
            flipped(frame, place, 1 << rng.randrange(8)),
            frame[:place] + frame[place + 9 :],
        )
        output, faults = recovered(rng.choice(harms))
        assert faults and output == without_losses(content, faults)


def test_pages_cost_under_a_fifth_of_a_percent(sample, monkeypatch):
    content, frame = sample
    monkeypatch.setattr(packing.Coded, "is_worth_pages", False)
    assert 0 < len(frame) / len(nb.compress(content, level=1)) - 1 < 0.002


def test_damage_to_the_trailer_of_a_page_is_noticed():
    frame = nb.compress(prose(100_000), level=1)
    for place in range(len(frame) - 6, len(frame)):
        with pytest.raises(nb.NextbitError, match="damaged"):
            nb.decompress(flipped(frame, place, 1))


@pytest.mark.parametrize("before", [b"", b"a heading\n"])
def test_a_long_flush_is_recovered_in_part_too(before):
    content = before + prose(400_000)
    frame = b"".join(flushed_blocks([before, prose(400_000), b""], level=1))
    assert all(block.header.in_run for block in blocks_of(frame))
    for stream in frame[:-500], flipped(frame, len(frame) - 500):
        output, _ = recovered(stream)
        assert content.startswith(output) and len(output) > 0.9 * len(content)

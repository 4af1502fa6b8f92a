"""Release 1.1 left an array's first 8 MiB out of the gap of its first copy. Such frames open."""

import io
from pathlib import Path

import pytest
from compressor.frames import blocks_of, flipped, flushed_blocks, noise, recovered, without_losses

import nextbit as nb

FOLDER = Path(__file__).parents[1] / "golden/frames_2"
# That release wrote these of CONTENT with item_size=4: in one call, in a run that a flush opens at
# its end, and after a flush at byte 1,000,004. With window=0 it wrote the gap in full.
NAMES = ["short_gap", "short_gap-run", "short_gap-flushed", "short_gap-independent"]
CONTENT = (noise(400) * 22_000)[: 8 << 20] + b"".join(noise(300, n) * 900 for n in (1, 2, 3, 1, 4))


@pytest.mark.parametrize("name", NAMES)
def test_seeks_and_recovery_put_the_gap_back(name):
    frame = (FOLDER / f"{name}.nxb").read_bytes()
    assert recovered(frame) == (CONTENT, [])
    with nb.open(io.BytesIO(frame)) as file:
        for start in len(CONTENT) - 400_000, 1_500_000, (8 << 20) - 5:
            file.seek(start)
            assert file.read(300_000) == CONTENT[start : start + 300_000]


@pytest.mark.parametrize("name", ["short_gap", "short_gap-flushed"])
def test_damage_leaves_only_true_bytes(name):
    frame = (FOLDER / f"{name}.nxb").read_bytes()
    for block in blocks_of(frame):
        output, faults = recovered(flipped(frame, block.next_offset - 9))
        assert faults and output == without_losses(CONTENT, faults)


@pytest.mark.parametrize("flushed", [0, 1_000_004])
def test_what_is_written_today_is_read_as_it_stands(flushed):
    frame = b"".join(flushed_blocks([CONTENT[:flushed], CONTENT[flushed:]], level=1, item_size=4))
    assert any(block.header.copies for block in blocks_of(frame))
    assert nb.decompress(frame) == CONTENT

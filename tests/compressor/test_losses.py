"""What damage costs a frame with copies, against a byte-by-byte count from the specification."""

import io
import itertools
import random
import re

import pytest
from compressor.frames import (
    BLOCK,
    blocks_of,
    echoes,
    flipped,
    flushed_blocks,
    noise,
    opening,
    prose,
    recovered,
    varint,
    without_losses,
)
from compressor.second_reader import read_frame

import nextbit as nb

pytestmark = pytest.mark.usefixtures("small_blocks")


def sample(seed):
    """Blocks, and runs, that copy from each other."""
    content = echoes(60_000, seed, new=0.6)
    cuts = [0, 900, 930, 2000, 30_000, 31_000, 31_020, 32_000, 33_000, 58_000, 59_000, 60_000]
    pieces = [content[start:end] for start, end in itertools.pairwise(cuts)]
    frame = b"".join(flushed_blocks(pieces, level=1, window=1 if seed else None))
    return content, frame, read_frame(frame, content)


def losses(blocks, victim, part):
    """For each byte, whether it is lost with the header, list or payload of one block."""
    lost, run_is_broken, is_hidden = [], False, False
    for block in blocks:
        if not block.continuation:
            run_is_broken = is_hidden = False
        if block is victim:
            run_is_broken, is_hidden = part != "list", part == "header"
        for source in block.sources:
            if is_hidden or (block is victim and part == "list"):
                lost.append(True)
            else:
                lost.append(run_is_broken if source is None else lost[source])
    return lost


def harms(blocks):
    for block in blocks:
        if not block.continuation:
            yield block, "header", block.offset + 5
        if block.payload_offset > block.list_offset:
            yield block, "list", block.list_offset
        if block.end_offset > block.payload_offset + 8:
            yield block, "payload", block.end_offset - 8


@pytest.mark.parametrize("seed", range(2))
def test_recovery_loses_and_names_exactly_what_depends_on_the_damage(seed):
    content, frame, blocks = sample(seed)
    assert recovered(frame) == (content, [])
    assert any(block.continuation and any(block.sources) for block in blocks)
    for victim, part, offset in harms(blocks):
        lost = losses(blocks, victim, part)
        output, faults = recovered(flipped(frame, offset))
        assert output == bytes(itertools.compress(content, (not each for each in lost)))
        named = [False] * len(content)
        for start, end in re.findall(r"lost bytes (\d+) to (\d+|the end)", "\n".join(faults)):
            start, end = int(start), int(end) + 1 if end.isdigit() else len(content)
            named[start:end] = [True] * (end - start)
        assert named == lost


def test_a_seek_reads_up_to_the_first_byte_that_is_lost():
    (content, frame, blocks), rng = sample(0), random.Random(0)
    for victim, part, offset in harms(blocks):
        if part == "header":
            continue
        lost = [*losses(blocks, victim, part), True]
        if part == "list":  # a seek places a run's literals by all its lists
            for block in itertools.takewhile(
                lambda block: block.continuation, blocks[blocks.index(victim) + 1 :]
            ):
                lost[block.position : block.position + block.length] = [None] * block.length
            if None in lost:
                continue
        file = nb.open(io.BytesIO(flipped(frame, offset)))
        for start in rng.sample(range(1, len(content) - 3000), 3):
            size = min(lost.index(True, start) - start, 3000)
            file.seek(start)
            assert file.read(size) == content[start:][:size]
            if size < 3000:
                with pytest.raises(nb.NextbitError, match="damaged"):
                    file.read(1)


def test_any_flipped_bit_or_cut_leaves_only_true_bytes_in_their_named_places():
    (content, frame, blocks), rng = sample(1), random.Random(1)
    headers = [at for block in blocks for at in range(block.offset, block.list_offset)]
    streams = [flipped(frame, at, 1 << rng.randrange(8)) for at in rng.sample(headers, 40)]
    for stream in streams + [frame[: rng.randrange(50, len(frame))] for _ in range(10)]:
        output, faults = recovered(stream)
        assert faults
        assert output == without_losses(content, faults)


@pytest.mark.parametrize("harm", [bytes, lambda size: b""], ids=["zeroed", "removed"])
def test_a_block_never_copies_from_another_frame(harm):
    """Two frames open alike, and one fault takes the end of the first and the start of the next."""
    heading = b"name,value\n" if harm is bytes else b""
    contents = [noise(3 * BLOCK, 1), noise(5 * BLOCK, 2) * 2 + noise(BLOCK, 3)]
    one, two = (b"".join(flushed_blocks([heading, each], level=1)) for each in contents)
    start, end = blocks_of(one)[-1].offset, blocks_of(two)[5].offset
    output, _ = recovered(one[:start] + harm(len(one) - start + end) + two[end:])
    assert output.count(contents[0][:100]) == 1
    assert output.endswith(contents[1][-BLOCK:])


def test_a_frame_that_was_begun_again_after_a_crash_is_kept_apart():
    crashed = flushed_blocks([b"heading\n", b"old 1\n", b"old 2\n"])[:2]
    again = flushed_blocks([b"heading\n", b"new 1\n", b"new 2\n"])
    output, faults = recovered(b"".join(crashed + again))
    assert output == b"heading\nold 1\nheading\nnew 1\nnew 2\n"
    assert faults == ["lost bytes 14 to the end of frame 1 (missing at byte 14 of the output)"]


@pytest.mark.parametrize("gap", [b"", b"?"])
def test_false_short_headers_are_given_little_time(decoded, gap):
    false = opening(0x40, level=1) + varint(65535) + varint(1) + b"abcd" + b"\2" + gap
    output, faults = recovered(nb.compress(b"one") + false * 50 + nb.compress(prose(99)))
    assert output == b"one" + prose(99)
    assert faults
    assert len(decoded) <= 8

"""Zeros may follow a frame, as tar and dd leave them."""

import io

import pytest
from compressor.frames import Trickle, flushed_blocks, noise, prose, recovered, stored_blocks

import nextbit as nb

FRAMES = {
    "short": nb.compress(prose(300), level=1),
    "version 1": b"".join(stored_blocks([prose(300)[:9], prose(300)[9:]])),
    "flushed": b"".join(flushed_blocks([prose(300), b""], level=1)),
}
READERS = [
    nb.decompress,
    lambda stream: nb.open(io.BytesIO(stream)).read(),
    lambda stream: nb.open(Trickle(stream)).read(),
]


@pytest.mark.parametrize("name", FRAMES)
@pytest.mark.parametrize("count", [1, 2, 7, 10_240])
def test_zeros_after_and_between_frames_are_passed_over(name, count):
    stream, content = (FRAMES[name] + bytes(count)) * 2, prose(300) * 2
    assert [read(stream) for read in READERS] == [content] * len(READERS)
    assert recovered(stream) == (content, [])
    file = nb.open(io.BytesIO(stream))
    assert (file.seek(0, io.SEEK_END), file.seek(400), file.read()) == (600, 400, content[400:])


@pytest.mark.parametrize("read", READERS)
def test_zeros_excuse_nothing_else(read):
    frame = b"".join(flushed_blocks([noise(9), noise(9)]))
    cuts = [frame[:size] + bytes(50) for size in range(len(frame))]
    for stream in *cuts, bytes(9) + frame, frame + bytes(9) + b"junk":
        with pytest.raises(nb.NextbitError):
            read(stream)

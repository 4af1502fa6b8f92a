import pytest
from compressor.frames import BLOCK

from nextbit.compressor.stream.decoding import BlockDecoder
from nextbit.compressor.stream.writer import FrameWriter


@pytest.fixture
def small_blocks(monkeypatch):
    """Cut blocks every BLOCK bytes, so that a few kilobytes make a frame of several."""
    initialise = FrameWriter.__init__

    def with_small_blocks(self, *args, **options):
        initialise(self, *args, **options)
        self._block_size = BLOCK

    monkeypatch.setattr(FrameWriter, "__init__", with_small_blocks)


@pytest.fixture
def decoded(monkeypatch):
    """The numbers of the blocks that get decoded."""
    numbers = []
    decode = BlockDecoder.decode

    def recording(self, block, *rest):
        numbers.append(block.number)
        return decode(self, block, *rest)

    monkeypatch.setattr(BlockDecoder, "decode", recording)
    return numbers

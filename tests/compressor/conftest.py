import pytest
from compressor.frames import BLOCK, EAGER_RULES

from nextbit.compressor.reading.decoding import BlockDecoder
from nextbit.compressor.writing import cutting


@pytest.fixture
def small_blocks(monkeypatch):
    """Cut blocks about every BLOCK literals, and copy eagerly, so that small frames have both."""
    monkeypatch.setattr(cutting, "block_sizes", lambda *_: (BLOCK, BLOCK * 3 // 2))
    monkeypatch.setattr(cutting, "copy_rules", lambda level, item_size: EAGER_RULES)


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

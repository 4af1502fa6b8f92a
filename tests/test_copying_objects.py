"""A copy of an object with a state is independent of it, or is refused."""

import copy
import io
import pickle

import pytest

import nextbit as nb
from nextbit.coding import MQDecoder, MQEncoder

STREAMS = {
    "Compressor": nb.Compressor,
    "Decompressor": nb.Decompressor,
    "reader": lambda: nb.open(io.BytesIO()),
    "writer": lambda: nb.open(io.BytesIO(), "wb"),
    "text": lambda: nb.open(io.BytesIO(), "wt", encoding="utf-8"),
    "Decoder": lambda: nb.Decoder(b"data"),
    "MQEncoder": MQEncoder,
    "MQDecoder": lambda: MQDecoder(MQEncoder().finish()),
}
pytestmark = pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, pickle.dumps])


@pytest.mark.parametrize("name", STREAMS)
def test_a_stream_refuses(duplicate, name):
    stream = STREAMS[name]()
    with pytest.raises(TypeError, match="pickle"):
        duplicate(stream)


def test_a_predictor_learns_apart_from_its_copy(duplicate):
    original = nb.KT().start()
    other = duplicate(original)
    other = pickle.loads(other) if isinstance(other, bytes) else other
    original.update(1)
    assert (original.predict(), other.predict()) == (0.75, 0.5)

"""A small text compressor in the manner of lpaq, on ContextMix and the raw Encoder and Decoder.

ContextMix brings the orders, the match model and the mixer. The codec adds two contexts of its own:
the word so far together with the word before it, and the same with the word before that.

usage: python examples/text_codec.py [FILE]
"""

import bz2
import sys
from pathlib import Path
from pydoc_data.topics import topics

import nextbit as nb

MODEL = nb.ContextMix(alphabet=256)
LENGTH_BITS = 40


class Words:
    """Hashes of the last three words. Python's own `hash` would differ from run to run."""

    def __init__(self):
        self.current = self.last = self.second_last = 0

    def views(self):
        return self.current << 32 | self.last, self.current << 32 | self.second_last

    def add(self, byte):
        if byte >= 128 or chr(byte).isalpha():
            self.current = (self.current * 773 + (byte | 32)) % 2**32
        elif self.current:
            self.current, self.last, self.second_last = 0, self.current, self.last


def compress(text):
    words, views = Words(), []
    for byte in text:
        views.append(words.views())
        words.add(byte)
    encoder = nb.Encoder()
    encoder.encode_bits(len(text), LENGTH_BITS)
    # The encoder knows every context beforehand, so it writes the whole text in one call.
    encoder.encode(text, MODEL.start(), contexts=views)
    return encoder.finish()


def decompress(data):
    decoder, predictor, words, text = nb.Decoder(data), MODEL.start(), Words(), bytearray()
    # The decoder needs each byte for the next one's contexts, so it reads them singly.
    for _ in range(decoder.decode_bits(LENGTH_BITS)):
        text.append(decoder.decode_symbol(predictor, context=words.views()))
        words.add(text[-1])
    decoder.finish()
    return bytes(text)


def main():
    sample = "".join(topics.values()).encode()[:40_000]  # of Python's manual
    text = Path(sys.argv[1]).read_bytes() if len(sys.argv) > 1 else sample
    data = compress(text)
    assert decompress(data) == text
    print(f"text             {len(text):9,} bytes")
    print(f"bzip2 -9         {len(bz2.compress(text)):9,} bytes")
    print(f"ContextMix alone {MODEL.code_length(text) / 8:9,.0f} bytes")
    print(f"with the words   {len(data):9,} bytes")


if __name__ == "__main__":
    main()

"""A lossless codec for black-and-white images, on nextbit's raw Encoder and Decoder.

One stream holds three kinds of thing: the size as raw bits; for each row, whether it repeats the
row above; and the pixels of the other rows, each in the context of ten neighbours, as in JBIG.
"""

import zlib

import numpy as np

import nextbit as nb

PIXEL_MODEL = nb.Counts(bias=0.2, limit=255)
MARGIN = 2  # white pixels around the image, so that every pixel has all its neighbours
ABOVE = [(-2, -1), (-2, 0), (-2, 1), (-1, -2), (-1, -1), (-1, 0), (-1, 1), (-1, 2)]


def contexts_from_above(padded, y):
    """For each pixel of a row, eight bits from the two rows above it."""
    width = padded.shape[1] - 2 * MARGIN
    neighbours = (padded[MARGIN + y + dy, MARGIN + dx :][:width] for dy, dx in ABOVE)
    return sum(pixels << place for place, pixels in enumerate(neighbours))


def encode(image):
    encoder, repeats, pixels = nb.Encoder(), nb.KT().start(), PIXEL_MODEL.start()
    encoder.encode_bits(image.shape, 16)
    padded = np.pad(image.astype(int), MARGIN)
    for y, row in enumerate(image):
        line = padded[MARGIN + y]
        is_repeat = np.array_equal(line, padded[MARGIN + y - 1])
        encoder.encode_symbol(is_repeat, repeats)
        if not is_repeat:
            # The encoder knows the pixels to the left already, so it writes a row in one call.
            left = 2 * line[: len(row)] + line[1 : len(row) + 1]
            encoder.encode(row, pixels, contexts=4 * contexts_from_above(padded, y) + left)
    return encoder.finish()


def decode(data):
    decoder, repeats, pixels = nb.Decoder(data), nb.KT().start(), PIXEL_MODEL.start()
    height, width = decoder.decode_bits(16), decoder.decode_bits(16)
    padded = np.zeros((height + 2 * MARGIN, width + 2 * MARGIN), int)
    for y in range(height):
        if decoder.decode_symbol(repeats):
            padded[MARGIN + y] = padded[MARGIN + y - 1]
            continue
        # The decoder needs each pixel for the next one's context, so it reads them singly.
        left = 0
        for x, above in enumerate(contexts_from_above(padded, y).tolist()):
            pixel = decoder.decode_symbol(pixels, context=4 * above + left)
            padded[MARGIN + y, MARGIN + x] = pixel
            left = (2 * left + pixel) % 4
    decoder.finish()
    return padded[MARGIN:-MARGIN, MARGIN:-MARGIN].astype(bool)


def main():
    y, x = np.mgrid[:400, :600]
    distance = np.hypot(x - 260, y - 200)
    image = (distance < 170) & (distance // 14 % 2 == 0) ^ (abs(x - 450) < 60)
    data = encode(image)
    assert np.array_equal(decode(data), image)
    packed = np.packbits(image).tobytes()
    print(f"packed   {len(packed):6,} bytes")
    print(f"zlib -9  {len(zlib.compress(packed, 9)):6,} bytes")
    print(f"nextbit  {len(data):6,} bytes")


if __name__ == "__main__":
    main()

"""A picture codec's entropy stage, from pictures to a C program that decodes them.

Blocks of 8×8 pixels become quantised DCT levels, and those become bins in 137 contexts, much as in
H.264. A slice is a row of blocks, and starts every context afresh. The script fits VVC's estimator
on three pictures, writes it as C, encodes a fourth picture in Python, and has picture_decoder.c
decode that. It needs scikit-image, for its pictures, and a C compiler.
"""

import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import skimage
from scipy.fft import dctn, idctn

import nextbit as nb

STEP = 24
LARGE = 15  # from this magnitude on, the rest of a level follows in raw bits
REST_BITS = 7
# The first context of each kind of bin: the block has levels; this place has one; it is the last;
# its magnitude is over 1; its magnitude is greater still.
ANY, HERE, LAST, OVER_ONE, OVER_MORE = 0, 1, 64, 127, 132
ZIGZAG = sorted(range(64), key=lambda i: (d := i // 8 + i % 8, i // 8 if d % 2 else i % 8))


def levels_of(name):
    """For one of scikit-image's pictures: rows of blocks, each of 64 levels in zigzag order."""
    picture = getattr(skimage.data, name)()
    grey = skimage.color.rgb2gray(picture) * 255 if picture.ndim == 3 else picture
    rows, columns = grey.shape[0] // 8, grey.shape[1] // 8
    blocks = grey[: 8 * rows, : 8 * columns].reshape(rows, 8, columns, 8).swapaxes(1, 2)
    levels = np.rint(dctn(blocks - 128.0, axes=(2, 3), norm="ortho") / STEP).astype(int)
    levels = levels.reshape(rows, columns, 64)[..., ZIGZAG]
    levels[..., 0] = np.diff(levels[..., 0], prepend=0)  # a block's mean, less its neighbour's
    return levels


def pixels_of(levels):
    """What a decoder should show."""
    rows, columns, _ = levels.shape
    blocks = levels[..., np.argsort(ZIGZAG)] * STEP
    blocks[..., 0] = blocks[..., 0].cumsum(axis=1)
    blocks = idctn(blocks.reshape(rows, columns, 8, 8), axes=(2, 3), norm="ortho") + 128
    return blocks.swapaxes(1, 2).reshape(8 * rows, 8 * columns).clip(0, 255)


def bins_of(block):
    """Yields each bin with its context: where the levels are, then their magnitudes, last first."""
    places = [place for place, level in enumerate(block) if level]
    yield bool(places), ANY
    for place in range(min(places[-1] + 1, 63) if places else 0):
        yield block[place] != 0, HERE + place
        if block[place]:
            yield place == places[-1], LAST + place
    ones = larger = 0
    for place in reversed(places):
        magnitude = abs(block[place])
        yield magnitude > 1, OVER_ONE + (0 if larger else min(ones + 1, 4))
        for passed in range(2, min(magnitude + 1, LARGE)):
            yield magnitude > passed, OVER_MORE + min(larger, 4)
        ones, larger = ones + (magnitude == 1), larger + (magnitude > 1)


def slice_of(row):
    """The bins of a row of blocks, and their contexts."""
    return np.array([pair for block in row.tolist() for pair in bins_of(block)]).T


def trace_of(names):
    """The bins of these pictures, their contexts, and their slices."""
    slices = [slice_of(row) for name in names for row in levels_of(name)]
    numbers = np.repeat(np.arange(len(slices)), [part.shape[1] for part in slices])
    return *np.hstack(slices), numbers


def encode(levels, model):
    encoder = nb.Encoder()
    encoder.encode_bits(levels.shape[:2], 12)
    for row in levels:
        bins, contexts = slice_of(row)
        encoder.encode(bins, model.start(), contexts=contexts)
        encoder.encode_bits(abs(row[abs(row) >= LARGE]) - LARGE, REST_BITS)
        encoder.encode_bits(row[row != 0] < 0, 1)
    return encoder.finish()


def decode_in_c(data, header):
    """The picture that picture_decoder.c makes of `data`, as a PGM file."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "bins.h").write_text(header)
        source, program = Path(__file__).with_name("picture_decoder.c"), Path(folder, "decoder")
        compiler = os.environ.get("CC", "cc")
        subprocess.run(
            [compiler, "-std=c99", "-I", folder, source, "-o", program, "-lm"], check=True
        )
        return subprocess.run([program], input=data, stdout=subprocess.PIPE, check=True).stdout


def main():
    bins, contexts, slices = trace_of(["astronaut", "coffee", "coins"])
    bank = nb.fit_contexts(nb.VVC(), bins, contexts=contexts, slices=slices)
    print(f"fitted on {len(bins):,} bins in {slices[-1] + 1} slices")

    levels = levels_of("camera")
    data = encode(levels, bank)
    print(
        f"a new picture takes {len(data):,} bytes, and {len(encode(levels, nb.VVC())):,} unfitted"
    )

    picture, expected = decode_in_c(data, nb.coding.to_c(bank, name="bins")), pixels_of(levels)
    pixels = np.frombuffer(picture[-expected.size :], np.uint8)
    assert np.abs(pixels - expected.ravel()).max() < 0.501
    print(f"the C program decoded all {expected.size:,} pixels")


if __name__ == "__main__":
    main()

"""Codes a tensor as a learned image codec does: with a hyperprior, and to a budget of bytes.

The latents here are made up, and two lines of NumPy stand for the networks. A small tensor of side
information is sent first, under a table for each channel. It tells the decoder the scale of each
latent, as an index: integers come out the same on every machine, and a network's floats do not.
"""

import numpy as np

import nextbit as nb
from nextbit.coding import Gaussian, Table

CHANNELS, SIZE, PATCH = 32, 64, 8
SCALES = 0.11 * np.cumprod(np.full(64, 1.125))  # products, since np.exp differs between machines
STEPS = 0.25 * np.cumprod(np.full(16, 1.25))
BUDGET = 12_000  # bytes


def make_latents(seed: int) -> np.ndarray:
    """Mostly near zero, with busy patches, and with channels that fade."""
    random = np.random.default_rng(seed)
    busy = np.exp(random.normal(size=(SIZE // PATCH, SIZE // PATCH)))
    scales = 4 * 0.85 ** np.arange(CHANNELS)[:, None, None] * busy
    return random.normal(0, spread(scales))


def spread(patches: np.ndarray) -> np.ndarray:
    return patches.repeat(PATCH, axis=1).repeat(PATCH, axis=2)


def analyse(values: np.ndarray) -> np.ndarray:
    """The side information: for each patch, which of every fourth scale suits it."""
    patches = values.reshape(CHANNELS, SIZE // PATCH, PATCH, SIZE // PATCH, PATCH)
    return np.searchsorted(SCALES[2::4], np.sqrt((patches**2).mean(axis=(2, 4)))).clip(0, 15)


def density_given(side: np.ndarray) -> Gaussian:
    return Gaussian(0, SCALES)[4 * spread(side)]


def train() -> list[Table]:
    """For each step, how often each channel of other tensors has each side value."""
    samples, tables = [make_latents(seed) for seed in range(1, 4)], []
    for step in STEPS:
        sides = np.concatenate([analyse(np.round(sample / step)) for sample in samples], axis=1)
        counts = [np.bincount(channel.ravel(), minlength=16) + 1 for channel in sides]
        tables.append(Table(counts)[:, None, None])
    return tables


def compress(latents: np.ndarray, tables: list[Table]) -> bytes:
    header = nb.Encoder()
    header.encode_bits(SIZE, 16)
    for quality, step in enumerate(STEPS):  # takes the finest step that fits
        values = np.round(latents / step).astype(int)
        side, encoder = analyse(values), header.copy()
        encoder.encode_bits(quality, 4)
        encoder.encode_integers(side, tables[quality])
        encoder.encode_integers(values, density_given(side))
        if encoder.tell() + 16 <= 8 * BUDGET:
            break
    return encoder.finish()


def decompress(data: bytes, tables: list[Table]) -> tuple[np.ndarray, float]:
    decoder = nb.Decoder(data)
    patches, quality = decoder.decode_bits(16) // PATCH, decoder.decode_bits(4)
    side = decoder.decode_integers(tables[quality], shape=(CHANNELS, patches, patches))
    values = decoder.decode_integers(density_given(side))
    decoder.finish()
    return values * STEPS[quality], STEPS[quality]


def main() -> None:
    latents, tables = make_latents(0), train()
    data = compress(latents, tables)
    restored, step = decompress(data, tables)
    assert len(data) <= BUDGET and np.array_equal(restored, np.round(latents / step) * step)
    print(f"{latents.size:,} latents at step {step:.2f}: {len(data):,} bytes of {BUDGET:,}")
    print(f"{8 * len(data) / latents.size:.3f} bits each")


if __name__ == "__main__":
    main()

"""Arrays of floats like those that people archive, made the same on every machine."""

import numpy as np


def _bells(count, seed):
    """Roughly normal numbers, from integers alone."""
    bytes_ = np.random.PCG64(seed).random_raw(count).view(np.uint8).reshape(count, 8)
    fractions = np.random.PCG64(seed + 1).random_raw(count) >> np.uint64(40)
    return (bytes_.sum(axis=1, dtype=np.int64) - 1020.5 + fractions / 2**24) / 209


def weights(form, count, seed=0):
    floats = (_bells(count, seed) / 50).astype("<f4")
    if form == "bf16":
        return (floats.view("<u4") >> 16).astype("<u2").tobytes()
    halves = floats.astype("<f2")
    return {"f32": floats, "f16": halves, "f16 in f32": halves.astype("<f4")}[form].tobytes()


WEIGHT_FORMS = ("f32", "f16", "bf16", "f16 in f32")


def heights(rows, columns, seed=0):
    """A rolling landscape in whole numbers."""
    y, x = np.mgrid[:rows, :columns]
    hills = abs((7 * x + 3 * y) % 400 - 200) + abs((5 * y - 2 * x) % 300 - 150)
    ridges = np.rint(20 * _bells(columns, seed + 2)).astype(np.int64)
    return hills + ridges + np.rint(_bells(rows * columns, seed)).astype(np.int64).reshape(x.shape)


def in_feet(metres, code="<f4"):
    """Floats whose low bits look like noise, although they take few values."""
    return ((metres - 100) * 3.28084).astype(code)


def bit_runs(integers, bits):
    """As Parquet packs them, but with a repeat of 200 after every fifth run, which is short."""
    runs, width = [], (bits + 7) // 8
    while len(integers) >= 504:
        count = 504 if len(runs) % 5 < 4 else 80
        places = integers[:count, None] >> np.arange(bits) & 1
        runs.append(bytes([count // 4 + 1]) + np.packbits(places, bitorder="little").tobytes())
        if count < 504:
            runs[-1] += b"\x90\x03" + int(integers[count]).to_bytes(width, "little")
        integers = integers[count:]
    return b"".join(runs)


def categories(count, bits, seed=0):
    """Integers of this size, of which a few dozen occur, and some far more than others."""
    names = np.random.PCG64(seed).random_raw(100) >> np.uint64(64 - bits)
    return names.astype(np.int64)[(abs(_bells(count, seed)) * 6).astype(np.int64)]

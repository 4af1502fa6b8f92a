"""Densities and the ANS stack in plain Python, by the letter of docs/reference/densities.md."""

from bisect import bisect_right
from functools import cache
from itertools import accumulate

import numpy as np

from nextbit._core import exp

S = 2**52 - 2**33 - 2**20
CURVES = {
    "Gaussian": (128, lambda z: exp(-z * z / 2)),
    "Laplace": (32, lambda z: exp(-z)),
    "Logistic": (32, lambda z: exp(-z) / ((1 + exp(-z)) * (1 + exp(-z)))),
}


def clamp(x, low, high):
    return min(max(x, low), high)


def near(distance):
    return (clamp(distance, -512, 512) + 512) * 2.0**22


@cache
def edges_of(name):
    cells, height = CURVES[name]
    sums = list(accumulate((height((1023.5 - i) / cells) for i in range(1024)), initial=0.0))
    lower = [int(total / sums[-1] * (S / 2)) for total in sums]
    return [*lower, *(S - lower[2048 - i] for i in range(1025, 2049)), S]


def curve(name, centre, scale):
    def below(x):
        edges, distance = edges_of(name), x - centre
        place = clamp(distance * (CURVES[name][0] / max(scale, 2**-100)) + 1024, 0, 2048)
        i = int(place)
        return (edges[i] + (place - i) * (edges[i + 1] - edges[i])) + near(distance)

    return below


def mixture(weights, parts):
    weights = [max(weight, 2**-126) for weight in weights]
    *_, total = accumulate(weights)
    shares = [weight / total for weight in weights]
    return lambda x: [*accumulate(w * part(x) for w, part in zip(shares, parts, strict=True))][-1]


def table(row, first):
    sums = list(accumulate((max(float(np.float32(entry)), 2**-126) for entry in row), initial=0.0))
    shares = [total / sums[-1] for total in sums]
    centre = first + sum(share < 0.5 for share in shares[1:])
    return lambda x: shares[int(clamp(x + 0.5 - first, 0, len(row)))] * S + near(x - centre)


def find(below, is_reached):
    """The last value whose first unit is reached, and its interval."""

    def start(value):
        if abs(value) == 2**31:
            return 0 if value < 0 else 2**52
        return int(below(value - 0.5)) + value + 2**31

    values = range(-(2**31), 2**31)
    value = values[bisect_right(values, False, key=lambda v: not is_reached(start(v))) - 1]
    return value, start(value), start(value + 1)


def decode(reader, below):
    value, start, end = find(below, lambda unit: reader.range * unit >> 52 <= reader.offset)
    low, high = (reader.range * unit >> 52 for unit in (start, end))
    reader.narrow(low, high - low)
    return value


class Stack:
    def __init__(self, data):
        self.number = sum((byte + 1) << 8 * place for place, byte in enumerate(data))

    def pop(self, below):
        kept = 64 * max((self.number.bit_length() + 63) // 64 - 2, 0)
        head, rest = divmod(self.number, 1 << kept)
        unit = head % 2**52 ^ 2**51
        value, start, end = find(below, lambda first: first <= unit)
        self.number = ((head >> 52) * (end - start) + unit - start << kept) + rest
        return value

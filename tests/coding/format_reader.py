"""Raw streams and two-pass messages, read in plain Python by the letter of their specification."""

from itertools import accumulate, count
from math import comb

import numpy as np


class RawReader:
    def __init__(self, data):
        self.bytes = iter(data)
        self.range = 2**64 - 1
        self.offset = int.from_bytes(bytes(next(self.bytes, 0) for _ in range(8)), "big")

    def narrow(self, start, width):
        self.offset -= start
        self.range = width
        while self.range < 2**56:
            self.offset = self.offset << 8 | next(self.bytes, 0)
            self.range <<= 8

    def decision(self, p1):
        one = self.range * int(min(max(p1, 2**-52), 1 - 2**-52) * 2**63) >> 63
        bit = self.offset < one
        self.narrow(*((0, one) if bit else (one, self.range - one)))
        return int(bit)

    def raw(self, width):
        return int("0" + "".join(str(self.decision(0.5)) for _ in range(width)), 2)

    def bernoulli(self, p1):
        return self.decision(float(np.float32(p1)) * (1 - 2**-25))

    def categorical(self, row):
        row = np.maximum(np.float32(row), np.float32(2**-126))
        low, high = 0, 2**52

        def total(masses):
            return np.cumsum(masses, dtype=np.float32)[-1]

        def divide(masses, reserve, reserved):
            nonlocal low, high
            *before, whole = accumulate(map(float, masses), initial=0.0)
            scale = (high - low - reserved) / whole
            starts = [low + int(mass * scale) + j * reserve for j, mass in enumerate(before)]
            part = sum(self.range * start >> 52 <= self.offset for start in starts) - 1
            low, high = starts[part], [*starts, high][part + 1]
            return part

        columns = [row[column::16] for column in range(min(16, len(row)))]
        blocks = [[total(c[at : at + 16]) for at in range(0, len(c), 16)] for c in columns]
        column = divide(map(total, blocks), len(columns[0]), len(columns[0]) * len(columns))
        block = divide(blocks[column], 16, len(columns[column]))
        entries = columns[column][16 * block :][:16]
        line = divide(entries, 1, len(entries))
        start = self.range * low >> 52
        self.narrow(start, (self.range * high >> 52) - start)
        return column + 16 * line + 256 * block


class TwoPassReader(RawReader):
    def __init__(self, data, length):
        super().__init__(data)
        self.length = length

    def uniform(self, total):
        unit = self.range // total
        value = self.offset // unit
        self.narrow(unit * value, unit)
        return value

    def counted(self, table, length, down=True):
        table, values = list(table), []
        for _ in range(length):
            unit = self.range // sum(table)
            value = sum(unit * end <= self.offset for end in accumulate(table))
            self.narrow(unit * sum(table[:value]), unit * table[value])
            table[value] -= down
            values.append(value)
        return values

    def subset(self, universe):
        size = self.uniform(universe) + 1
        return [i for i, bit in enumerate(self.counted([universe - size, size], universe)) if bit]

    def numbers(self, how_many, most):
        bits = most.bit_length()
        exponents = (
            [self.uniform(bits) for _ in range(how_many)] if how_many < 64 else self.block(bits)
        )
        return [2**exponent + self.uniform(2**exponent) for exponent in exponents]

    def block(self, kinds):
        members = self.subset(kinds)
        counts = self.numbers(len(members), self.length)
        return [members[value] for value in self.counted(counts, sum(counts))]

    def table(self, kinds, total):
        others = self.numbers(kinds - 1, total - 1)
        return [*others, total - sum(others)]

    def symbols(self, method, alphabet):
        occurring = self.subset(alphabet)
        return [occurring[label] for label in self.labels(method, len(occurring))]

    def labels(self, method, kinds):
        if method in (0, 2):
            return self.counted(self.table(kinds, self.length), self.length, down=method == 2)
        if method == 1:
            table = self.table(kinds, 2 ** (self.uniform(32) + 1))
            return self.counted(table, self.length, down=False)
        if method == 3:
            ones = self.uniform(self.length + 1)
            return arrangement(
                self.raw((comb(self.length, ones) - 1).bit_length()), self.length, ones
            )
        if method == 4:
            labels = []
            while len(labels) < self.length:
                labels += self.block(kinds)
            return labels
        models = self.uniform(256) + 1
        lengths, choices = [self.length], [0]
        if models > 1:
            lengths = self.numbers(*self.numbers(1, self.length), self.length)
            choices = [self.uniform(models)]
            for step in self.block(models - 1):
                choices.append((choices[-1] + step + 1) % models)
        pools = [iter(self.block(kinds)) for _ in range(models)]
        return [next(pools[model]) for model in np.repeat(choices, lengths)]


def arrangement(rank, length, ones):
    if length <= 64:
        bits = [0] * length
        for nth in range(ones, 0, -1):
            place = max(place for place in range(length) if comb(place, nth) <= rank)
            bits[place] = 1
            rank -= comb(place, nth)
        return bits
    left, right = length // 2, length - length // 2
    for turn in count():
        j = ones // 2 + ((turn + 1) // 2 if turn % 2 else -(turn // 2))
        ways = comb(left, j) * comb(right, ones - j) if 0 <= j <= ones else 0
        if rank < ways:
            break
        rank -= ways
    left_rank, right_rank = divmod(rank, comb(right, ones - j))
    return arrangement(left_rank, left, j) + arrangement(right_rank, right, ones - j)

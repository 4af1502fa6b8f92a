"""One table for the whole sequence: exact counts, quantised probabilities, or count-down."""

import heapq
import math

import numpy as np

from nextbit import _core
from nextbit.coding.two_pass.fields import Labels, Numbers, Reader, Writer, damaged, tally

MOST_PRECISION = 32


def _write_table(writer: Writer, frequencies: Numbers) -> Numbers:
    """The decoder knows their total, so the last goes without saying."""
    writer.numbers(frequencies[:-1], int(frequencies.sum()) - 1)
    return frequencies


def _read_table(reader: Reader, total: int) -> Numbers:
    if total < reader.kinds:
        raise damaged("its table has no room for every symbol")
    others = reader.numbers(reader.kinds - 1, total - 1)
    return np.append(others, total - others.sum())


def write_exact(writer: Writer, labels: Labels) -> None:
    writer.counted(labels, _write_table(writer, tally(labels, writer.kinds)), count_down=False)


def read_exact(reader: Reader, out: Labels) -> None:
    reader.counted(_read_table(reader, len(out)), out, count_down=False)


def write_countdown(writer: Writer, labels: Labels) -> None:
    writer.counted(labels, _write_table(writer, tally(labels, writer.kinds)))


def read_countdown(reader: Reader, out: Labels) -> None:
    reader.counted(_read_table(reader, len(out)), out)


def write_quantised(writer: Writer, labels: Labels, precision: int | None = None) -> None:
    least = (writer.kinds - 1).bit_length()
    counts = tally(labels, writer.kinds).tolist()
    if precision is None:
        precision = _best_precision(counts, least)
    if precision < least:
        raise ValueError(f"{writer.kinds} kinds of symbol need a precision of {least} or more")
    writer.uniform(precision - 1, MOST_PRECISION)
    frequencies = _write_table(writer, quantise(counts, 1 << precision))
    writer.counted(labels, frequencies, count_down=False)


def read_quantised(reader: Reader, out: Labels) -> None:
    precision = reader.uniform(MOST_PRECISION) + 1
    reader.counted(_read_table(reader, 1 << precision), out, count_down=False)


def _best_precision(counts: list[int], least: int) -> int:
    """A finer table costs more to send, and fits better."""

    def bits(precision: int) -> float:
        frequencies = quantise(counts, 1 << precision)
        nats = (c * _core.log(f) for c, f in zip(counts, frequencies.tolist(), strict=True))
        table = Writer(sum(counts), len(counts))
        _write_table(table, frequencies)
        fit = precision * sum(counts) - math.fsum(nats) / _core.log(2)
        return 8 * len(table.encoder.finish()) + fit

    return min(range(least, min(sum(counts).bit_length(), MOST_PRECISION) + 1), key=bits)


def quantise(counts: list[int], total: int) -> Numbers:
    """Frequencies of at least 1 that sum to `total`, by Webster's method of apportionment."""
    length = sum(counts)
    frequencies = [max(1, (2 * count * total + length) // (2 * length)) for count in counts]
    missing = total - sum(frequencies)
    step = 1 if missing > 0 else -1

    def loss(label: int) -> tuple[float, int]:
        """About what a step adds to the code length."""
        if frequencies[label] + step == 0:
            return float("inf"), label
        return -step * counts[label] / (frequencies[label] + step / 2), label

    queue = sorted(map(loss, range(len(counts))))
    for _ in range(abs(missing)):
        label = queue[0][1]
        frequencies[label] += step
        heapq.heapreplace(queue, loss(label))
    return np.array(frequencies, np.int64)

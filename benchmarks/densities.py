"""Speed and size of coding integers under densities, beside constriction in the same run.

Prints Markdown. Times are CPU time, the best of runs taken in turns, and every round trip is
checked. Needs nextbit[bench].
"""

import argparse
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from constriction import stream
from numpy.typing import NDArray
from scipy import stats

import nextbit as nb
from nextbit import coding

Array = NDArray[Any]
PEER_REACH = 100  # constriction must be told the values' range, and a narrow one favours it
PARTS = 5


class Coder(NamedTuple):
    encode: Callable[[], Any]
    decode: Callable[[Any], Array]


class Case(NamedTuple):
    name: str
    values: Array
    probabilities: Array
    ours: Coder
    peer: Coder | None = None


def queue(values: Array, density: Callable[[], Any]) -> Coder:
    """Making the density, with its checks, is part of the time."""

    def encode() -> bytes:
        encoder = nb.Encoder()
        encoder.encode_integers(values, density())
        return encoder.finish()

    return Coder(encode, lambda data: nb.Decoder(data).decode_integers(density()))


def stack(values: Array, density: Callable[[], Any]) -> Coder:
    def encode() -> bytes:
        coder = coding.ANS()
        coder.push(values, density())
        return coder.to_bytes()

    return Coder(encode, lambda data: coding.ANS(data).pop(density()))


def peer_queue(values: Array, *model: Any) -> Coder:
    def encode() -> Array:
        encoder = stream.queue.RangeEncoder()
        encoder.encode(values, *model)
        return encoder.get_compressed()

    return Coder(encode, lambda words: stream.queue.RangeDecoder(words).decode(*model))


def peer_stack(values: Array, *model: Any) -> Coder:
    def encode() -> Array:
        coder = stream.stack.AnsCoder()
        coder.encode_reverse(values, *model)
        return coder.get_compressed()

    return Coder(encode, lambda words: stream.stack.AnsCoder(words).decode(*model))


def exact(law: Any, values: Array, centre: Array, scale: Array) -> Array:
    """From the nearer tail, where no digits cancel."""
    distance = abs(values - centre)
    return law.sf((distance - 0.5) / scale) - law.sf((distance + 0.5) / scale)


def curved(name: str, family: str, centre: Array, scale: Array, ans: bool = False) -> Case:
    law = {"Gaussian": stats.norm, "Laplace": stats.laplace}[family]
    drawn = law.rvs(centre, scale, random_state=2)
    values = drawn.round().clip(-PEER_REACH, PEER_REACH).astype(np.int32)
    model = getattr(stream.model, f"Quantized{family}")(-PEER_REACH, PEER_REACH)
    ours, peer = (stack, peer_stack) if ans else (queue, peer_queue)
    return Case(
        name,
        values,
        exact(law, values, centre, scale),
        ours(values, lambda: getattr(coding, family)(centre, scale)),
        peer(values, model, centre, scale),
    )


def cases(length: int) -> list[Case]:
    random = np.random.default_rng(1)
    centre, scale = random.uniform(-5, 5, length), np.exp(random.uniform(-2, 2, length))
    sparse = np.where(random.random(length) < 0.9, 0.11, scale)

    levels, index = np.exp(np.linspace(-2, 2, 64)), random.integers(64, size=length)
    rows = exact(stats.norm, np.arange(-50, 51), np.zeros(1), levels[:, None])
    table = coding.Table(rows, first=-50)
    tabled = random.normal(0, levels[index]).round().astype(np.int32)

    weights = random.dirichlet(np.ones(PARTS), length)
    centres, scales = random.uniform(-20, 20, weights.shape), random.uniform(0.5, 4, weights.shape)
    part = np.arange(length), (weights.cumsum(1)[:, :-1] < random.random((length, 1))).sum(1)
    mixed = random.logistic(centres[part], scales[part]).round().astype(np.int32)
    return [
        curved("`Gaussian`", "Gaussian", centre, scale),
        curved("`Gaussian`, low rate", "Gaussian", np.zeros(length), sparse),
        curved("`Gaussian`, on `ANS`", "Gaussian", centre, scale, ans=True),
        curved("`Laplace`", "Laplace", centre, scale),
        Case(
            "`Table` of 64 rows",
            tabled,
            rows[index, tabled + 50],
            queue(tabled, lambda: table[index]),
        ),
        Case(
            f"`Mixture` of {PARTS} logistics",
            mixed,
            (weights * exact(stats.logistic, mixed[:, None], centres, scales)).sum(1),
            queue(mixed, lambda: coding.Mixture(weights, coding.Logistic(centres, scales))),
        ),
    ]


def measure(coder: Coder, values: Array) -> tuple[float, float, int]:
    """Nanoseconds a value in each direction, and the size in bytes."""
    start = time.process_time_ns()
    data = coder.encode()
    middle = time.process_time_ns()
    found = coder.decode(data)
    end = time.process_time_ns()
    if not np.array_equal(found, values):
        sys.exit("a round trip failed")
    return (middle - start) / len(values), (end - middle) / len(values), memoryview(data).nbytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--length", type=int, default=300_000, help="values (%(default)s)")
    parser.add_argument("--runs", type=int, default=15, help="of each (%(default)s)")
    options = parser.parse_args()
    print("| Density | Encode, ns | Decode, ns | Bytes | Over the ideal | Over constriction |")
    print("|---|--:|--:|--:|--:|--:|")
    for case in cases(options.length):
        coders = [case.ours, case.peer] if case.peer else [case.ours]
        runs = [[measure(coder, case.values) for coder in coders] for _ in range(options.runs)]
        ours, *peers = np.min(runs, axis=0)
        ideal = -np.log2(case.probabilities).sum() / 8
        times = [
            f"{ours[way]:.1f}" + "".join(f" ({peer[way] / ours[way]:.1f}x)" for peer in peers)
            for way in (0, 1)
        ]
        excess = "".join(f"{ours[2] / peer[2] - 1:+.3%}" for peer in peers)
        cells = case.name, *times, f"{ours[2]:,.0f}", f"{ours[2] / ideal - 1:+.3%}", excess
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()

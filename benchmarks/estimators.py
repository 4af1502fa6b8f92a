"""Speed of the estimators and coders, as ratios to peers that are measured in the same run.

Prints Markdown. Times are CPU time, the best of a few runs, and every round trip is checked.
Needs nextbit[bench].
"""

import argparse
import copy
import functools
import sys
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import nextbit as nb
from nextbit.models.spec import MODELS

RATE = 0.98
LOOP_STEPS = 200_000
PEER_LOOP_STEPS = 20_000
CONSTRAINED = [f"{name}(0.05, 0.45)" for name in ("TruncatedKT", "TruncatedLaplace", "ChannelKT")]

# What stands for each model that needs arguments, or that has more than one form.
EXAMPLES = {
    "APM": ["APM(KT())"],
    "BayesBlend": ["BayesBlend([KT(), ESP(rate=0.98)])"],
    "Bitwise": ["Bitwise(Shift())"],
    "Blend": ["Blend([KT(), ESP(rate=0.98)])"],
    "CTW": ["CTW(KT(), depth=8)"],
    "ChannelKT": [CONSTRAINED[2]],
    "CountSmoothing": ["CountSmoothing(rate=0.98)"],
    "Counts": ["Counts(bias=0.4, limit=255)"],
    "Deterministic": ["Deterministic(KT())"],
    "Discounted": ["Discounted(rate=0.98)"],
    "Doubling": ["Doubling(PS())"],
    "ESP": ["ESP(rate=0.98)", "ESP()"],
    "Halved": ["Halved(every=256)"],
    "KT": ["KT()", "KT(alphabet=256)"],
    "LogisticMix": ["LogisticMix([KT(), ESP(rate=0.98)])"],
    "Markov": ["Markov(KT(), order=8)"],
    "PerContext": [],  # as quick as the model that it holds
    "PS": ["PS()", "PS(rate=0.98, share=0.01, alphabet=256)"],
    "PTW": ["PTW(KT())"],
    "Rescaled": ["Rescaled(limit=256)"],
    "SEE": ["SEE(BitHistory())"],
    "Shift": ["Shift()", "Shift(bits=15, alphabet=16)"],
    "StateMachine": [],  # Ladder, BitHistory and MQ are state machines
    "TruncatedKT": [CONSTRAINED[0]],
    "TruncatedLaplace": [CONSTRAINED[1]],
    "Window": ["Window(size=256)"],
}


class Ratio(NamedTuple):
    work: str
    ours: float
    peer_name: str
    peer: float


class Bench:
    """The data, and the times of the peers that several rows share."""

    def __init__(self, length, runs):
        self.length = length
        self.runs = runs
        self.random = np.random.default_rng(1)
        # A source that jumps every 10,000 bits.
        self.p1 = np.repeat(self.random.uniform(0.05, 0.45, length // 10_000 + 1), 10_000)[:length]
        self.bits = (self.random.random(length) < self.p1).astype(np.uint8)

    def time(self, work, steps, expected=None):
        """Nanoseconds per step, and what `work` returned."""
        best = float("inf")
        for _ in range(self.runs):
            result = None  # so that freeing the last result is not timed
            start = time.process_time()
            result = work()
            best = min(best, time.process_time() - start)
        if expected is not None and not np.array_equal(result, expected):
            sys.exit("a round trip failed")
        return best / steps * 1e9, result

    def round_trip(self, symbols, encode, decode):
        encoding, stream = self.time(encode, len(symbols))
        decoding, _ = self.time(lambda: decode(stream), len(symbols), symbols)
        return encoding, decoding

    def message(self, symbols, model):
        return self.round_trip(
            symbols, lambda: nb.encode(symbols, model), lambda blob: nb.decode(blob, model=model)
        )

    def supplied(self, symbols, probabilities, write, read):
        def encode():
            encoder = nb.Encoder()
            write(encoder, symbols, probabilities)
            return encoder.finish()

        return self.round_trip(symbols, encode, lambda data: read(nb.Decoder(data), probabilities))

    def constriction(self, symbols, family, probabilities):
        from constriction import stream

        symbols = symbols.astype(np.int32)
        model = getattr(stream.model, family)(perfect=False)  # its fast setting

        def encode():
            encoder = stream.queue.RangeEncoder()
            encoder.encode(symbols, model, probabilities)
            return encoder.get_compressed()

        def decode(words):
            return stream.queue.RangeDecoder(words).decode(model, probabilities)

        return self.round_trip(symbols, encode, decode)

    @functools.cached_property
    def constriction_bernoulli(self):
        return self.constriction(self.bits, "Bernoulli", self.p1)

    @functools.cached_property
    def lfilter(self):
        from scipy.signal import lfilter

        floats = self.bits.astype(float)  # converted beforehand, which favours the peer
        return self.time(lambda: lfilter([1 - RATE], [1, -RATE], floats), self.length)[0]

    def drifting_symbols(self, alphabet, length):
        if alphabet == 2:
            return self.bits[:length]
        return ((self.random.zipf(1.3, length) + np.arange(length) // 100_000) % alphabet).astype(
            np.uint8
        )


def both_ways(work, ours, peer_name, peer):
    for verb, our_time, peer_time in zip(("encode", "decode"), ours, peer, strict=True):
        yield Ratio(f"{verb}, {work}", our_time, peer_name, peer_time)


def predict(bench):
    ours, _ = bench.time(lambda: nb.ESP(rate=RATE).predict(bench.bits), bench.length)
    yield Ratio(f"`ESP(rate={RATE}).predict`", ours, "lfilter", bench.lfilter)


def code_lengths(specs, bench):
    for spec in specs:
        work = functools.partial(nb.parse_model(spec).code_length, bench.bits)
        ours, _ = bench.time(work, bench.length)
        yield Ratio(f"`{spec}.code_length`", ours, "lfilter", bench.lfilter)


def messages(bench):
    for spec in (f"ESP(rate={RATE})", "Shift()"):
        ours = bench.message(bench.bits, nb.parse_model(spec))
        yield from both_ways(f"`{spec}`", ours, "constriction", bench.constriction_bernoulli)


def bernoulli(bench):
    methods = nb.Encoder.encode_bernoulli, nb.Decoder.decode_bernoulli
    ours = bench.supplied(bench.bits, bench.p1, *methods)
    yield from both_ways("supplied Bernoulli", ours, "constriction", bench.constriction_bernoulli)


def categorical(bench):
    methods = nb.Encoder.encode_categorical, nb.Decoder.decode_categorical
    for alphabet in (256, 32_000):
        # Ten million rows would not fit in memory. These are still far larger than a core's cache.
        count = max(1, 3 * bench.length // alphabet)
        rows = np.exp(3 * bench.random.standard_normal((count, alphabet), np.float32))
        rows /= rows.sum(axis=1, keepdims=True)
        draws = bench.random.random((count, 1))
        symbols = np.minimum((rows.cumsum(axis=1) < draws).sum(axis=1), alphabet - 1)
        ours = bench.supplied(symbols, rows, *methods)
        peer = bench.constriction(symbols, "Categorical", rows)
        yield from both_ways(f"rows of {alphabet:,}", ours, "constriction", peer)


def adaptive(bench):
    from constriction import stream

    symbols = bench.drifting_symbols(256, bench.length)
    few = symbols[:PEER_LOOP_STEPS].tolist()

    def encode():
        encoder, row = stream.queue.RangeEncoder(), np.ones(256)
        for symbol in few:
            encoder.encode(symbol, stream.model.Categorical(row, lazy=True))
            row[symbol] += 2
        return encoder.get_compressed()

    def decode(words):
        decoder, row, found = stream.queue.RangeDecoder(words), np.ones(256), []
        for _ in few:
            found.append(symbol := decoder.decode(stream.model.Categorical(row, lazy=True)))
            row[symbol] += 2
        return found

    peer = bench.round_trip(few, encode, decode)
    ours = bench.message(symbols, nb.KT(alphabet=256))
    yield from both_ways("`KT(alphabet=256)`", ours, "constriction in a loop", peer)


def steps(bench):
    from river.stats import EWMean

    bits = bench.bits[:LOOP_STEPS].tolist()

    def with_nextbit():
        predictor = nb.ESP(rate=RATE).start()
        for bit in bits:
            predictor.predict()
            predictor.update(bit)

    def with_river():
        mean = EWMean(1 - RATE)
        for bit in bits:
            mean.get()
            mean.update(bit)

    ours, peer = (bench.time(loop, len(bits))[0] for loop in (with_nextbit, with_river))
    yield Ratio("`predict()` + `update()`", ours, "river's `EWMean`", peer)


class TwoRates(nb.Model):
    """The mean of two moving averages, written in Python."""

    def initial_state(self) -> tuple[float, float]:
        return 0.5, 0.5

    def probabilities(self, state: tuple[float, float]) -> float:
        return (state[0] + state[1]) / 2

    def next_state(self, state: tuple[float, float], symbol: int) -> tuple[float, float]:
        fast, slow = state
        return fast + (symbol - fast) / 16, slow + (symbol - slow) / 128


def compiled(bench: Bench) -> Iterator[Ratio]:
    def times(model: nb.Model) -> tuple[float, ...]:
        model.start()  # compiles it
        scoring, _ = bench.time(lambda: model.code_length(bench.bits), bench.length)
        return scoring, *bench.message(bench.bits, model)

    pairs = zip(times(nb.jit(TwoRates)()), times(nb.ESP()), strict=True)
    for verb, (ours, peer) in zip(("`code_length`", "encode", "decode"), pairs, strict=True):
        yield Ratio(f"{verb}, compiled", ours, "`ESP()`", peer)


ROWS = {
    "predict": predict,
    "code-length": functools.partial(
        code_lengths, [f"ESP(rate={RATE})", CONSTRAINED[2], "PTW(KT())"]
    ),
    "jit": compiled,
    "messages": messages,
    "bernoulli": bernoulli,
    "categorical": categorical,
    "adaptive": adaptive,
    "steps": steps,
}


def print_ratios(bench, names):
    print("| Work | Against | Ratio |\n|---|---|--:|")
    for name in names:
        for row in ROWS[name](bench):
            print(f"| {row.work} | {row.peer_name} | {row.peer / row.ours:.2f}x |", flush=True)


def print_models(bench):
    specs = [spec for name in sorted(MODELS) for spec in EXAMPLES.get(name, [f"{name}()"])]
    models = [nb.parse_model(spec) for spec in specs]
    data = [bench.drifting_symbols(model.alphabet, bench.length // 20) for model in models]
    once = copy.copy(bench)
    once.runs = 1

    def times(model, symbols):
        scoring, _ = once.time(functools.partial(model.code_length, symbols), len(symbols))
        return scoring, *once.message(symbols, model)

    # In turns, so that a busy spell does not spoil every run of one model.
    best = np.min([list(map(times, models, data)) for _ in range(bench.runs)], axis=0)
    print("| Model | `code_length` | `encode` | `decode` |\n|---|--:|--:|--:|")
    for spec, row in zip(specs, best, strict=True):
        print(f"| `{spec}` |", *(f"{each:.1f} |" for each in row))


def main():
    choices = [*ROWS, "models"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help=f"any of {', '.join(choices)} (default: all)")
    parser.add_argument(
        "--length", type=int, default=2 * 10**6, help="symbols (default: %(default)s)"
    )
    parser.add_argument("--runs", type=int, default=15, help="of each (default: %(default)s)")
    options = parser.parse_args()
    if unknown := set(options.rows) - set(choices):
        parser.error(f"no such rows: {', '.join(sorted(unknown))}")
    if options.length < 1000 or options.runs < 1:
        parser.error("--length must be at least 1000, and --runs at least 1")
    chosen = options.rows or choices
    bench = Bench(options.length, options.runs)
    if ratios := [name for name in chosen if name in ROWS]:
        print_ratios(bench, ratios)
    if "models" in chosen:
        print()
        print_models(bench)


if __name__ == "__main__":
    main()

"""Track the crossover probability of a binary symmetric channel from its pilot bits.

    python examples/noisy_channel.py

A decoder weighs each received bit by ln((1 - p) / p), so an estimate near 0 makes it trust a bad
bit, and one above 1/2 turns its evidence upside down. The hardware keeps p between 0.01 and 0.2,
and the constrained estimators never leave that interval. PTW restarts them when p changes.
"""

import numpy as np

import nextbit as nb

LOW, HIGH = 0.01, 0.2
MODELS = [
    nb.KT(),
    nb.ESP(rate=0.98),
    nb.ChangePoint(),
    nb.TruncatedKT(LOW, HIGH),
    nb.PTW(nb.TruncatedKT(LOW, HIGH)),
    nb.PTW(nb.ChannelKT(LOW, HIGH)),
]


def main():
    random = np.random.default_rng(0)
    crossover = np.repeat([0.02, 0.15, 0.05, 0.19, 0.01], 2000)
    sent = random.integers(2, size=len(crossover))
    received = sent ^ (random.random(len(crossover)) < crossover)

    print(f"{'model':38} {'RMS error':>9} {'least':>8} {'greatest':>8}")
    for model in MODELS:
        estimate = model.predict(sent != received)
        error = np.sqrt(np.mean((estimate - crossover) ** 2))
        print(f"{model!r:38} {error:9.4f} {estimate.min():8.4f} {estimate.max():8.4f}")


if __name__ == "__main__":
    main()

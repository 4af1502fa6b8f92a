"""The betting game of Shamir, Tjalkens and Willems: each bit saved doubles the gambler's wealth.

    python examples/betting_game.py

In each round one of two investments doubles and the other is lost. A gambler who divides all their
wealth by a model's probabilities ends n rounds with 2^(n - code length). All know that the second
investment wins 10% to 20% of the time, but KT cannot use that.
"""

import numpy as np

import nextbit as nb

LOW, HIGH = 0.1, 0.2
ROUNDS = 5000
MODELS = [nb.TruncatedKT(LOW, HIGH), nb.TruncatedLaplace(LOW, HIGH), nb.ChannelKT(LOW, HIGH)]


def doublings(model, winners):
    """The base-2 logarithm of what a stake of 1 becomes."""
    on_second = model.predict(winners)
    return np.log2(2 * np.where(winners, on_second, 1 - on_second)).sum()


def main():
    random = np.random.default_rng(0)
    print(f"Wealth after {ROUNDS} rounds, as a multiple of the KT gambler's")
    print("second wins", *(f"{type(model).__name__:>17}" for model in MODELS))
    for share in np.linspace(LOW, HIGH, 5):
        winners = random.permutation(ROUNDS) < round(share * ROUNDS)
        leads = [doublings(model, winners) - doublings(nb.KT(), winners) for model in MODELS]
        print(f"{share:11.1%}", *(f"{2**lead:17.1f}" for lead in leads))


if __name__ == "__main__":
    main()

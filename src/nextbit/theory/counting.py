"""The bound of the Krichevsky-Trofimov estimator."""

import math

from nextbit.models import KT, Counts, Model


def is_kt(model: Model) -> bool:
    if isinstance(model, Counts):
        return model.bias == 0.5 and model.limit is None and model.prior is None
    return isinstance(model, KT)


def kt_bound(length: int, alphabet: int) -> float:
    """(N - 1)/2 log n + log N, which for bits is the familiar ½ log n + 1."""
    return (alphabet - 1) / 2 * math.log2(length) + math.log2(alphabet)

"""Streams whose truth is known, and what a forecaster loses on them."""

import numpy as np


def costs(forecaster, events, labels):
    """The bits of each label, when each follows its own forecast."""
    chances = []
    for event, label in zip(events, labels, strict=True):
        chances.append(forecaster.predict_proba_one(event).get(label, 0.5))
        forecaster.learn_one(event, label)
    return -np.log2(chances)


def best_costs(chances, labels):
    return -np.log2(np.where(labels, chances, 1 - chances))


def chances_of(logits):
    return 1 / (1 + np.exp(-logits))


def sticky(count, random, stay=0.9):
    """Labels that mostly repeat the last."""
    return (np.cumsum(random.random(count) > stay) % 2 == 1).tolist()


def shops(count, random, rates=(0.2, 0.8)):
    """Events with one column, and labels with a rate for each of its values."""
    kinds = random.integers(len(rates), size=count)
    labels = random.random(count) < np.array(rates)[kinds]
    return [{"shop": f"s{kind}"} for kind in kinds], labels.tolist()

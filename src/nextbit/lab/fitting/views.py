"""What a model other than the mixer is told about each row."""

from dataclasses import dataclass

import numpy as np

from nextbit.lab.columns import Index, Integers, combinations
from nextbit.lab.data import Data
from nextbit.lab.fitting.banks import contexts_of
from nextbit.models import Markov, Model
from nextbit.models.base import banks_in


@dataclass(frozen=True)
class Views:
    """`history` is by group, and has one more item than there are rows: the next row's."""

    model: Model
    columns: Integers | None
    history: Integers | None = None

    def contexts(self, rows: Index, *, upcoming: bool = False) -> Integers | None:
        """For these rows; or, if `upcoming`, for a next row that has their contexts."""
        columns = None if self.columns is None else self.columns[rows]
        if self.history is None:
            return columns
        history = self.history[:-1][rows]
        if upcoming:
            history = np.full_like(history, self.history[-1])
        return (
            history if columns is None else columns.astype(np.int64) * len(self.history) + history
        )


def views_of(data: Data, model: Model) -> Views:
    """A state for each combination of contexts, and a `Markov` history within the row's group."""
    if any(banks_in(model)):
        if data.group is not None:
            raise ValueError("a bank goes by its contexts alone, and takes no group")
        return Views(model, contexts_of(data))
    if data.group is not None and isinstance(model, Markov) and model.order:
        return Views(model.base, data.contexts, _group_history(data, model.order))
    return Views(model, data.contexts)


def _group_history(data: Data, order: int) -> Integers:
    """A number for the last `order` outcomes of each row's group, and then of the last group."""
    assert data.group is not None
    if order not in data.histories:
        groups = np.r_[data.group.codes, data.group.codes[-1]]
        symbols = np.r_[data.symbols.astype(np.int32), -1]
        by_group = np.argsort(groups, kind="stable")
        places = np.where(symbols[by_group] >= 0, np.arange(len(groups)), -1)
        before = np.r_[-1, np.maximum.accumulate(places)[:-1]]
        same = (before >= 0) & (groups[by_group[before]] == groups[by_group])
        # One more item, so that index -1 stands for "before the group began" and leads to itself.
        previous, symbols = np.full(len(groups) + 1, -1), np.r_[symbols, -1]
        previous[by_group[same]] = by_group[before[same]]
        rows, lags = np.arange(len(groups)), []
        for _ in range(order):
            rows = previous[rows]
            lags.append(symbols[rows])
        data.histories[order] = combinations(lags)
    return data.histories[order]

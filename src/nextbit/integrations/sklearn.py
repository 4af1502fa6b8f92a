"""`Forecaster` as a classifier of scikit-learn."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nextbit._extras import require
from nextbit._float_mode import in_default_float_mode
from nextbit.forecasting.engine import Engine
from nextbit.forecasting.forecaster import Forecaster
from nextbit.models.context_mix import USUAL_MEMORY

require("sklearn", "sklearn")

from sklearn.base import BaseEstimator, ClassifierMixin  # noqa: E402
from sklearn.utils import check_random_state, multiclass, validation  # noqa: E402

__all__ = ["NextbitClassifier"]


class NextbitClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """A `Forecaster` that learns a table in one pass, and takes no account of the rows' order.

    Numbers need no scaling, and may be missing. A data frame may also have categories, times and
    text, and a sparse matrix thousands of columns.

    Args:
        text: The columns that are prose, by name or by position.
        memory: The bytes that it may grow to.
        random_state: The seed with which the rows are shuffled.

    Attributes:
        classes_: The labels, sorted.
        forecaster_: The `Forecaster`, whose columns and labels are positions.

    >>> classifier = NextbitClassifier().fit([[size] for size in range(100)], [0] * 50 + [1] * 50)
    >>> classifier.predict([[10], [90]]).tolist()
    [0, 1]
    """

    classes_: NDArray[Any]

    def __init__(
        self, *, text: Sequence[Hashable] = (), memory: int = USUAL_MEMORY, random_state: Any = 0
    ) -> None:
        self.text = text
        self.memory = memory
        self.random_state = random_state

    def fit(self, X: Any, y: ArrayLike) -> Self:
        """Forgets what it has learnt, and learns these rows."""
        self.__dict__.pop("forecaster_", None)
        return self._learn(X, y, None, None)

    def partial_fit(
        self,
        X: Any,
        y: ArrayLike,
        classes: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
    ) -> Self:
        """Learns further rows. The first call fixes the classes: `classes`, or those of `y`."""
        return self._learn(X, y, classes, sample_weight)

    @in_default_float_mode
    def predict_proba(self, X: Any) -> NDArray[np.float64]:
        """A row for each of `X`, with the probability of each of `classes_`."""
        validation.check_is_fitted(self, "forecaster_")
        table, engine = self._checked(X, reset=False), self.forecaster_._engine
        assert isinstance(engine, Engine)
        with self.forecaster_._lock:  # no label will follow, so these leave no trace
            rows = map(engine.predict_without_trace, _events(table, range(table.shape[0])))
            return np.array([[*row.values()] for row in rows])

    def predict(self, X: Any) -> NDArray[Any]:
        """The likeliest class of each row."""
        likeliest = self.predict_proba(X).argmax(axis=1)
        classes: NDArray[Any] = self.classes_[likeliest]
        return classes

    def _learn(self, X: Any, y: Any, classes: Any, weights: Any) -> Self:
        is_first = not hasattr(self, "forecaster_")
        y = validation.validate_data(self, y=y, reset=False)
        table = self._checked(X, reset=is_first)
        validation.check_consistent_length(table, y, weights)
        multiclass.check_classification_targets(y)
        known = np.unique(y if classes is None else classes) if is_first else self.classes_
        if len(unknown := np.setdiff1d(y if classes is None else np.r_[y, classes], known)):
            raise ValueError(f"{unknown[0]} is not among the classes of the first call, {known}")
        if is_first:
            self.classes_ = known
            self.forecaster_ = Forecaster(
                labels=range(len(known)), memory=self.memory, text=self._texts(), history=False
            )
        rows = check_random_state(self.random_state).permutation(len(y)).tolist()
        labels = np.searchsorted(known, y).tolist()
        weights = [1.0] * len(y) if weights is None else np.asarray(weights).tolist()
        for row, event in zip(rows, _events(table, rows), strict=True):
            self.forecaster_.learn_one(event, labels[row], weights[row])
        return self

    def _texts(self) -> list[int]:
        names, places = [*getattr(self, "feature_names_in_", [])], []
        for name in [self.text] if isinstance(self.text, str) else self.text:
            if name not in names and name not in range(self.n_features_in_):
                raise ValueError(f"text names {name!r}, which is no column of X")
            places.append(names.index(name) if name in names else int(str(name)))
        return places

    def _checked(self, X: Any, *, reset: bool) -> Any:
        """An array or a CSR matrix. The columns of a data frame keep their types."""
        if hasattr(X, "columns") and all(X.shape):
            validation.validate_data(self, X, reset=reset, skip_check_array=True)
            table = np.empty(X.shape, object)
            table[:] = [*(X.itertuples(index=False) if hasattr(X, "iloc") else X.iter_rows())]
            return table
        is_mixed = len(self.text) or np.asarray(X).dtype.kind in "US" if isinstance(X, list) else 0
        return validation.validate_data(
            self,
            np.asarray(X, object) if is_mixed else X,
            reset=reset,
            dtype=None,
            accept_sparse="csr",
            ensure_all_finite=False,
        )

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.sparse = tags.input_tags.string = True
        return tags


def _events(table: Any, rows: Sequence[int]) -> Iterator[dict[int, Any]]:
    for row in rows:
        if isinstance(table, np.ndarray):
            yield dict(enumerate(table[row].tolist()))
        else:
            part = slice(*table.indptr[row : row + 2])
            yield dict(zip(table.indices[part].tolist(), table.data[part].tolist(), strict=True))

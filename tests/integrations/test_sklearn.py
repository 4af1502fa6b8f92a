import pickle

import numpy as np
import pandas
import polars
import pytest
from scipy import sparse
from sklearn.utils.estimator_checks import parametrize_with_checks

from nextbit.integrations.sklearn import NextbitClassifier


@parametrize_with_checks([NextbitClassifier()])
def test_it_passes_the_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("library", [pandas, polars])
def test_a_frame_may_hold_categories_text_and_gaps_and_be_sorted_by_class(library):
    random = np.random.default_rng(0)
    table = {
        "plan": ["free"] * 200 + ["paid"] * 100,
        "note": [f"{'cancel' if 100 <= i < 200 else 'hello'} w{i}" for i in range(300)],
        "age": np.where(random.random(300) < 0.2, np.nan, random.random(300)),
    }
    classes = ["idle"] * 100 + ["leaves"] * 100 + ["stays"] * 100
    classifier = NextbitClassifier(text=["note"]).fit(library.DataFrame(table), classes)
    new = {
        "plan": ["paid", "free", "free"],
        "note": ["hello", "Cancel it", "hello"],
        "age": [0.5] * 3,
    }
    before = pickle.dumps(classifier)
    assert classifier.predict(library.DataFrame(new)).tolist() == ["stays", "leaves", "idle"]
    assert pickle.dumps(classifier) == before


def test_a_sparse_matrix_may_have_thousands_of_columns():
    classes = np.arange(400) % 2
    table = sparse.hstack(
        [sparse.random(400, 5000, 0.002, random_state=0), classes[:, None]]
    ).tocsr()
    assert (
        NextbitClassifier().fit(table[:300], classes[:300]).score(table[300:], classes[300:]) == 1
    )


def test_partial_fit_goes_on_and_takes_weights():
    classifier = NextbitClassifier().partial_fit([[0]] * 50, ["no"] * 50, classes=["no", "yes"])
    classifier.partial_fit([[0]] * 50, ["yes"] * 50, sample_weight=[3] * 50)
    assert classifier.predict_proba([[0]])[0] == pytest.approx([0.25, 0.75], abs=0.03)
    with pytest.raises(ValueError, match="maybe is not among the classes"):
        classifier.partial_fit([[0]], ["maybe"])

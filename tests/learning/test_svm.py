"""The solver, and the start that class names give it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.svm import LinearSVC

from annotate_app.learning.head import Head
from annotate_app.learning.kinds import EXCLUSIVE
from annotate_app.learning.names import with_names
from annotate_app.learning.start import Start
from annotate_app.learning.svm import SVM_C, emphasis, fit_svm


def named_clusters(classes, seed=0, size=600):
    """The names lie apart from the items, and are a noisy guide to the clusters."""
    rng = np.random.default_rng(seed)
    centres, labels = rng.normal(size=(classes, 48)), np.arange(size) % classes
    vectors = (0.6 * centres[labels] + rng.normal(size=(size, 48))).astype(np.float32)
    return vectors, labels, centres + rng.normal(size=centres.shape) + 4


@given(classes=st.integers(2, 12), count=st.integers(24, 300), seed=st.integers(0, 99))
def test_the_solver_finds_what_scikit_learn_does(classes, count, seed):
    vectors, labels, _ = named_clusters(classes, seed)
    labels[: count // 3] = 0  # uneven classes
    start = Start.blank(vectors)
    pool, labels = start.features(vectors), labels[:count]
    features, sizes = pool.projected * emphasis(start.geometry), np.bincount(labels)
    theirs = LinearSVC(C=SVM_C, dual=False, tol=1e-8)
    theirs.fit(features[:count], labels, sample_weight=(sizes.mean() / sizes)[labels])
    ours = fit_svm(start, pool[:count], labels).scores(pool)
    ours = ours[:, 1] if len(sizes) == 2 else ours
    assert ours == pytest.approx(theirs.decision_function(features), abs=5e-3)


@given(st.lists(st.lists(st.integers(-3, 3), min_size=4, max_size=4), min_size=1))
def test_the_margin_is_the_lead_over_the_runner_up(rows):
    ordered = np.sort(rows, axis=1)
    assert (
        EXCLUSIVE.margins(np.array(rows, float)).tolist()
        == (ordered[:, -1] - ordered[:, -2]).tolist()
    )


@pytest.mark.parametrize("classes", [2, 3, 20])
def test_names_are_trusted_as_far_as_the_labels_bear_them_out(classes):
    vectors, labels, names = named_clusters(classes)
    start = with_names(Start.blank(vectors), names)

    def trust(given):
        return start.trust(start.weighed(start.features(vectors[:60]), given).source_weights)

    assert trust(labels[:60]) == pytest.approx(1)
    assert trust((labels[:60] + 1) % classes) < 0.05
    assert Head(start, range(classes)).fit(vectors[:0], []).score(vectors, labels) > 0.75


def test_names_that_the_encoder_cannot_tell_apart_give_no_start():
    vectors, _, _ = named_clusters(2)
    assert not with_names(Start.blank(vectors), np.ones((2, 48))).is_informed

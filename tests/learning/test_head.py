"""The head: a scikit-learn classifier that is linear in the encoder's vectors."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.base import clone
from sklearn.metrics import balanced_accuracy_score, recall_score
from sklearn.model_selection import cross_val_score

from annotate_app.errors import InputError
from annotate_app.learning.head import Head, fit_head
from annotate_app.learning.start import Start
from annotate_app.learning.svm import fit_svm


def clusters(shares, distance=6.0, size=2_000, seed=0):
    """A Gaussian cluster for each class, far from the origin as real embeddings are."""
    rng = np.random.default_rng(seed)
    labels = rng.choice(len(shares), size, p=shares)
    vectors = rng.normal(size=(size, 40)) + distance * np.eye(40)[labels] + 5
    return vectors.astype(np.float32), labels


def head_of(vectors, labels, bank=slice(100)):
    return fit_head(Start.blank(vectors), vectors[bank], labels[bank])


@pytest.mark.parametrize("classes", [2, 3, 12])
def test_it_is_linear_in_the_raw_vectors_and_names_the_classes(classes):
    vectors, labels = clusters([1 / classes] * classes)
    names = np.array([f"class {number:02}" for number in range(classes)])[labels]
    head = head_of(vectors, names)
    by_hand = vectors @ head.coef_.T + head.intercept_
    assert head.coef_.shape == (1 if classes == 2 else classes, 40)
    assert head.classes_.tolist() == sorted(set(names))
    assert head.decision_function(vectors) == pytest.approx(by_hand.squeeze(), abs=1e-4)
    assert head.score(vectors, names) > 0.95
    probabilities = head.predict_proba(vectors)
    assert probabilities.sum(axis=1) == pytest.approx(1)
    assert np.mean(head.classes_[probabilities.argmax(axis=1)] == names) > 0.95


def test_its_columns_are_the_seen_classes_in_sorted_order():
    vectors, labels = clusters([1 / 3] * 3)
    names = np.array(["pear", "fig", "apple"])[labels]
    head = Head(Start.blank(vectors), ["pear", "unseen", "apple", "fig"])
    head.fit(vectors[:60], names[:60])
    assert head.classes_.tolist() == ["apple", "fig", "pear"]
    assert np.mean(head.classes_[head.predict_proba(vectors).argmax(axis=1)] == names) > 0.95
    assert pickle.loads(pickle.dumps(head)).score(vectors, names) > 0.95


@pytest.mark.parametrize("classes", [2, 4])
def test_its_mistakes_have_small_margins(classes):
    vectors, labels = clusters([1 / classes] * classes, distance=2.5)
    head = head_of(vectors, labels)
    margins, right = head.margin(vectors), head.predict(vectors) == labels
    assert margins.min() >= 0
    assert margins[~right].mean() < margins[right].mean() / 2


def test_the_threshold_from_the_pool_finds_a_rare_class_that_the_svm_misses():
    gains = []
    for seed in range(5):
        vectors, labels = clusters([0.95, 0.05], distance=2, seed=seed)
        start = Start.blank(vectors)
        features = start.features(vectors)
        plain = fit_svm(start, features[:100], labels[:100]).predict(features)
        ours = head_of(vectors, labels).predict(vectors)
        assert recall_score(labels, ours) > recall_score(labels, plain)
        gains.append(balanced_accuracy_score(labels, ours) - balanced_accuracy_score(labels, plain))
    assert np.mean(gains) > 0.02


@given(scale=st.sampled_from([1e-6, 0.1, 1e3, 1e9]), shift=st.floats(-50, 50))
def test_the_units_of_the_vectors_do_not_matter(scale, shift):
    vectors, labels = clusters([0.7, 0.3], distance=2, size=300)
    moved = (vectors + shift) * scale
    same = head_of(moved, labels).predict(moved) == head_of(vectors, labels).predict(vectors)
    assert same.mean() > 0.99


@pytest.mark.parametrize("shares", [[0.5, 0.5], [0.9, 0.1], [0.2] * 5])
def test_one_example_of_each_class_is_enough(shares):
    vectors, labels = clusters(shares, distance=10)
    head = head_of(vectors, labels, np.unique(labels, return_index=True)[1])
    assert balanced_accuracy_score(labels, head.predict(vectors)) > 0.85


def test_equal_vectors_give_a_head_that_is_unsure():
    vectors = np.ones((10, 4), np.float32)
    head = head_of(vectors, np.arange(10) % 2)
    assert head.margin(vectors) == pytest.approx(0, abs=1e-3)


def test_scikit_learns_tools_accept_it():
    vectors, labels = clusters([0.5, 0.5], size=200)
    head = head_of(vectors, labels)
    assert not hasattr(clone(head), "coef_")
    assert cross_val_score(head, vectors, labels, cv=3).min() > 0.9


def test_one_class_is_refused():
    vectors, labels = clusters([1.0], size=20)
    with pytest.raises(InputError, match="two classes"):
        head_of(vectors, labels)


@pytest.mark.parametrize(
    ("given_rows", "cause"),
    [
        (np.ones(40), r"shape \(40,\)"),
        (np.ones((2, 39)), r"shape \(2, 39\)"),
        (np.full((1, 40), np.nan), "NaN"),
        (["a sentence"], "convert"),
    ],
)
def test_what_is_no_vector_is_refused_with_the_cause(given_rows, cause):
    head = head_of(*clusters([0.5, 0.5], size=100))
    with pytest.raises(InputError, match=cause):
        head.predict(given_rows)


def test_labels_must_match_the_rows():
    vectors, labels = clusters([0.5, 0.5], size=100)
    with pytest.raises(InputError, match="one label for each"):
        fit_head(Start.blank(vectors), vectors, labels[:50])


def test_a_hundred_random_voc_images_train_a_useful_head(real_data):
    vectors = np.load(real_data / "voc2012/vectors.npy").astype(np.float32)
    chairs = pd.read_csv(real_data / "voc2012/pool.csv")["chair"].to_numpy()
    start = Start.blank(vectors)
    banks = np.random.default_rng(0).permutation(len(vectors))[:1_000].reshape(10, 100)
    heads = [fit_head(start, vectors[bank], chairs[bank]) for bank in banks]
    assert np.mean([balanced_accuracy_score(chairs, h.predict(vectors)) for h in heads]) > 0.78

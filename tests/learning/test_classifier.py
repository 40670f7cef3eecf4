"""Probabilities mean what they say, though the bank is no fair sample."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from annotate_app.evaluation.replay import replay
from annotate_app.learning.fitting import fit_classifier
from annotate_app.learning.start import Start
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.protocol import Plan
from annotate_app.strategies.registry import make_strategy


def pool(shares, distance, seed, noise=0.0, size=1_500):
    rng = np.random.default_rng(seed)
    labels = rng.choice(len(shares), size, p=shares)
    vectors = rng.normal(size=(size, 30)) + distance * np.eye(30)[labels]
    labels = np.where(rng.random(size) < noise, rng.integers(len(shares), size=size), labels)
    return vectors.astype(np.float32), labels


def decided(vectors, labels, strategy="random", count=100, favour_rare=False):
    """Whether each label is right, and its confidence."""
    arms, plan = Arms(vectors), Plan(count, n_classes=labels.max() + 1)
    history = replay(make_strategy(strategy, arms, plan), vectors[:, -1], labels, count)
    decisions = arms.classifier(history, plan).decide(arms.features, favour_rare)
    return decisions.labels == labels, decisions.confidence


def gaps_by_bin(right, confidence):
    gaps = (confidence - right)[np.argsort(confidence)]
    return np.array([part.mean() for part in np.array_split(gaps, 5)])


@pytest.mark.parametrize("strategy", ["random", "bslb-balanced", "uncertainty"])
@pytest.mark.parametrize(
    ("shares", "distance", "noise"),
    [([0.5] * 2, 1.5, 0), ([0.8, 0.1, 0.1], 2, 0), ([1 / 3] * 3, 4, 0.5), ([0.05] * 20, 4, 0)],
)
def test_in_every_bin_confidence_is_how_often_the_label_is_right(strategy, shares, distance, noise):
    runs = [decided(*pool(shares, distance, seed, noise), strategy) for seed in range(3)]
    gaps = np.mean([gaps_by_bin(*run) for run in runs], axis=0)
    assert gaps.max() < 0.12
    # A bank that is all doubt errs on the modest side.
    assert np.abs(gaps).mean() < (0.15 if strategy == "uncertainty" else 0.1)


@pytest.mark.parametrize("count", [3, 8, 15])
def test_confidence_allows_for_classes_without_an_example(count):
    runs = [decided(*pool([0.05] * 20, 8, seed), count=count) for seed in range(5)]
    right, confidence = np.mean(runs, axis=(0, 2))
    assert confidence == pytest.approx(right, abs=0.12)


@pytest.mark.parametrize("shares", [[0.55, 0.15, 0.15, 0.15], [0.85, 0.15]])
def test_where_the_vectors_say_little_the_labels_keep_to_the_commonest_class(shares):
    pools = [pool(shares, 0.5, seed) for seed in range(4)]
    assert np.mean([decided(*each)[0] for each in pools]) > shares[0] - 0.02
    assert np.mean([decided(*each, favour_rare=True)[0] for each in pools]) < shares[0] - 0.1


@given(st.lists(st.integers(0, 5), min_size=2, max_size=25).filter(lambda ls: len(set(ls)) > 1))
def test_any_bank_gives_probabilities_whose_highest_is_the_label(labels):
    vectors = pool([1.0], 0, seed=0, size=60)[0]
    start = Start.blank(vectors)
    features = start.features(vectors)
    classifier = fit_classifier(start, features[: len(labels)], np.array(labels), n_classes=6)
    probabilities, decisions = classifier.predict_proba(features), classifier.decide(features)
    assert probabilities.shape == (60, 6) and probabilities.min() > 0
    assert probabilities.sum(axis=1) == pytest.approx(1)
    assert np.array_equal(decisions.labels, probabilities.argmax(axis=1))
    assert decisions.confidence == pytest.approx(probabilities.max(axis=1))

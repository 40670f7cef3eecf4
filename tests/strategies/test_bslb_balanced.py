"""What `bslb-balanced` adds to the contract: hard items, every class, and a good head."""

from collections import Counter

import numpy as np
import pytest

from annotate_app.evaluation.replay import replay
from annotate_app.learning.head import Head, fit_head
from annotate_app.learning.names import with_names
from annotate_app.learning.start import Start
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.protocol import Plan
from annotate_app.strategies.registry import make_strategy

SIZE = 2_000


def pool(shares, distance=6.0):
    """A cluster for each class. Difficulty is a direction of its own, and favours class 0."""
    rng = np.random.default_rng(0)
    labels = rng.choice(len(shares), SIZE, p=shares)
    vectors = rng.normal(size=(SIZE, 40)) + distance * np.eye(40)[labels]
    return Arms(vectors), vectors[:, -1] + (labels == 0), labels


def play(arms, rewards, labels, name="bslb-balanced", classes=None, rounds=90):
    plan = Plan(rounds, n_classes=classes or labels.max() + 1)
    return replay(make_strategy(name, arms, plan), rewards, labels, rounds)


def hard_share(history, rewards):
    """Chance gives 0.1."""
    return np.mean(history.rewards > np.quantile(rewards, 0.9))


def accuracy(history, arms, labels):
    head = fit_head(arms.start, arms.vectors[history.arms], history.labels)
    return head.score(arms.vectors, labels)


def test_it_finds_hard_items_and_trains_a_better_head_than_chasing_them():
    arms, rewards, labels = pool([0.5, 0.5], distance=2.5)
    balanced, live = play(arms, rewards, labels), play(arms, rewards, labels, "bslb-live")
    assert hard_share(balanced, rewards) > 0.3
    assert accuracy(balanced, arms, labels) > max(0.9, accuracy(live, arms, labels))


@pytest.mark.parametrize("shares", [[0.99, 0.01], [0.6, 0.38, 0.01, 0.01]])
def test_it_supplies_a_class_that_is_rare_and_easy(shares):
    history = play(*pool(shares, distance=8))
    assert np.bincount(history.labels, minlength=len(shares)).min() >= 5  # chance gives 0.9


def test_it_finds_each_of_many_classes():
    shares = 1 / np.arange(1, 16)
    history = play(*pool(shares / shares.sum()), rounds=120)
    assert np.bincount(history.labels, minlength=15).min() >= 2


def test_a_class_that_the_pool_lacks_costs_a_sixth_of_the_picks_at_most():
    arms, rewards, labels = pool([0.5, 0.5])
    history = play(arms, rewards, labels, classes=3, rounds=60)
    strategy = make_strategy("bslb-balanced", arms, Plan(60, n_classes=3))
    phases = Counter(
        strategy.pick(history[:done], ~np.isin(np.arange(SIZE), history.arms[:done])).phase
        for done in range(24, 60)
    )
    assert phases == {"hard": 24, "boundary": 6, "coverage": 6}


def test_without_ratings_it_still_works_the_boundary():
    arms, _, labels = pool([0.5, 0.5], distance=2.5)
    picks = play(arms, np.full(SIZE, np.nan), labels).arms
    distances = np.abs(arms.vectors[:, 0] - arms.vectors[:, 1])
    assert distances[picks].mean() < 0.6 * distances.mean()


def named_pool(classes, seed=0, size=1_500, shuffle=False):
    """The last class is rare, and the names point near their clusters unless they are shuffled."""
    rng = np.random.default_rng(seed)
    centres = rng.normal(size=(classes, 64))
    labels = np.where(np.arange(size) < 20, classes - 1, np.arange(size) % (classes - 1))
    vectors = (centres[labels] + rng.normal(size=(size, 64))).astype(np.float32)
    names = np.roll(centres + rng.normal(size=centres.shape), int(shuffle), axis=0)
    return Arms(vectors, with_names(Start.blank(vectors), names)), labels, rng.random(size)


def classes_met(strategy, arms, labels, ratings, rounds):
    plan = Plan(rounds, n_classes=labels.max() + 1)
    return len(set(replay(make_strategy(strategy, arms, plan), ratings, labels, rounds).labels))


def test_with_names_it_meets_more_of_many_classes_than_chance():
    pools = [named_pool(40, seed) for seed in range(2)]
    ours, chance = (
        sum(classes_met(name, *pool, 50) for pool in pools) for name in ("bslb-balanced", "random")
    )
    assert ours >= chance + 6


@pytest.mark.parametrize("shuffle", [False, True])
def test_a_rare_class_is_found_whether_or_not_the_names_are_right(shuffle):
    assert all(
        classes_met("bslb-balanced", *named_pool(4, s, shuffle=shuffle), 40) == 4 for s in range(3)
    )


@pytest.mark.parametrize(
    "strategy", ["bslb-balanced", "bslb-live", "uncertainty", "seals", "anchoral"]
)
def test_with_names_the_first_pick_is_already_a_doubtful_one(strategy):
    arms, labels, ratings = named_pool(3)
    first = replay(make_strategy(strategy, arms, Plan(20, n_classes=3)), ratings, labels, 3).arms[0]
    margins = Head(arms.start, range(3)).fit(arms.vectors[:0], []).margin(arms.vectors)
    assert margins[first] < np.median(margins) / 5

"""BSLB and the paper's baselines do what their algorithm boxes say, and so find good arms."""

import numpy as np
import pandas as pd
import pytest

from annotate_app.evaluation.replay import replay
from annotate_app.experiments.instances import sparse_instance
from annotate_app.learning.lasso import fit_lasso, standardise
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.bslb import Bslb
from annotate_app.strategies.exploration import exploration_length
from annotate_app.strategies.linucb import LinUcb
from annotate_app.strategies.protocol import History, Plan
from annotate_app.strategies.registry import make_strategy


@pytest.fixture(scope="module")
def bandit():
    return sparse_instance(0, n_arms=1_000, dimension=30, sparsity=3, tail=0, noise=0.1)


def picks(name, arms, rewards, plan):
    return replay(make_strategy(name, arms, plan), rewards, None, plan.budget).arms


def test_bslb_explores_its_subset_and_then_commits(bandit):
    strategy = Bslb(bandit.arms, Plan(60, explore=25))
    history = replay(strategy, bandit.rewards, None, 60)
    assert history.arms[:25].tolist() == strategy.subset[:25].tolist()

    misleading = -bandit.rewards
    misleading[history.arms[:25]] = history.rewards[:25]
    assert replay(strategy, misleading, None, 60).arms.tolist() == history.arms.tolist()


@pytest.mark.parametrize(
    ("name", "share"),
    [
        ("bslb", 0.4),
        ("estc", 0.4),
        ("linucb", 0.4),
        ("c-bslb", 0.9),
        ("corral-ridge", 0.9),
        ("dr-lasso", 0.9),
    ],
)
def test_it_has_less_regret_than_random(bandit, name, share):
    plan = Plan(150, explore=30)
    own, chance = (
        bandit.regret(picks(each, bandit.arms, bandit.rewards, plan))[-1]
        for each in (name, "random")
    )
    assert own < share * chance


@pytest.mark.parametrize("name", ["bslb", "estc", "linucb", "c-bslb", "dr-lasso"])
def test_the_scale_of_vectors_and_rewards_changes_no_pick(bandit, name):
    plan, small = Plan(50, explore=20), Arms(bandit.arms.vectors / 1024)
    expected = picks(name, bandit.arms, bandit.rewards, plan)
    assert picks(name, small, 64 * bandit.rewards + 3, plan).tolist() == expected.tolist()


def test_the_exploration_length_is_the_users_or_grows_as_the_horizon_to_two_thirds():
    assert exploration_length(Plan(100, explore=7), 10_000) == 7
    assert exploration_length(Plan(100), 10_000) == 38
    assert exploration_length(Plan(800), 10_000) == 4 * 38
    assert exploration_length(Plan(9), 10_000) == 6


def test_bslb_explores_until_two_ratings_differ(bandit):
    strategy, available = Bslb(bandit.arms, Plan(20, explore=3)), np.arange(1_000) > 10
    history = History(np.arange(5), np.full(5, 3.0), np.zeros(5, int))
    assert strategy.pick(history, available).phase == "explore"
    assert strategy.pick(history.plus(5, 4.0), available).phase == "hard"


def test_the_lasso_finds_a_sparse_signal_and_never_comes_back_empty():
    rng = np.random.default_rng(0)
    features = rng.normal(size=(60, 300))
    weights = fit_lasso(features, 5 + features[:, 7] - features[:, 200])
    assert (weights.argmax(), weights.argmin()) == (7, 200)
    assert np.count_nonzero(weights) < 10
    assert fit_lasso(features[:5], rng.normal(size=5)).any()


def test_linucb_agrees_with_the_textbooks_formula(bandit):
    strategy = LinUcb(bandit.arms, Plan(40), width=2, penalty=0.5)
    history, features = replay(strategy, bandit.rewards, None, 40), strategy.features
    for done in (5, 20, 39):
        pulled = features[history.arms[:done]]
        inverse = np.linalg.inv(0.5 * np.eye(features.shape[1]) + pulled.T @ pulled)
        bounds = features @ inverse @ pulled.T @ standardise(history.rewards[:done])
        bounds += 2 * np.sqrt(((features @ inverse) * features).sum(axis=1))
        bounds[history.arms[:done]] = -np.inf
        assert history.arms[done] == bounds.argmax()


@pytest.mark.parametrize(
    ("folder", "column", "hard_above", "plans", "share"),
    [
        ("voc2012", "difficulty", 3.9, [(100, 80), (90, 60), (120, 60), (140, 100)], 0.125),
        ("sst2", "rarity", 0.5, [(300, 100)], 0.19),
    ],
)
def test_bslb_finds_hard_items_in_real_pools(real_data, folder, column, hard_above, plans, share):
    difficulty = pd.read_csv(real_data / folder / "pool.csv")[column].to_numpy()
    vectors = np.load(real_data / folder / "vectors.npy")
    shares = []
    for seed in range(20):
        rows = np.random.default_rng(seed).permutation(len(vectors))[int(0.3 * len(vectors)) :]
        arms = Arms(vectors[rows])
        for budget, explore in plans:
            picked = rows[picks("bslb", arms, difficulty[rows], Plan(budget, seed, explore))]
            shares.append((difficulty[picked] > hard_above).mean())
    assert np.mean(shares) >= share

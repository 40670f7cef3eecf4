"""CORRAL, and how C-BSLB shares one pool between its bases."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from annotate_app.evaluation.replay import replay
from annotate_app.experiments.instances import sparse_instance
from annotate_app.strategies.bslb import Bslb
from annotate_app.strategies.c_bslb import CBslb, grid_lengths
from annotate_app.strategies.corral import Corral, log_barrier_step
from annotate_app.strategies.protocol import Plan

BASE = st.tuples(st.floats(1e-4, 1), st.floats(0, 1e3), st.floats(1e-3, 5))


@given(st.lists(BASE, min_size=1, max_size=8))
def test_the_mirror_step_solves_its_equation(bases):
    weights, losses, rates = np.array(bases).T
    weights /= weights.sum()

    def terms(shift):
        return 1 / (1 / weights + rates * (losses - shift))

    pole = np.min(losses + 1 / (weights * rates))
    root = brentq(lambda shift: terms(shift).sum() - 1, losses.min() - 1, pole - 1e-6)
    assert log_barrier_step(weights, losses, rates) == pytest.approx(terms(root), rel=1e-5)


def test_corral_follows_the_best_base_and_drops_none():
    corral, rng = Corral(3, horizon=500, rate=0.1), np.random.default_rng(0)
    for _ in range(500):
        base = rng.choice(3, p=corral.probabilities)
        corral.update(base, float(rng.random() < (0.8, 0.2, 0.6)[base]))
    assert corral.probabilities[1] > 0.8
    assert corral.probabilities.min() >= 1 / (500 * 3)


def test_a_base_that_falls_behind_learns_faster():
    corral = Corral(2, horizon=100, rate=2.0)
    corral.update(0, 1.0)
    assert corral.probabilities[0] < 1 / 4
    assert corral.rates == pytest.approx([2 * math.exp(1 / math.log(100)), 2])
    assert corral.thresholds == pytest.approx([2 / corral.probabilities[0], 4])


def test_the_grid_doubles_the_sparsity_up_to_the_dimension():
    lengths = grid_lengths(1_000, 300)
    assert (len(lengths), lengths[0], lengths[3], lengths[-1]) == (10, 45, 90, 359)


@pytest.fixture(scope="module")
def bandit():
    return sparse_instance(0, n_arms=1_000, dimension=50, sparsity=3, tail=0, noise=0.1)


def test_with_one_base_it_is_bslb(bandit):
    plan = Plan(60, explore=20)
    alone = replay(Bslb(bandit.arms, plan), bandit.rewards, None, 60)
    corralled = replay(CBslb(bandit.arms, plan, lengths=[20]), bandit.rewards, None, 60)
    assert corralled.arms.tolist() == alone.arms.tolist()


def test_a_base_that_asks_for_a_pulled_arm_costs_a_random_pull(bandit):
    """Two equal bases ask for the same arms, so each arm is pulled for the first to ask."""
    strategy = CBslb(bandit.arms, Plan(80), lengths=[20, 20])
    history = replay(strategy, bandit.rewards, None, 80)
    phases = np.array(
        [
            strategy.pick(history[:done], ~np.isin(range(1_000), history.arms[:done])).phase
            for done in range(80)
        ]
    )
    assert history.arms[phases == "explore"].tolist() == strategy.proxy[:20].tolist()
    assert 15 <= (phases == "random").sum() <= (phases == "hard").sum()
    assert history.rewards[phases == "hard"].mean() > 1
    assert abs(history.rewards[phases == "random"].mean()) < 0.6


def test_it_moves_to_the_base_that_exploits_unless_at_the_papers_rate(bandit):
    def last_chance(**options):
        strategy = CBslb(bandit.arms, Plan(200), lengths=[20, 200], **options)
        return strategy.probabilities(replay(strategy, bandit.rewards, None, 200))[-1, 0]

    assert last_chance() > 0.6
    assert last_chance(best_regret=50) == pytest.approx(0.5, abs=0.001)

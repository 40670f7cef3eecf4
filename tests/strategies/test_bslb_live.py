"""What `bslb-live` adds to the contract: it finds hard items, whoever rates them."""

import numpy as np
import pandas as pd
import pytest

from annotate_app.evaluation.replay import replay
from annotate_app.experiments.instances import sparse_instance
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.bslb_balanced import BslbBalanced
from annotate_app.strategies.bslb_live import WARM_UP, BslbLive
from annotate_app.strategies.protocol import History, Plan

RNG = np.random.default_rng(0)
VECTORS = RNG.normal(size=(2_000, 80)).astype(np.float32)
ARMS = Arms(VECTORS)
TRUTH, CLASS_SCORE = (VECTORS @ np.linalg.qr(RNG.normal(size=(80, 2)))[0]).T
LABELS = (CLASS_SCORE > 0).astype(np.int64)
FELT = TRUTH + 0.5 * RNG.normal(size=2_000)
FIVE = np.round(3 + FELT).clip(1, 5)
LUCK = RNG.random(2_000)

RATERS = {
    "five levels": FIVE,
    "mostly ties": np.where(FELT > 1.2, 4.0, 3.0),
    "the bottom of the scale": FIVE.clip(1, 3),
    "a few wild ratings": np.where(LUCK < 0.05, -1e6 * FELT, FELT),
    "half of them missing": np.where(LUCK < 0.5, np.nan, FIVE),
}


def picks(rewards, labels=None, arms=ARMS, rounds=100, build=BslbLive, seed=0):
    return replay(build(arms, Plan(rounds, seed)), rewards, labels, rounds).arms


def hard_share(chosen, truth):
    """Chance gives 0.1."""
    return np.mean(truth[chosen] > np.quantile(truth, 0.9))


@pytest.mark.parametrize("rater", RATERS)
def test_it_finds_three_times_the_hard_items_of_chance_with(rater):
    chosen = np.concatenate([picks(RATERS[rater], LABELS, seed=seed) for seed in range(3)])
    assert hard_share(chosen, TRUTH) > 0.3


def test_it_explores_briefly_and_until_two_ratings_differ():
    def phase(ratings):
        history = History(np.arange(len(ratings)), np.array(ratings, float), LABELS[: len(ratings)])
        return BslbLive(ARMS, Plan(100)).pick(history, np.arange(2_000) >= len(ratings)).phase

    assert phase(range(WARM_UP - 1)) == phase([3] * 30) == "explore"
    assert phase(range(WARM_UP)) == phase([3] * 30 + [4]) == "hard"


def test_labels_help_where_hard_means_near_the_class_boundary():
    unclear = -np.abs(CLASS_SCORE)
    helped, alone = (unclear[picks(unclear, labels, rounds=200)] for labels in (LABELS, None))
    assert helped.mean() > alone.mean() + 0.1


def test_it_finds_a_sparse_reward():
    instance = sparse_instance(0, n_arms=2_000, dimension=400, sparsity=5)
    regret = instance.regret(picks(instance.rewards, arms=instance.arms, rounds=150))[-1]
    assert regret < 0.45 * instance.regret(np.arange(150))[-1]


@pytest.mark.parametrize("build", [BslbLive, BslbBalanced])
@pytest.mark.parametrize("blur", [0, 0.2])
def test_it_takes_one_of_many_near_copies_of_the_hardest_item(build, blur):
    hardest = np.full(300, TRUTH.argmax())
    rows = np.r_[np.arange(2_000), hardest]
    vectors = VECTORS[rows] + blur * np.random.default_rng(1).normal(size=(2_300, 80))
    chosen = rows[picks(FELT[rows], LABELS[rows], Arms(vectors), 60, build)]
    assert np.sum(chosen == hardest[0]) <= 1
    assert hard_share(chosen, TRUTH) > 0.2


def test_copies_come_last_and_none_is_lost():
    rows = np.repeat(np.arange(8), 3)
    chosen = picks(FELT[rows], arms=Arms(VECTORS[rows]), rounds=24)
    assert sorted(rows[chosen[:8]]) == list(range(8))
    assert sorted(chosen) == list(range(24))


def test_neighbours_in_two_dimensions_are_not_taken_for_copies():
    truth = VECTORS[:, 0].astype(float)
    assert hard_share(picks(truth, arms=Arms(VECTORS[:, :2]), rounds=60), truth) > 0.8


def test_it_doubles_the_share_of_rare_sentences(real_data):
    pool = pd.read_csv(real_data / "sst2/pool.csv")
    arms, rarity = Arms(np.load(real_data / "sst2/vectors.npy")), pool["rarity"].to_numpy()
    chosen = picks(rarity, pool["label"].to_numpy(), arms, 150)
    assert np.mean(rarity[chosen] > 0.5) > 2 * np.mean(rarity > 0.5)

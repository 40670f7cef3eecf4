"""The active-learning baselines: uncertainty sampling, AnchorAL and SEALS."""

import numpy as np
import pytest
from sklearn.metrics.pairwise import cosine_similarity

from annotate_app.evaluation.replay import replay
from annotate_app.strategies import anchoral, seals
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.neighbours import Neighbours
from annotate_app.strategies.protocol import History, Plan
from annotate_app.strategies.uncertainty import Uncertainty

VECTORS = np.random.default_rng(0).normal(size=(3_000, 8)).astype(np.float32)
ARMS, REWARDS, LABELS = Arms(VECTORS), np.zeros(3_000), (VECTORS[:, 0] > 0).astype(np.int64)
PLAN = Plan(60, explore=30)
BASELINES = [Uncertainty, anchoral.AnchorAl, seals.Seals]


def first(count):
    """The first arms as answered, and the mask of the rest."""
    history = History(np.arange(count), REWARDS[:count], LABELS[:count])
    return history, np.arange(len(VECTORS)) >= count


def nearest(arm, count, among):
    cosines = np.where(among, cosine_similarity(VECTORS, VECTORS[[arm]])[:, 0], -2)
    return set(np.argsort(-cosines)[:count])


@pytest.mark.parametrize("one_batch", [False, True])
@pytest.mark.parametrize("build", BASELINES)
def test_it_asks_near_the_boundary(build, one_batch):
    picks = replay(build(ARMS, PLAN, one_batch=one_batch), REWARDS, LABELS, 60).arms
    assert np.abs(VECTORS[picks[30:], 0]).mean() < 0.7 * np.abs(VECTORS[:, 0]).mean()


@pytest.mark.parametrize("build", BASELINES)
def test_one_batch_ignores_the_answers_after_its_random_start(build):
    history = replay(build(ARMS, PLAN, one_batch=True), REWARDS, LABELS, 60)
    flipped = np.where(np.isin(np.arange(3_000), history.arms[:30]), LABELS, 1 - LABELS)
    again = replay(build(ARMS, PLAN, one_batch=True), REWARDS, flipped, 60)
    assert again.arms.tolist() == history.arms.tolist()


def test_seals_looks_among_the_neighbours_of_every_labelled_item():
    history, unlabelled = first(5)
    expected = set().union(*(nearest(arm, seals.NEIGHBOURS, unlabelled) for arm in history.arms))
    assert set(np.flatnonzero(seals.Seals(ARMS, PLAN).candidates(history, unlabelled))) == expected


def test_anchorals_candidates_do_not_grow_with_the_bank():
    found = anchoral.AnchorAl(ARMS, PLAN).candidates(*first(400))
    assert 500 < found.sum() <= anchoral.SUBPOOL
    assert not found[:400].any()


def test_neighbours_look_deeper_when_the_nearest_are_taken():
    among = VECTORS @ VECTORS[0] < 0
    assert set(Neighbours(VECTORS, seed=0).nearest(0, 10, among)[0]) == nearest(0, 10, among)

"""What every strategy in the registry owes the live queue, the replay and the experiments."""

import itertools
from typing import NamedTuple, get_args

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from annotate_app.evaluation.replay import replay
from annotate_app.learning.kinds import EXCLUSIVE, OVERLAPPING
from annotate_app.learning.labels import NO_LABEL
from annotate_app.learning.names import with_names
from annotate_app.learning.start import Start
from annotate_app.learning.suggested_start import with_suggestions
from annotate_app.learning.suggestions import Suggestions
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.protocol import History, Phase, Plan
from annotate_app.strategies.registry import STRATEGIES, make_strategy

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

PLAN = Plan(budget=24, seed=3, explore=8)


def pool(size=60, dimension=6):
    """Vectors, with rewards and labels that follow from them."""
    rng = np.random.default_rng(0)
    vectors = rng.normal(size=(size, dimension)).astype(np.float32)
    rewards = vectors[:, 0] + 0.1 * rng.normal(size=size)
    return vectors, rewards, (vectors[:, -1] > 0).astype(np.int64)


class WithTags:
    """Gives an item its class as a tag, and every third item all the others too."""

    def __init__(self, strategy, classes):
        self.strategy, self.name, self.classes = strategy, strategy.name, np.arange(classes)

    def pick(self, history, available):
        tags = (history.labels[:, None] == self.classes) | (history.arms[:, None] % 3 == 0)
        tags = np.where(history.labels[:, None] == NO_LABEL, NO_LABEL, tags).astype(np.int8)
        return self.strategy.pick(History(history.arms, history.rewards, tags), available)


class Contender(NamedTuple):
    name: str
    start: str

    def on(self, vectors, plan=PLAN):
        kind = OVERLAPPING if self.start.startswith("tags") else EXCLUSIVE
        start = Start.blank(np.asarray(vectors, np.float32), kind=kind)
        rng, rows = np.random.default_rng(1), np.arange(len(vectors))
        if self.start.endswith("names"):
            start = with_names(start, rng.normal(size=(plan.n_classes, vectors.shape[1])))
        if self.start == "suggestions":
            some = rng.permutation(len(rows))[: len(rows) // 4 + 1]
            labels = rng.integers(plan.n_classes, size=len(some))
            given = Suggestions("m", plan.n_classes, np.sort(some), labels, np.full(len(some), 0.9))
            start = with_suggestions(start, vectors, given)
        strategy = make_strategy(self.name, Arms(vectors, start, rows), plan)
        return WithTags(strategy, plan.n_classes) if kind is OVERLAPPING else strategy


@pytest.fixture(
    scope="module",
    params=[
        *itertools.product(STRATEGIES, ["nothing", "names"]),
        *itertools.product(["mistakes", "find", "bslb-balanced", "uncertainty"], ["suggestions"]),
        *itertools.product(["bslb-balanced", "anchoral", "find"], ["tags", "tags and names"]),
    ],
    ids=" from ".join,
)
def contender(request):
    return Contender(*request.param)


def play(contender, vectors, rewards, labels, plan=PLAN):
    return replay(contender.on(vectors, plan), rewards, labels, plan.budget)


def unpulled(history, size):
    return ~np.isin(np.arange(size), history.arms)


def assert_blocking(history, rounds):
    assert len(history) == len(set(history.arms)) == rounds


def test_it_answers_to_its_name(contender):
    assert contender.on(pool()[0]).name == contender.name


def test_it_never_repeats_an_arm_and_repeats_itself(contender):
    first, second = play(contender, *pool()), play(contender, *pool())
    assert_blocking(first, PLAN.budget)
    assert first.arms.tolist() == second.arms.tolist()


def test_a_restart_changes_no_pick(contender):
    vectors, rewards, labels = pool()
    history = play(contender, vectors, rewards, labels)
    for done in (0, 1, 7, 8, 9, 12, 17, 23):
        fresh = contender.on(vectors)
        pick = fresh.pick(history[:done], unpulled(history[:done], len(vectors)))
        assert pick.arm == history.arms[done]


def test_undos_and_edits_leave_no_trace(contender):
    vectors, rewards, labels = pool()
    used = contender.on(vectors)
    history = replay(used, rewards, labels, PLAN.budget)
    edited = History(history.arms, -history.rewards, 1 - history.labels)
    for past in (history[:15], history, edited, edited[1:], history[:3], history[::-1]):
        available = unpulled(past, len(vectors))
        fresh = contender.on(vectors)
        assert used.pick(past, available) == fresh.pick(past, available)


@pytest.mark.parametrize("size", [1, 2, 3, 4, 5, 20])
def test_it_uses_up_a_small_pool(contender, size):
    assert_blocking(play(contender, *pool(size)), size)


@pytest.mark.parametrize("plan", [Plan(1), Plan(2), Plan(5, explore=1), Plan(5, explore=500)])
def test_it_goes_on_past_any_budget(contender, plan):
    vectors, rewards, labels = pool()
    assert_blocking(replay(contender.on(vectors, plan), rewards, labels, 14), 14)


def awkward_pools():
    vectors, rewards, labels = pool()
    gaps = np.arange(len(vectors)) % 3 == 0
    return {
        "constant rewards": (vectors, np.full(len(vectors), 0.1), labels),
        "no rewards": (vectors, np.full(len(vectors), np.nan), labels),
        "some rewards": (vectors, np.where(gaps, np.nan, rewards), labels),
        "huge rewards": (vectors, 1e12 * rewards, labels),
        "no labels": (vectors, rewards, None),
        "some labels": (vectors, rewards, np.where(gaps, NO_LABEL, labels)),
        "one class": (vectors, rewards, np.ones_like(labels)),
        "repeated vectors": (np.repeat(vectors[:4], 15, axis=0), rewards, labels),
        "equal vectors": (np.full_like(vectors, 0.1), rewards, labels),
        "zero vectors": (np.zeros_like(vectors), rewards, labels),
        "a constant dimension": (vectors * [1, 1, 0, 1, 1, 1], rewards, labels),
        "one dimension": pool(dimension=1),
        "more dimensions than arms": pool(30, 80),
    }


@pytest.mark.parametrize("case", awkward_pools())
def test_it_copes_with(contender, case):
    assert_blocking(play(contender, *awkward_pools()[case]), PLAN.budget)


@pytest.mark.parametrize("varied", [False, True], ids=["constant rewards", "varied rewards"])
def test_it_does_not_pick_by_row_order(contender, varied):
    """Nothing tells equal vectors apart, so only chance may."""
    if contender.start == "suggestions":
        contender = contender._replace(start="nothing")
    vectors, rewards, labels = pool(1_000)
    rewards = rewards if varied else np.ones(1_000)
    runs = [
        play(contender, np.ones_like(vectors), rewards, labels, Plan(30, seed, explore=8)).arms[12:]
        for seed in (0, 1)
    ]
    assert len(set(runs[0]) & set(runs[1])) < 5
    for late_picks in runs:
        assert 250 < late_picks.mean() < 750


@settings(max_examples=10)
@given(
    answered=st.integers(0, 45),
    left=st.integers(1, 15),
    gaps=st.sampled_from([0, 0.3, 1]),
    seed=st.integers(0, 2**32),
)
def test_it_picks_an_available_arm_after_anyones_answers(contender, answered, left, gaps, seed):
    vectors, _, _ = pool()
    rng = np.random.default_rng(seed)
    order = rng.permutation(len(vectors))
    history = History(
        order[:answered],
        np.where(rng.random(answered) < gaps, np.nan, rng.integers(1, 6, answered)),
        np.where(rng.random(answered) < gaps, NO_LABEL, rng.integers(0, 3, answered)),
    )
    available = np.isin(np.arange(len(vectors)), order[-left:])
    offered = available.copy()

    pick = contender.on(vectors, Plan(24, seed, 8, 3)).pick(history, offered)

    assert type(pick.arm) is int
    assert available[pick.arm]
    assert pick.phase in get_args(Phase)
    assert np.array_equal(offered, available)

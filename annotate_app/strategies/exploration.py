"""Which arms to explore (GetGoodSubset, the paper's Algorithm 2), how long, and the fit to them."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from annotate_app.arrays import Floats, Ints, Mask
from annotate_app.learning.lasso import Estimator, fit_lasso
from annotate_app.randomness import Stream
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.protocol import History, Plan
from annotate_app.strategies.relaxation import solve_relaxation
from annotate_app.strategies.subsets import DRAWS, best_subset, round_randomly

# Real embeddings have null directions, where every subset scores 0: design on the leading ones.
COMPONENTS = 32
ARMS_PER_COMPONENT = 4  # the constant in the paper's û = O(d)
SPARSITY = 10  # the k of the paper's simulation

# The relaxation needs no seed, so all replays on a pool share it. The inner key is û.
_relaxations: WeakKeyDictionary[Arms, dict[int, Floats]] = WeakKeyDictionary()


def good_subset(arms: Arms, size: int, seed: int) -> Ints:
    """At least `size` arms that cover the pool's main directions, or all arms; in random order."""
    rng = Stream.DESIGN.of(seed)
    points = arms.whitened(COMPONENTS)
    # The margin lets nearly every rounding reach `size`.
    expected = max(size + 2 * math.isqrt(size), ARMS_PER_COMPONENT * points.shape[1])
    if expected >= len(arms) or points.shape[1] == 0:
        return rng.permutation(len(arms))
    solved = _relaxations.setdefault(arms, {})
    if expected not in solved:
        solved[expected] = solve_relaxation(points, expected).weights
    roundings: list[Ints] = []
    while len(roundings) < DRAWS:
        subset = round_randomly(solved[expected], expected, rng)
        if len(subset) >= size:
            roundings.append(subset)
    return rng.permutation(best_subset(points, roundings))


def exploration_length(plan: Plan, n_arms: int) -> int:
    """The user's choice, or the paper's (k·T / (R_max·λ_min))^⅔, leaving a third to exploit.

    A whitened pool has λ_min = 1, and the largest of M standardised rewards is near √(2 ln M).
    """
    if plan.explore is not None:
        return plan.explore
    largest_reward = math.sqrt(2 * math.log(max(n_arms, 2)))
    rounds = (SPARSITY * plan.budget / largest_reward) ** (2 / 3)
    return math.ceil(min(rounds, 2 * plan.budget / 3))


def finished_exploration(history: History, length: int) -> History | None:
    """The first `length` rated answers, or None while there are fewer.

    Equal ratings say nothing about what is hard, so exploration lasts until two differ.
    """
    rated = history.rated()
    different = np.flatnonzero(rated.rewards != rated.rewards[:1])
    if len(rated) < length or len(different) == 0:
        return None
    return rated[: max(length, int(different[0]) + 1)]


def first_available(order: Ints, available: Mask, rng: np.random.Generator) -> int:
    """The next arm of `order`, or a random one once skips have used it up."""
    left = order[available[order]]
    return int(left[0] if len(left) else rng.choice(np.flatnonzero(available)))


class Predictor:
    """Scores every arm from a sample of answers. It refits only when the sample changes."""

    def __init__(self, arms: Arms, estimator: Estimator = fit_lasso) -> None:
        self._arms = arms
        self._estimator = estimator
        self._last: tuple[bytes, Floats] | None = None

    def scores(self, sample: History) -> Floats:
        """⟨θ̂, a⟩ for every arm, up to a shift and a positive factor."""
        key = sample.arms.tobytes() + sample.rewards.tobytes()
        if self._last is None or self._last[0] != key:
            vectors, geometry = self._arms.vectors, self._arms.geometry
            weights = self._estimator(geometry.standardise(vectors[sample.arms]), sample.rewards)
            # Rescaling the weights spares a standardised copy of the pool.
            self._last = key, vectors @ (weights / geometry.spread).astype(np.float32)
        return self._last[1]

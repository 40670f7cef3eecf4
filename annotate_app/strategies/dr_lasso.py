"""The doubly robust Lasso bandit (Kim and Paik 2019) with blocking.

It regresses on the mean of each round's arms. That of a fixed pool hardly moves, so each round
offers a fresh random slate.
"""

import math

import numpy as np

from annotate_app.arrays import Floats, Ints, Mask
from annotate_app.learning.lasso import fit_lasso, standardise
from annotate_app.randomness import Stream
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.protocol import History, Pick, Plan, round_rng
from annotate_app.strategies.rounds import Rounds

WARM_UP = 10
CLIP = 3.0  # standard deviations; a rare random pick would otherwise swamp the fit


class DrLasso:
    """ε-greedy on a slate of `slate` arms, where ε is `exploration` times √(ln(t·d) / t)."""

    name = "dr-lasso"

    def __init__(self, arms: Arms, plan: Plan, *, slate: int = 3, exploration: float = 0.5) -> None:
        self.plan = plan
        self._rounds = Rounds(lambda: _Model(arms, plan.seed, slate, exploration))

    def pick(self, history: History, available: Mask) -> Pick:
        rng = round_rng(self.plan, history)
        model = self._rounds.after(history)
        offered = model.slate[available[model.slate]]
        if len(offered) == 0:
            return Pick(int(rng.choice(np.flatnonzero(available))), "random")
        if rng.random() < model.epsilon():
            return Pick(int(rng.choice(offered)), "explore")
        return Pick(int(offered[(model.features(offered) @ model.theta).argmax()]), "hard")


class _Model:
    def __init__(self, arms: Arms, seed: int, slate_size: int, exploration: float) -> None:
        self.arms = arms
        self.slate_size = slate_size
        self.exploration = exploration
        self.rng = Stream.LEARNER.of(seed)
        self.unpulled = np.ones(len(arms), dtype=bool)
        self.theta: Floats = np.zeros(arms.dimension)
        self.contexts: list[Floats] = []
        self.pseudo_rewards: list[float] = []
        self.slate = self._draw_slate()

    def features(self, arms: Ints) -> Floats:
        return self.arms.geometry.standardise(self.arms.vectors[arms])

    def epsilon(self) -> float:
        if not self.theta.any():
            return 1.0
        rounds = len(self.contexts) + 1
        return min(1, self.exploration * math.sqrt(math.log(rounds * self.arms.dimension) / rounds))

    def learn(self, history: History) -> None:
        arm = history.arms[-1]
        # An answer from outside the slate counts as if it had been offered.
        slate = self.slate if arm in self.slate else np.append(self.slate[1:], arm)
        features, position = self.features(slate), int(np.argmax(slate == arm))
        predicted, epsilon = features @ self.theta, self.epsilon()
        chance = epsilon / len(slate) + (1 - epsilon) * (position == predicted.argmax())
        surprise = standardise(history.rewards)[-1] - predicted[position]
        pseudo_reward = predicted.mean() + surprise / (len(slate) * chance)
        self.contexts.append(features.mean(axis=0))
        self.pseudo_rewards.append(float(np.clip(pseudo_reward, -CLIP, CLIP)))
        if len(history) >= WARM_UP:
            self._fit()
        self.unpulled[arm] = False
        self.slate = self._draw_slate()

    def _fit(self) -> None:
        scale = math.sqrt(self.slate_size)  # gives the slates' means variance 1
        targets = np.array(self.pseudo_rewards)
        self.theta = fit_lasso(scale * np.array(self.contexts), targets) * scale * targets.std()

    def _draw_slate(self) -> Ints:
        left = np.flatnonzero(self.unpulled)
        return self.rng.choice(left, min(self.slate_size, len(left)), replace=False)

"""What every strategy is given, and what it gives back."""

from dataclasses import dataclass
from typing import Literal, Protocol, TypeAlias

import numpy as np

from annotate_app.arrays import Floats, Ints, Mask
from annotate_app.learning.labels import NO_LABEL, Labels, is_known
from annotate_app.randomness import round_stream

Phase: TypeAlias = Literal["explore", "hard", "boundary", "coverage", "mistake", "wanted", "random"]
"""Why an arm was picked: to learn about the pool, as likely hard, as near the decision boundary,
to supply a scarce class, as a model's likely mistake, as likely to be wanted, or by chance."""


@dataclass(frozen=True)
class Plan:
    budget: int
    seed: int = 0
    explore: int | None = None  # None leaves the exploration length to the strategy
    n_classes: int = 2
    suspect: str | None = None  # the set of suggestions whose mistakes are sought
    wanted: int | None = None  # the class that is sought


@dataclass(frozen=True)
class History:
    """The answered arms, oldest first, each once.

    They need not be the strategy's own picks: teams, skips, undos and imported labels all
    reorder them. A reward is NaN, or a label NO_LABEL, where the answer gave none.
    """

    arms: Ints
    rewards: Floats  # higher is harder, on any scale
    labels: Labels

    @classmethod
    def empty(cls) -> "History":
        return cls(np.empty(0, np.int64), np.empty(0), np.empty(0, np.int64))

    def __len__(self) -> int:
        return len(self.arms)

    def __getitem__(self, chosen: slice | Mask | Ints) -> "History":
        return History(self.arms[chosen], self.rewards[chosen], self.labels[chosen])

    def plus(self, arm: int, reward: float, label: int | Labels = NO_LABEL) -> "History":
        return History(
            np.append(self.arms, arm),
            np.append(self.rewards, reward),
            np.concatenate([self.labels.reshape(len(self), *np.shape(label)), [label]]),
        )

    def rated(self) -> "History":
        return self[~np.isnan(self.rewards)]

    def labelled(self) -> "History":
        return self[is_known(self.labels)]


@dataclass(frozen=True)
class Pick:
    arm: int
    phase: Phase


class Strategy(Protocol):
    """Built from `(arms, plan)`. It may memoise, but a pick depends on nothing except those two
    and the arguments below, so a restart or an undo needs no saved model."""

    name: str

    def pick(self, history: History, available: Mask) -> Pick:
        """One arm where `available` is true. There is at least one, and none is in `history`."""
        ...


def best_arm(scores: Floats, available: Mask, rng: np.random.Generator) -> int:
    """The available arm that scores highest. Ties are broken by chance, never by row order."""
    candidates = np.flatnonzero(available)
    candidate_scores = np.nan_to_num(scores[candidates], nan=-np.inf)
    return int(rng.choice(candidates[candidate_scores == candidate_scores.max()]))


def round_rng(plan: Plan, history: History) -> np.random.Generator:
    """The same random numbers whenever the same round is played again."""
    return round_stream(plan.seed, len(history))

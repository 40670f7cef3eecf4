"""C-BSLB: CORRAL over BSLBs that explore for different lengths (Algorithm 4 of the paper)."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from annotate_app.arrays import Floats, Ints, Mask
from annotate_app.learning.lasso import fit_lasso, fit_ridge
from annotate_app.randomness import Stream
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.corral import Corral
from annotate_app.strategies.exploration import (
    Predictor,
    finished_exploration,
    first_available,
    good_subset,
)
from annotate_app.strategies.protocol import History, Pick, Plan, round_rng
from annotate_app.strategies.rounds import Rounds


def grid_lengths(dimension: int, budget: int) -> list[int]:
    """k^⅓·T^⅔ rounds for each sparsity k = 1, 2, 4, ... up to d."""
    return [math.ceil((2**i * budget**2) ** (1 / 3)) for i in range(dimension.bit_length())]


class CBslb:
    """In each round CORRAL draws a base, which explores the shared proxy sample or exploits.

    `lengths` replaces the grid of exploration lengths. `best_regret` is the paper's R_best, and
    turns on its cautious learning rate, at which the probabilities hardly move.
    """

    name = "c-bslb"
    estimator = staticmethod(fit_lasso)

    def __init__(
        self,
        arms: Arms,
        plan: Plan,
        *,
        lengths: Sequence[int] | None = None,
        best_regret: float | None = None,
    ) -> None:
        self.arms = arms
        self.plan = plan
        self.lengths = list(lengths or grid_lengths(arms.dimension, plan.budget))
        rate = math.sqrt(max(len(self.lengths) - 1, 1) / plan.budget)
        if best_regret is not None:
            rate = min(rate, 1 / (40 * plan.budget * best_regret))
        predictor = Predictor(arms, self.estimator)
        self._rounds = Rounds(lambda: _Game(plan, self.lengths, rate, predictor))

    @cached_property
    def proxy(self) -> Ints:
        return good_subset(self.arms, min(max(self.lengths), self.plan.budget), self.plan.seed)

    def pick(self, history: History, available: Mask) -> Pick:
        rng = round_rng(self.plan, history)
        base = self._rounds.after(history).next_base()
        if base is None:
            return Pick(first_available(self.proxy, available, rng), "explore")
        best = int(base.ranking[available[base.ranking].argmax()])
        if base.prefers_pulled(history.rated().arms, to=best) is not None:
            return Pick(int(rng.choice(np.flatnonzero(available))), "random")
        return Pick(best, "hard")

    def probabilities(self, history: History) -> Floats:
        """A row for each rated round: the chance that each base had of being drawn."""
        return np.array(self._rounds.after(history).trace)


class CorralRidge(CBslb):
    """The paper's control for the use of sparsity."""

    name = "corral-ridge"
    estimator = staticmethod(fit_ridge)


class _Committed:
    """A base that has explored. It knows only of the arms that it has asked for itself."""

    def __init__(self, scores: Floats, explored: Ints, rng: np.random.Generator) -> None:
        self.ranking = np.lexsort((rng.random(len(scores)), -scores))
        self.places = np.argsort(self.ranking)
        self.asked = np.zeros(len(scores), dtype=bool)
        self.asked[explored] = True

    def prefers_pulled(self, pulled: Ints, to: int) -> int | None:
        """The arm that it would ask for rather than `to`, unaware that it is pulled already."""
        ahead = pulled[~self.asked[pulled] & (self.places[pulled] < self.places[to])]
        return int(ahead[self.places[ahead].argmin()]) if len(ahead) else None


class _Game:
    """CORRAL and its bases, with each answer credited to the base that its round drew."""

    def __init__(self, plan: Plan, lengths: list[int], rate: float, predictor: Predictor) -> None:
        self.lengths = lengths
        self.predictor = predictor
        self.rng = Stream.LEARNER.of(plan.seed)
        self.corral = Corral(len(lengths), plan.budget, rate)
        self.explored = History.empty()
        self.committed: dict[int, _Committed] = {}
        self.trace: list[Floats] = []
        self._draw()

    def next_base(self) -> _Committed | None:
        """The base that plays the next round, or None if that one is still exploring."""
        return self.committed.get(self.drawn)

    def learn(self, history: History) -> None:
        arm, reward = int(history.arms[-1]), history.rewards[-1]
        base = self.next_base()
        if base is None:
            self.explored = self.explored.plus(arm, reward)
        elif (repeated := base.prefers_pulled(history.arms[:-1], to=arm)) is None:
            base.asked[arm] = True
        else:  # the paper's rule: the base gets the reward on record, and a random arm is pulled
            base.asked[repeated] = True
            reward = history.rewards[history.arms == repeated][0]
        self.trace.append(self.corral.probabilities)
        # CORRAL needs a loss in [0, 1], whatever the scale: the share of rewards that beat this.
        self.corral.update(self.drawn, (np.sign(history.rewards - reward).mean() + 1) / 2)
        self._draw()

    def _draw(self) -> None:
        self.drawn = int(self.rng.choice(len(self.lengths), p=self.corral.probabilities))
        if self.drawn not in self.committed:
            sample = finished_exploration(self.explored, self.lengths[self.drawn])
            if sample is not None:
                scores = self.predictor.scores(sample)
                self.committed[self.drawn] = _Committed(scores, sample.arms, self.rng)

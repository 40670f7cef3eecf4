"""BSLB that never commits: a short exploration, then a refit and an optimistic pick each round."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from annotate_app.arrays import Floats, Ints, Mask
from annotate_app.learning.difficulty import blend, rank_scores, usable
from annotate_app.learning.ridge import Ridge
from annotate_app.randomness import Stream
from annotate_app.strategies.ambiguity import ambiguity, weight_of
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.copies import best_originals
from annotate_app.strategies.exploration import finished_exploration, good_subset
from annotate_app.strategies.protocol import History, Pick, Plan, round_rng

WARM_UP = 5  # a longer exploration finds no more hard items
DESIGN_ARMS = 256  # a few picks need no design over the whole pool
OPTIMISM = 1.0  # standard deviations


@dataclass(frozen=True, eq=False)
class Outlook:
    """What the answers so far say about every arm."""

    difficulty: Floats  # in standard scores of the ratings' ranks, up to a shift
    ridge: Ridge  # knows how sure that is


class BslbLive:
    name = "bslb-live"

    def __init__(self, arms: Arms, plan: Plan) -> None:
        self.arms = arms
        self.plan = plan

    def pick(self, history: History, available: Mask) -> Pick:
        outlook = self.outlook(history)
        if outlook is None:
            return self.explore(history, available)
        arms, rng = self.arms, round_rng(self.plan, history)
        best = best_originals(arms, history.arms, outlook.difficulty, available, rng)
        doubt = outlook.ridge.doubt(arms.geometry.centre(arms.vectors[best]))
        return Pick(int(best[np.argmax(outlook.difficulty[best] + OPTIMISM * doubt)]), "hard")

    @cached_property
    def design(self) -> Ints:
        sample = Stream.DESIGN_SAMPLE.of(self.plan.seed).permutation(len(self.arms))[:DESIGN_ARMS]
        few = Arms(self.arms.vectors[sample], self.arms.start)
        return sample[good_subset(few, WARM_UP, self.plan.seed)]

    def explore(self, history: History, available: Mask) -> Pick:
        """The most ambiguous arm by an informed start, else the design's next, else any."""
        rng = round_rng(self.plan, history)
        priority: Floats
        if self.arms.start.is_informed:
            priority = ambiguity(self.arms, history)
        else:
            priority = np.zeros(len(available))
            priority[self.design] = np.arange(len(self.design), 0, -1)
        first = best_originals(self.arms, history.arms, priority, available, rng)[0]
        return Pick(int(first), "explore")

    def outlook(self, history: History) -> Outlook | None:
        """None while there are too few ratings, or all are equal."""
        if finished_exploration(history, WARM_UP) is None:
            return None
        arms, rated = self.arms, history[usable(~np.isnan(history.rewards))]
        ridge = Ridge(arms.geometry.centre(arms.vectors[rated.arms]))
        unclear = ambiguity(arms, history)
        unclear *= weight_of(unclear[rated.arms], rank_scores(rated.rewards), ridge)
        model = blend(arms.geometry, ridge, rated.rewards, known=unclear[rated.arms])
        return Outlook(model.predict(arms.vectors) + unclear, ridge)

"""BSLB: explore a good subset, fit the Lasso once, then take the best arms that are left.

Algorithm 1 of Jain et al., "Sparse Linear Bandits with Blocking Constraints".
"""

from functools import cached_property

from annotate_app.arrays import Ints, Mask
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.exploration import (
    Predictor,
    exploration_length,
    finished_exploration,
    first_available,
    good_subset,
)
from annotate_app.strategies.protocol import History, Pick, Plan, best_arm, round_rng


class Bslb:
    name = "bslb"

    def __init__(self, arms: Arms, plan: Plan) -> None:
        self.arms = arms
        self.plan = plan
        self.explore = exploration_length(plan, len(arms))
        self.lasso = Predictor(arms)

    @cached_property
    def subset(self) -> Ints:
        """Shuffled, so that walking it samples uniformly without replacement."""
        return good_subset(self.arms, self.explore, self.plan.seed)

    def pick(self, history: History, available: Mask) -> Pick:
        rng = round_rng(self.plan, history)
        explored = finished_exploration(history, self.explore)
        if explored is None:
            return Pick(first_available(self.subset, available, rng), "explore")
        return Pick(best_arm(self.lasso.scores(explored), available, rng), "hard")

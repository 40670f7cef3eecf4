"""BSLB that never commits: it refits after every answer."""

from annotate_app.arrays import Mask
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.difficulty import fit_difficulty
from annotate_app.strategies.protocol import History, Pick, Plan, best_arm, round_rng

WARM_UP = 10


class BslbLive:
    name = "bslb-live"

    def __init__(self, arms: Arms, plan: Plan) -> None:
        self.arms = arms
        self.plan = plan

    def pick(self, history: History, available: Mask) -> Pick:
        rng = round_rng(self.plan, history)
        if len(history) < WARM_UP:
            return Pick(best_arm(rng.random(len(available)), available, rng), "explore")
        vectors = self.arms.vectors
        model = fit_difficulty(self.arms.geometry, vectors[history.arms], history.rewards)
        return Pick(best_arm(model.predict(vectors), available, rng), "hard")

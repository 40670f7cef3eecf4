"""Uniform picks without replacement: the baseline that every other strategy has to beat."""

import numpy as np

from annotate_app.arrays import Mask
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.protocol import History, Pick, Plan, round_rng


class RandomPicks:
    name = "random"

    def __init__(self, arms: Arms, plan: Plan) -> None:
        self.plan = plan

    def pick(self, history: History, available: Mask) -> Pick:
        return Pick(int(round_rng(self.plan, history).choice(np.flatnonzero(available))), "random")

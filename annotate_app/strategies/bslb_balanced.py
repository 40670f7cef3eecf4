"""Seeks hard items and works the decision boundary, in turn."""

from annotate_app.arrays import Mask
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.bslb_live import BslbLive
from annotate_app.strategies.protocol import History, Pick, Plan
from annotate_app.strategies.uncertainty import Uncertainty


class BslbBalanced:
    name = "bslb-balanced"

    def __init__(self, arms: Arms, plan: Plan) -> None:
        self.turns = (BslbLive(arms, plan), Uncertainty(arms, plan))

    def pick(self, history: History, available: Mask) -> Pick:
        return self.turns[len(history) % 2].pick(history, available)

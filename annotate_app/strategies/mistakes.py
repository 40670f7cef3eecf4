"""Serves the items whose suggested label is least likely to be right."""

import numpy as np
from scipy.special import log_softmax

from annotate_app.arrays import Floats, Mask
from annotate_app.learning.boundary import Boundary, Features
from annotate_app.learning.labels import is_known
from annotate_app.learning.suggested_start import suggested_labels
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.protocol import History, Pick, Plan, best_arm, round_rng
from annotate_app.strategies.uncertainty import Uncertainty


class Mistakes:
    """Refits after every answer. When no suggested item is left, it asks about doubtful ones."""

    name = "mistakes"

    def __init__(self, arms: Arms, plan: Plan) -> None:
        self.arms = arms
        self.plan = plan
        self.fallback = Uncertainty(arms, plan)

    def pick(self, history: History, available: Mask) -> Pick:
        if classifier := self.arms.classifier(history, self.plan):
            doubts = doubt(classifier.quick_logits, self.arms.features, self.plan)
            if (candidates := available & np.isfinite(doubts)).any():
                return Pick(best_arm(doubts, candidates, round_rng(self.plan, history)), "mistake")
        return self.fallback.pick(history, available)


def doubt(logits: Boundary, features: Features, plan: Plan) -> Floats:
    """(items,): how surprising each one's suggestion is; minus infinity without one."""
    suggested = suggested_labels(features, plan.suspect)
    log_proba = log_softmax(logits.scores(features), axis=1)
    return np.where(is_known(suggested), -log_proba[np.arange(len(features)), suggested], -np.inf)

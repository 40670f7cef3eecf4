"""Serves the items whose suggested label is least likely to be right."""

import numpy as np

from annotate_app.arrays import Floats, Ints, Mask
from annotate_app.learning.classifier import Classifier
from annotate_app.learning.labels import is_known
from annotate_app.learning.suggestions import set_named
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
        arms = self.arms
        if classifier := self.arms.classifier(history, self.plan):
            doubts = doubt(
                classifier.quick_logits.scores(arms.features), arms.rows, classifier, self.plan
            )
            if (candidates := available & np.isfinite(doubts)).any():
                return Pick(best_arm(doubts, candidates, round_rng(self.plan, history)), "mistake")
        return self.fallback.pick(history, available)


def doubt(logits: Floats, rows: Ints, classifier: Classifier, plan: Plan) -> Floats:
    """(items,): how surprising the suggestion for each of `rows` is; minus infinity without one."""
    sets = {given.name: given for given in classifier.start.suggestions}
    if not sets:
        return np.full(len(rows), -np.inf)
    suggested = sets[set_named(None, sets, plan.suspect)].labels_of(rows)
    surprise = -classifier.start.kind.log_probability(logits, suggested)
    return np.where(is_known(suggested), surprise, -np.inf)

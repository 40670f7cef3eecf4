"""Serves the likeliest items of one wanted class: continuous active learning."""

import numpy as np

from annotate_app.arrays import Floats, Ints, Mask
from annotate_app.learning.classifier import Classifier
from annotate_app.learning.labels import one_hot
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.copies import farthest_of_a_sample
from annotate_app.strategies.protocol import History, Pick, Plan, best_arm, round_rng


class Find:
    """Refits after every answer. If the plan names no class, the first is wanted."""

    name = "find"

    def __init__(self, arms: Arms, plan: Plan) -> None:
        self.arms = arms
        self.plan = plan

    def pick(self, history: History, available: Mask) -> Pick:
        arms, rng = self.arms, round_rng(self.plan, history)
        wanted = self.plan.wanted or 0
        found = history.arms[one_hot(history.labels, np.array([wanted]))[:, 0]]
        classifier = arms.classifier(history, self.plan)
        if classifier and wanted in classifier.boundary.classes:
            logits = classifier.quick_logits.scores(arms.features)
            scores = likeness(logits, arms.rows, classifier, self.plan)
        elif len(found):  # and nothing else yet
            scores = arms.projected @ arms.projected[found].mean(axis=0)
        else:
            return Pick(farthest_of_a_sample(arms, history.arms, available, rng), "coverage")
        return Pick(best_arm(scores, available, rng), "wanted")


def likeness(logits: Floats, rows: Ints, classifier: Classifier, plan: Plan) -> Floats:
    """(items,): the log odds of the wanted class; minus infinity if it has no score yet."""
    return classifier.start.kind.log_odds(logits, classifier.boundary.classes == (plan.wanted or 0))

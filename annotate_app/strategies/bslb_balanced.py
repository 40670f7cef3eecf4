"""BSLB for training a head: hard items near the decision boundary, with every class supplied."""

import numpy as np
from scipy.special import softmax

from annotate_app.arrays import Floats, Ints, Mask
from annotate_app.learning.difficulty import usable
from annotate_app.learning.labels import class_sizes, is_known
from annotate_app.learning.ridge import Ridge
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.bslb_live import WARM_UP, BslbLive
from annotate_app.strategies.copies import best_originals, farthest_of_a_sample
from annotate_app.strategies.protocol import History, Pick, Plan, round_rng

CYCLE = 3  # every third pick serves the head alone
# What counts beside difficulty, whose standard score has weight 1. One joint score finds more hard
# items and trains a better head than taking turns.
CLOSENESS = 0.7
NOVELTY = 7.0
SCARCE = 0.3  # of an even share of the labels
# From an informed start, the boundary is near the truth, so it counts for more.
INFORMED_CLOSENESS = 2.0
INFLUENCE = 1.5
DOUBTFUL = 300  # arms nearest the boundary, on which a label's influence is measured
PATIENCE = 3  # answers a class, in which a trusted start may find the missing ones
MISSING_SLOPE = 6.0  # log odds for each unit of score, in looking for a class without an example


class BslbBalanced:
    name = "bslb-balanced"

    def __init__(self, arms: Arms, plan: Plan) -> None:
        self.arms = arms
        self.plan = plan
        self.live = BslbLive(arms, plan)

    def pick(self, history: History, available: Mask) -> Pick:
        if len(history) < WARM_UP:
            return self.live.explore(history, available)
        arms, start = self.arms, self.arms.start
        rng = round_rng(self.plan, history)
        labels = history.labelled().labels
        classes_seen = int(np.count_nonzero(class_sizes(labels, np.arange(self.plan.n_classes))))
        classifier = arms.classifier(history, self.plan)
        trust = start.trust(classifier.boundary.source_weights) if classifier else 0
        if self._scouts(len(history), classes_seen, trust):
            return Pick(farthest_of_a_sample(arms, history.arms, available, rng), "coverage")
        if classifier is None:
            return self.live.pick(history, available)

        scores = classifier.boundary.scores(arms.features)
        sizes = class_sizes(labels, classifier.boundary.classes)
        closeness = -start.kind.clarity(scores) / (start.kind.clarity_unit(scores) or 1)
        doubtful = np.argsort(-closeness)[:DOUBTFUL] if start.is_informed else None
        closeness += _lean_towards(sizes == 0, scores)
        if len(history) % CYCLE and (outlook := self.live.outlook(history)):
            merit = outlook.difficulty / (outlook.difficulty.std() or 1)
            merit += (INFORMED_CLOSENESS if start.is_informed else CLOSENESS) * closeness
            return Pick(self._most_telling(merit, history, available, doubtful), "hard")
        if len(scarce := np.flatnonzero(sizes.clip(min=1) < SCARCE * sizes.mean())):
            # By lot, so that a class which the pool has run out of cannot take every turn.
            likeness = scores[:, rng.choice(scarce)]
            likeliest = best_originals(arms, history.arms, likeness, available, rng)[0]
            return Pick(int(likeliest), "coverage")
        return Pick(self._most_telling(closeness, history, available, doubtful), "boundary")

    def _scouts(self, answered: int, classes_seen: int, trust: float) -> bool:
        """Whether to look far afield for a class that has no example. The pool may have none."""
        if answered < trust * PATIENCE * self.plan.n_classes:
            return False
        if classes_seen < 2:
            return answered % 2 == 1
        return classes_seen < self.plan.n_classes and answered % (2 * CYCLE) == 0

    def _most_telling(
        self, merit: Floats, history: History, available: Mask, doubtful: Ints | None
    ) -> int:
        """Among the best originals, favours those whose label would say most about the `doubtful`
        arms, or else those that the labels so far say least about."""
        rng = round_rng(self.plan, history)
        best = best_originals(self.arms, history.arms, merit, available, rng)
        ridge = Ridge(self.arms.as_svm_sees(history.arms[usable(is_known(history.labels))]))
        candidates = self.arms.as_svm_sees(best)
        if doubtful is None:
            worth = NOVELTY * ridge.doubt(candidates)
        else:
            worth = INFLUENCE * np.log(ridge.influence(candidates, self.arms.as_svm_sees(doubtful)))
        return int(best[np.argmax(merit[best] + worth)])


def _lean_towards(classes: Mask, scores: Floats) -> Floats | float:
    """From 0 to 1, how far each arm's scores favour these classes."""
    if not classes.any():
        return 0.0
    return softmax(MISSING_SLOPE * scores, axis=1)[:, classes].sum(axis=1)

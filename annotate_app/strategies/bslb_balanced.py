"""BSLB for training a head: hard items near the decision boundary, with every class supplied."""

import numpy as np

from annotate_app.arrays import Floats, Ints, Mask
from annotate_app.learning.difficulty import usable
from annotate_app.learning.ridge import Ridge
from annotate_app.learning.svm import by_class, can_fit, emphasis, fit_svm, margins
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.bslb_live import WARM_UP, BslbLive
from annotate_app.strategies.copies import best_originals, nearest
from annotate_app.strategies.protocol import NO_LABEL, History, Pick, Plan, round_rng

CYCLE = 3  # every third pick serves the head alone
# What counts beside difficulty, whose standard score has weight 1.
CLOSENESS = 0.7
NOVELTY = 7.0
SCARCE = 0.3  # of an even share of the labels
SCOUTED = 256  # the farthest arm of a whole pool is more often junk than a new class


class BslbBalanced:
    name = "bslb-balanced"

    def __init__(self, arms: Arms, plan: Plan) -> None:
        self.arms = arms
        self.plan = plan
        self.live = BslbLive(arms, plan)

    def pick(self, history: History, available: Mask) -> Pick:
        if len(history) < WARM_UP:
            return self.live.explore(history, available)
        arms, labelled, rng = self.arms, history.labelled(), round_rng(self.plan, history)
        classes, counts = np.unique(labelled.labels, return_counts=True)
        if arms.geometry.names is None and self._scouts(len(history), len(classes)):
            sample = rng.permutation(np.flatnonzero(available))[:SCOUTED]
            distances = nearest(self._as_head_sees(sample), self._as_head_sees(history.arms))
            return Pick(int(sample[distances.argmax()]), "coverage")
        if not can_fit(arms.geometry, labelled.labels):
            return self.live.pick(history, available)

        svm = fit_svm(arms.geometry, arms.projected[labelled.arms], labelled.labels)
        scores = svm.scores(arms.projected)
        closeness = -margins(scores) / (2 * scores.std(axis=0).mean() or 1)
        if len(history) % CYCLE and (outlook := self.live.outlook(history)):
            merit = outlook.difficulty / (outlook.difficulty.std() or 1) + CLOSENESS * closeness
            return Pick(self._most_telling(merit, history, available), "hard")
        if len(scarce := np.flatnonzero(counts < SCARCE * counts.mean())):
            # By lot, so that a class which the pool has run out of cannot take every turn.
            likeness = by_class(scores)[:, svm.classes.searchsorted(classes[rng.choice(scarce)])]
            likeliest = best_originals(arms, history.arms, likeness, available, rng)[0]
            return Pick(int(likeliest), "coverage")
        return Pick(self._most_telling(closeness, history, available), "boundary")

    def _scouts(self, answered: int, classes_seen: int) -> bool:
        """Whether to look far afield for a class that has no example. The pool may have none."""
        if classes_seen < 2:
            return answered % 2 == 1
        return classes_seen < self.plan.n_classes and answered % (2 * CYCLE) == 0

    def _most_telling(self, merit: Floats, history: History, available: Mask) -> int:
        """Among the best originals, favours those that the labels so far say least about."""
        rng = round_rng(self.plan, history)
        best = best_originals(self.arms, history.arms, merit, available, rng)
        labelled = history.arms[usable(history.labels != NO_LABEL)]
        novelty = Ridge(self._as_head_sees(labelled)).doubt(self._as_head_sees(best))
        return int(best[np.argmax(merit[best] + NOVELTY * novelty)])

    def _as_head_sees(self, chosen: Ints) -> Floats:
        return self.arms.projected[chosen] * emphasis(self.arms.geometry)

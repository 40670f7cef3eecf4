"""BSLB for training a head: hard items near the decision boundary, with every class supplied."""

import numpy as np

from annotate_app.arrays import Mask
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.boundary import by_class, emphasis, fit_svm, margins
from annotate_app.strategies.bslb_live import WARM_UP, BslbLive
from annotate_app.strategies.copies import best_originals, nearest
from annotate_app.strategies.protocol import History, Pick, Plan, round_rng

CYCLE = 3  # every third pick serves the head alone
SCARCE = 0.4  # of an even share of the labels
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
        arms, labelled = self.arms, history.labelled()
        classes, counts = np.unique(labelled.labels, return_counts=True)
        if self._scouts(len(history), len(classes)):
            return Pick(self._unfamiliar(history, available), "coverage")
        if len(classes) < 2:
            return self.live.pick(history, available)

        svm = fit_svm(arms.geometry, arms.projected[labelled.arms], labelled.labels)
        scores = svm.scores(arms.projected)
        closeness = -margins(scores)
        if len(history) % CYCLE and (outlook := self.live.outlook(history)):
            # Standardised, so that neither goal drowns the other.
            pull = outlook.difficulty.std() / (2 * scores.std() or 1)
            merit = outlook.difficulty + pull * closeness
            return Pick(self.live.choose(merit, outlook, history, available), "hard")

        rng = round_rng(self.plan, history)
        scarce = np.flatnonzero(counts < SCARCE * counts.mean())
        # By lot, so that a class which the pool has run out of cannot take every turn.
        merit = by_class(scores)[:, rng.choice(scarce)] if len(scarce) else closeness
        arm = best_originals(arms, history.arms, merit, available, rng)[0]
        return Pick(int(arm), "coverage" if len(scarce) else "boundary")

    def _scouts(self, answered: int, classes_seen: int) -> bool:
        """Whether to look for a class that has no example yet. The pool may have none."""
        if classes_seen < 2:
            return answered % 2 == 1
        return classes_seen < self.plan.n_classes and answered % (2 * CYCLE) == 0

    def _unfamiliar(self, history: History, available: Mask) -> int:
        """Of a random sample, the arm that is farthest from every answered one."""
        sample = round_rng(self.plan, history).permutation(np.flatnonzero(available))[:SCOUTED]
        projected, scale = self.arms.projected, emphasis(self.arms.geometry)
        distances = nearest(projected[sample] * scale, projected[history.arms] * scale)
        return int(sample[distances.argmax()])

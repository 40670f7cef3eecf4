"""Uncertainty sampling (Lewis and Gale 1994): ask about the item nearest the SVM's boundary."""

import numpy as np

from annotate_app.arrays import Floats, Mask
from annotate_app.learning.labels import agree, is_known
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.protocol import History, Pick, Plan, best_arm, round_rng

WARM_UP = 10


class Uncertainty:
    """Starts with random items, and goes on with them until it has seen two classes.

    An informed start takes the place of those. Then it refits after every answer. With
    `one_batch`, as in the BSLB paper, the random items are `plan.explore` in number, and a single
    fit to them chooses all the rest.
    """

    name = "uncertainty"

    def __init__(self, arms: Arms, plan: Plan, *, one_batch: bool = False) -> None:
        self.arms = arms
        self.plan = plan
        self.one_batch = one_batch
        self.warm_up = 0 if arms.start.is_informed else WARM_UP
        if one_batch:
            self.warm_up = plan.explore or plan.budget // 2
        self._last: tuple[bytes, Floats, Mask] | None = None

    def pick(self, history: History, available: Mask) -> Pick:
        rng = round_rng(self.plan, history)
        known = self._known(history)
        unlabelled = available.copy()
        unlabelled[history.arms[len(known) :]] = True  # a batch is chosen before it is answered
        key = known.arms.tobytes() + known.labels.tobytes() + unlabelled.tobytes()
        if self._last is None or self._last[0] != key:
            classifier = self.arms.classifier(known, self.plan)
            if classifier is None or len(history) < self.warm_up:
                return Pick(int(rng.choice(np.flatnonzero(available))), "random")
            closeness = -classifier.head_rule.clarity(self.arms.features)
            self._last = key, closeness, self.candidates(known.labelled(), unlabelled)
        closeness, candidates = self._last[1], self._last[2] & available
        arm = best_arm(closeness, candidates if candidates.any() else available, rng)
        return Pick(arm, "boundary")

    def candidates(self, labelled: History, unlabelled: Mask) -> Mask:
        """The part of the pool to choose from. AnchorAL and SEALS narrow it."""
        return unlabelled

    def _known(self, history: History) -> History:
        """The answers to fit on."""
        if not self.one_batch:
            return history
        labelled = np.flatnonzero(is_known(history.labels))
        others = labelled[~agree(history.labels[labelled], history.labels[labelled[:1]])]
        return history[: max(self.warm_up, others[0] + 1)] if len(others) else history

"""SEALS (Coleman et al. 2022): uncertainty sampling among the labelled items' neighbours."""

from functools import cached_property

import numpy as np

from annotate_app.arrays import Mask
from annotate_app.strategies.neighbours import Neighbours
from annotate_app.strategies.protocol import History
from annotate_app.strategies.uncertainty import Uncertainty

NEIGHBOURS = 100


class Seals(Uncertainty):
    name = "seals"

    @cached_property
    def neighbours(self) -> Neighbours:
        return Neighbours(self.arms.vectors, self.plan.seed)

    def candidates(self, labelled: History, unlabelled: Mask) -> Mask:
        chosen = np.zeros_like(unlabelled)
        for arm in labelled.arms:
            chosen[self.neighbours.nearest(arm, NEIGHBOURS, unlabelled)[0]] = True
        return chosen

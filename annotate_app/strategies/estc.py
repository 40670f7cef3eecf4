"""ESTC (Hao et al. 2020) with blocking: BSLB, but exploring by the uncapped E-optimal design."""

from functools import cached_property

import numpy as np

from annotate_app.arrays import Ints
from annotate_app.randomness import Stream
from annotate_app.strategies.bslb import Bslb
from annotate_app.strategies.exploration import COMPONENTS
from annotate_app.strategies.relaxation import solve_relaxation


class Estc(Bslb):
    name = "estc"

    @cached_property
    def subset(self) -> Ints:
        """Every arm, in the order of drawing from the design and rejecting repeats."""
        rng = Stream.DESIGN.of(self.plan.seed)
        points = self.arms.whitened(COMPONENTS)
        if points.shape[1] == 0:
            return rng.permutation(len(points))
        weights = solve_relaxation(points, 1).weights
        return np.argsort(rng.exponential(1 / weights))  # a race of exponential clocks

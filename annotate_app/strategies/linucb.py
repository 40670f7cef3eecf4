"""LinUCB (Abbasi-Yadkori et al. 2011) with blocking: the most optimistic ridge estimate wins."""

import numpy as np

from annotate_app.arrays import Floats, Mask
from annotate_app.learning.lasso import standardise
from annotate_app.strategies.arms import Arms
from annotate_app.strategies.protocol import History, Pick, Plan, best_arm, round_rng
from annotate_app.strategies.rounds import Rounds


class LinUcb:
    """`width` counts standard deviations. The theory's own radius would explore for ever."""

    name = "linucb"

    def __init__(self, arms: Arms, plan: Plan, *, width: float = 0.5, penalty: float = 1.0) -> None:
        self.plan = plan
        self.width = width
        intercept = np.ones((len(arms), 1), dtype=np.float32)
        self.features = np.hstack([arms.geometry.centre(arms.vectors), intercept])
        self._rounds = Rounds(lambda: _Ellipsoid(self.features, penalty))

    def pick(self, history: History, available: Mask) -> Pick:
        rated = history.rated()
        ellipsoid = self._rounds.after(rated)
        theta = ellipsoid.solve(standardise(rated.rewards) @ self.features[rated.arms])
        bonus = self.width * np.sqrt(np.maximum(ellipsoid.variances, 0))
        bounds = self.features @ theta.astype(np.float32) + bonus
        arm = best_arm(bounds, available, round_rng(self.plan, history))
        return Pick(arm, "hard" if theta.any() else "explore")


class _Ellipsoid:
    """V⁻¹ = (λI + Σ aaᵀ)⁻¹, kept as I/λ less one rank-one term a round."""

    def __init__(self, features: Floats, penalty: float) -> None:
        self.features = features
        self.penalty = penalty
        self.terms = np.empty((0, features.shape[1]))
        self.variances = np.einsum("ij,ij->i", features, features) / penalty  # aᵀV⁻¹a

    def solve(self, vector: Floats) -> Floats:
        return vector / self.penalty - (self.terms @ vector) @ self.terms

    def learn(self, history: History) -> None:
        pulled = self.features[history.arms[-1]].astype(np.float64)
        direction = self.solve(pulled)
        term = direction / np.sqrt(1 + pulled @ direction)
        self.terms = np.vstack([self.terms, term])
        self.variances -= (self.features @ term.astype(np.float32)) ** 2

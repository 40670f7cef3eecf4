"""Predicts how hard an item is from its vector, having seen a few ratings."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import rankdata

from annotate_app.arrays import Floats
from annotate_app.strategies.arms import Geometry

PENALTY = 2.0


@dataclass(frozen=True, eq=False)
class Difficulty:
    weights: Floats

    def predict(self, vectors: Floats) -> Floats:
        """A score on no particular scale: higher is harder."""
        return np.asarray(vectors, dtype=np.float32) @ self.weights


def fit_difficulty(geometry: Geometry, vectors: Floats, rewards: Floats) -> Difficulty:
    rated = ~np.isnan(rewards)
    centred = geometry.centre(np.asarray(vectors[rated], dtype=np.float32))
    if len(centred) < 2:
        return Difficulty(np.zeros_like(geometry.mean))
    centred -= centred.mean(axis=0)
    ranks = rankdata(rewards[rated])
    gram = centred @ centred.T + PENALTY * np.eye(len(centred))
    weights = centred.T @ np.linalg.solve(gram, ranks - ranks.mean())
    return Difficulty(weights.astype(np.float32))

"""Predicts how hard an item is from its vector, having seen a few ratings.

It is linear on purpose: kernels and density features find no more hard items.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, ndtri

from annotate_app.arrays import Floats, Ints, Mask
from annotate_app.learning.geometry import Geometry, fixed_sample
from annotate_app.learning.lasso import fit_lasso, standardise
from annotate_app.learning.ridge import Ridge

MAX_EXAMPLES = 1_000  # more ratings than this no longer find more hard items
MAX_SPARSITY = 30
SPARSE_VARIANCE = 0.3  # the prior of a weight in a sparse model


@dataclass(frozen=True, eq=False)
class Difficulty:
    weights: Floats
    sparse: float = 0.0  # the chance that a few dimensions tell the difficulty

    def predict(self, vectors: Floats) -> Floats:
        """A score on no particular scale: higher is harder."""
        return np.asarray(vectors, dtype=np.float32) @ self.weights


def fit_difficulty(geometry: Geometry, vectors: Floats, rewards: Floats) -> Difficulty:
    """NaN rewards are left out. Without two that differ, every item scores 0."""
    rated = usable(~np.isnan(rewards))
    if len(rated) < 2:
        return Difficulty(np.zeros_like(geometry.mean))
    ridge = Ridge(geometry.centre(np.asarray(vectors[rated], dtype=np.float32)))
    return blend(geometry, ridge, rewards[rated])


def usable(answered: Mask) -> Ints:
    """The places of the answers to fit on: all of them, unless there are very many."""
    return fixed_sample(np.flatnonzero(answered), MAX_EXAMPLES)


def rank_scores(rewards: Floats) -> Floats:
    """Only the order counts, so neither the part of the scale in use nor a wild rating matters."""
    return standardise(_quantiles(rewards))


def blend(
    geometry: Geometry, ridge: Ridge, rewards: Floats, known: Floats | float = 0.0
) -> Difficulty:
    """The Lasso, as far as the ratings bear it out, and ridge for whatever that leaves.

    `known` is a part of the rank scores that something other than the vectors explains.
    """
    standardised = ridge.features * (geometry.radius / geometry.spread)
    standardised -= standardised.mean(axis=0)
    # Telling the few dimensions from the many needs the tails that plain ranks flatten.
    targets = standardise(ndtri(_quantiles(rewards)))
    lasso = fit_lasso(standardised, targets)
    chance = _chance_of_sparse(ridge, standardised, targets, lasso)
    sparse = chance * lasso
    dense, _ = ridge.fit(rank_scores(rewards) - known - standardised @ sparse)
    weights = sparse / geometry.spread + dense / geometry.radius
    return Difficulty(weights.astype(np.float32), chance)


def _quantiles(values: Floats) -> Floats:
    """Strictly between 0 and 1. Ties share the middle of their range."""
    ordered = np.sort(values)
    below, up_to = ordered.searchsorted(values), ordered.searchsorted(values, side="right")
    return (below + up_to + 1) / (2 * len(values) + 2)


def _chance_of_sparse(ridge: Ridge, features: Floats, targets: Floats, lasso: Floats) -> float:
    """Do the Lasso's strongest dimensions explain more than ridge alone, after paying for having
    been chosen among so many? The odds are a ratio of marginal likelihoods."""
    strongest = np.argsort(-np.abs(lasso))[: min(np.count_nonzero(lasso), MAX_SPARSITY)]
    if len(strongest) == 0:
        return 0.0
    columns = ridge.whiten(features[:, strongest]) * np.sqrt(SPARSE_VARIANCE)
    whitened = ridge.whiten(targets)
    # One Cholesky factor serves the first k columns, for every k.
    root = np.linalg.cholesky(columns.T @ columns + np.eye(len(strongest)))
    explained = np.cumsum(np.linalg.solve(root, columns.T @ whitened) ** 2) / (whitened @ whitened)
    sizes = np.arange(1, len(strongest) + 1)
    log_choices = np.cumsum(np.log((len(lasso) - sizes + 1) / sizes))
    log_evidence = -len(targets) / 2 * np.log1p(-explained) - np.cumsum(np.log(root.diagonal()))
    return float(expit((log_evidence - log_choices).max()))

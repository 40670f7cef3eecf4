"""Bayesian ridge regression in its dual form, which is quick for a few hundred examples."""

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.linalg.lapack import dtrtri

from annotate_app.arrays import Floats

NOISE = 1.5  # its variance, where the signal's is 1; anything from 0.4 to 4 picks about as well


class Ridge:
    """For features of mean square norm 1, with an intercept. One instance fits any targets."""

    def __init__(self, features: Floats, noise: float = NOISE) -> None:
        self.features = features
        self.noise = noise
        covariance = (features @ features.T).astype(np.float64) + 1
        # Rounding errors grow with the norms, and a far outlier's must not outweigh the noise.
        covariance[np.diag_indices_from(covariance)] += noise + 1e-5 * covariance.diagonal()
        self._root = cholesky(covariance, lower=True, check_finite=False)

    def whiten(self, columns: Floats) -> Floats:
        """Makes what the model expects of the examples' targets independent, with variance 1."""
        return solve_triangular(self._root, columns, lower=True, check_finite=False)

    def fit(self, targets: Floats) -> tuple[Floats, Floats]:
        """The weights and the intercept; a column of weights for each column of targets."""
        dual = self._dual(targets).astype(np.float32)
        return self.features.T @ dual, dual.sum(axis=0)

    def left_out(self, targets: Floats) -> Floats:
        """For each example, the columns of `targets` as the other examples predict them."""
        inverse_root = dtrtri(self._root, lower=True)[0]
        return targets - self._dual(targets) / (inverse_root**2).sum(axis=0)[:, None]

    def doubt(self, features: Floats) -> Floats:
        """The standard deviation of the prediction for each row: high where no example is near."""
        explained = (self.whiten(self.features @ features.T + 1) ** 2).sum(axis=0)
        return np.sqrt(np.maximum((features**2).sum(axis=1) + 1 - explained, 0))

    def influence(self, features: Floats, others: Floats) -> Floats:
        """For each row, how far an example there would lower the variance at `others`."""
        near, far = (self.whiten(self.features @ rows.T + 1) for rows in (features, others))
        covariance = features @ others.T + 1 - near.T @ far
        return (covariance**2).mean(axis=1) / (self.doubt(features) ** 2 + self.noise)

    def _dual(self, targets: Floats) -> Floats:
        return cho_solve((self._root, True), targets, check_finite=False)

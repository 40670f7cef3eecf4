"""CORRAL (Agarwal et al. 2017): learns which of several bandit algorithms to follow."""

import math

import numpy as np

from annotate_app.arrays import Floats


class Corral:
    def __init__(self, n_bases: int, horizon: int, rate: float) -> None:
        horizon = max(horizon, 2)
        self.smoothing = 1 / horizon  # γ
        self.growth = math.exp(1 / math.log(horizon))  # β
        self.rates = np.full(n_bases, rate)  # η
        self.thresholds = np.full(n_bases, 2.0 * n_bases)  # ρ
        self.weights: Floats = np.full(n_bases, 1 / n_bases)  # p

    @property
    def probabilities(self) -> Floats:
        """p̄: the chance of following each base in the next round."""
        return (1 - self.smoothing) * self.weights + self.smoothing / len(self.weights)

    def update(self, base: int, loss: float) -> None:
        """`base` was followed, and lost between 0 and 1."""
        losses = np.zeros(len(self.weights))
        losses[base] = loss / self.probabilities[base]
        self.weights = log_barrier_step(self.weights, losses, self.rates)
        # A base that falls behind learns faster, so that it can come back.
        behind = 1 / self.probabilities > self.thresholds
        self.thresholds[behind] = 2 / self.probabilities[behind]
        self.rates[behind] *= self.growth


def log_barrier_step(weights: Floats, losses: Floats, rates: Floats) -> Floats:
    """Mirror descent: 1/p′ = 1/p + η(loss − λ), with the λ that makes p′ a distribution."""
    # Start where the largest term is 1, below the first pole. The sum is convex and rising in λ,
    # so Newton's method comes down to the root without overshooting.
    shift = float(np.min(losses + (1 / weights - 1) / rates))
    while True:
        updated = 1 / (1 / weights + rates * (losses - shift))
        excess = updated.sum() - 1
        if excess < 1e-9:
            return updated / updated.sum()
        shift -= excess / (rates @ updated**2)

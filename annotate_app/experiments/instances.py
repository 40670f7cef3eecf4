"""The paper's simulated bandits. It gives their sizes; how they are drawn is our choice."""

from dataclasses import dataclass

import numpy as np

from annotate_app.arrays import Floats, Ints
from annotate_app.strategies.arms import Arms

_ARMS_STREAM, _REWARDS_STREAM = (0, 2), (0, 3)  # apart from what a strategy draws with that seed


@dataclass(frozen=True, eq=False)
class Instance:
    """An arm is pulled at most once, so its one noisy reward can be drawn in advance."""

    arms: Arms
    means: Floats
    rewards: Floats

    def regret(self, pulled: Ints) -> Floats:
        """After each round t, how far the pulled arms fall short of the best t distinct arms."""
        best = np.sort(self.means)[::-1][: len(pulled)]
        return np.cumsum(best - self.means[pulled])


def sparse_instance(
    seed: int,
    n_arms: int = 10_000,
    dimension: int = 1_000,
    sparsity: int = 10,
    tail: float = 3.0,
    noise: float = 1.0,
) -> Instance:
    """Arms are uniform on [-1, 1]^d, the paper's bound; see `sparse_rewards` for the rest."""
    vectors = np.random.default_rng([seed, *_ARMS_STREAM]).random(
        (n_arms, dimension), dtype=np.float32
    )
    return sparse_rewards(Arms(2 * vectors - 1), seed, sparsity, tail, noise)


def sparse_rewards(arms: Arms, seed: int, sparsity: int, tail: float, noise: float) -> Instance:
    """θ from `soft_sparse`, and Gaussian noise with standard deviation `noise`."""
    rng = np.random.default_rng([seed, *_REWARDS_STREAM])
    theta = soft_sparse(rng, arms.dimension, sparsity, tail)
    means = (arms.vectors @ theta.astype(np.float32)).astype(np.float64)
    return Instance(arms, means, means + noise * rng.standard_normal(len(arms)))


def soft_sparse(rng: np.random.Generator, dimension: int, sparsity: int, tail: float) -> Floats:
    """k entries of size 1, and equal smaller ones with β = `tail` times their sum; random signs."""
    sizes = np.full(dimension, tail * sparsity / (dimension - sparsity))
    sizes[:sparsity] = 1
    return rng.permutation(sizes) * rng.choice([-1, 1], dimension)


def uneven_instance(seed: int) -> Instance:
    """The first figure's 500 arms in 100 dimensions: 5 of norm 1, and the rest of norm ½.

    Directions are uniform, θ is exactly 5-sparse, and the noise is about half the signal, as
    in `sparse_instance`.
    """
    rng = np.random.default_rng([seed, *_ARMS_STREAM])
    directions = rng.standard_normal((500, 100))
    norms = rng.permutation(np.repeat([1, 0.5], [5, 495]))
    vectors = directions * (norms / np.linalg.norm(directions, axis=1))[:, None]
    return sparse_rewards(Arms(vectors), seed, sparsity=5, tail=0, noise=0.05)

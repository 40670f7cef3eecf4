"""Subsets of arms with a large smallest eigenvalue: by rounding, by brute force and by chance."""

from collections.abc import Iterable
from itertools import combinations
from math import comb

import numpy as np

from annotate_app.arrays import Floats, Ints
from annotate_app.errors import InputError

DRAWS = 50
SEARCH_LIMIT = 200_000  # subsets; a few seconds


def smallest_eigenvalue(points: Floats) -> float:
    """λ_min of the mean of aaᵀ: the paper's measure of how well a subset covers the space."""
    if len(points) < points.shape[1]:
        return 0.0
    return max(0.0, float(np.linalg.eigvalsh(points.T @ points / len(points))[0]))


def best_subset(points: Floats, subsets: Iterable[Ints]) -> Ints:
    return max(subsets, key=lambda subset: smallest_eigenvalue(points[subset]))


def round_randomly(weights: Floats, size: int, rng: np.random.Generator) -> Ints:
    """Each arm joins on its own with probability û·μ, so about û = `size` do."""
    return np.flatnonzero(rng.random(len(weights)) < size * weights)


def subset_search(points: Floats, size: int) -> Ints:
    """SubsetSearch: the best of all subsets with between d and `size` arms."""
    count, dimension = points.shape
    sizes = range(min(dimension, count, size), min(size, count) + 1)
    if any(comb(count, chosen) > SEARCH_LIMIT / len(sizes) for chosen in sizes):
        raise InputError(
            f"Brute force over subsets of up to {size:,} of {count:,} arms would not finish. "
            "Use fewer arms, or the relaxation."
        )
    subsets = (np.array(rows) for chosen in sizes for rows in combinations(range(count), chosen))
    return best_subset(points, subsets)


def random_lower_bound(points: Floats, size: int, rng: np.random.Generator) -> float:
    """The paper's lower bound on λ*: the best of some random subsets."""
    subsets = (rng.choice(len(points), size, replace=False) for _ in range(DRAWS))
    return smallest_eigenvalue(points[best_subset(points, subsets)])

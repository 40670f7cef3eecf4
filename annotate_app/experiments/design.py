"""GetGoodSubset against the exact methods, on instances small enough for brute force."""

import numpy as np
import pandas as pd

from annotate_app.experiments.job import Job
from annotate_app.experiments.results import Findings, margin
from annotate_app.strategies import relaxation, subsets

ARMS, DIMENSION, SIZE = 16, 3, 6


def run(job: Job) -> Findings:
    repeats = 5 if job.quick else 50
    scores = pd.DataFrame(job.each("Solving", _solve, range(repeats)))
    percent = 100 * scores.div(scores["Relaxation, cvxpy"], axis=0)
    table = pd.DataFrame(
        {
            "method": scores.columns,
            "smallest_eigenvalue": scores.mean().to_numpy(),
            "smallest_eigenvalue_ci95": margin(scores),
            "percent_of_cvxpy": percent.mean().to_numpy(),
            "percent_of_cvxpy_ci95": margin(percent),
        }
    )
    return Findings(
        {"design": table, "instances": scores},
        {},
        [
            f"Each instance has {ARMS} Gaussian arms in {DIMENSION} dimensions, and û = {SIZE}. "
            f"The intervals are 95%, over {repeats} instances.",
            "On its worst instance, the fast solver reached "
            f"{percent['Relaxation, fast solver'].min():.1f}% of cvxpy's optimum.",
            f"Subsets have at most û arms; rounded and random ones are the best of {subsets.DRAWS} "
            "draws. One with fewer than û arms can beat the relaxation, whose weights are capped.",
        ],
    )


def _solve(seed: int) -> dict[str, float]:
    """The smallest eigenvalue that each method reaches on one instance."""
    rng = np.random.default_rng(seed)
    points = rng.standard_normal((ARMS, DIMENSION))
    fast = relaxation.solve_relaxation(points, SIZE)
    draws = (subsets.round_randomly(fast.weights, SIZE, rng) for _ in range(subsets.DRAWS))
    # Brute force stops at û arms, so a larger draw would not be a fair rival.
    rounded = subsets.best_subset(points, (draw for draw in draws if len(draw) <= SIZE))
    searched = subsets.subset_search(points, SIZE)
    return {
        "Relaxation, cvxpy": relaxation.solve_exactly(points, SIZE).value,
        "Relaxation, fast solver": fast.value,
        "Relaxation, proven bound": fast.bound,
        "Subset, brute force": subsets.smallest_eigenvalue(points[searched]),
        "Subset, rounded": subsets.smallest_eigenvalue(points[rounded]),
        "Subset, random": subsets.random_lower_bound(points, SIZE, rng),
    }

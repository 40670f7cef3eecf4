"""The paper's concave relaxation: maximise λ_min(Aᵀ diag(μ) A) over distributions with μ ≤ 1/û."""

from dataclasses import dataclass

import numpy as np

from annotate_app.arrays import Floats
from annotate_app.errors import InputError

EXACT_LIMIT = 6_000_000  # M·d², the numbers in cvxpy's dense form of the problem
_FLOOR = 1e-12  # keeps every weight positive, so that a dropped arm can come back


@dataclass(frozen=True)
class Design:
    weights: Floats  # μ
    value: float  # its smallest eigenvalue
    bound: float  # no feasible μ does better

    @property
    def gap(self) -> float:
        """The share of the optimum that `value` is proven to miss at most."""
        return 1 - self.value / self.bound if self.bound > 0 else 0.0


@dataclass(frozen=True)
class _Point:
    """A distribution, with the eigensystem of its second moment."""

    weights: Floats
    eigenvalues: Floats
    eigenvectors: Floats

    @classmethod
    def at(cls, points: Floats, weights: Floats) -> "_Point":
        scaled = points * np.sqrt(weights).astype(points.dtype)[:, None]
        return cls(weights, *np.linalg.eigh((scaled.T @ scaled).astype(np.float64)))

    def soft_minimum(self, temperature: float) -> float:
        excess = (self.eigenvalues - self.eigenvalues[0]) / temperature
        return float(self.eigenvalues[0] - temperature * np.log(np.exp(-excess).sum()))

    def gradient(self, points: Floats, temperature: float) -> Floats:
        """aᵀWa for every arm, where W ⪰ 0 has trace 1 and favours the weakest directions."""
        shares = np.exp((self.eigenvalues[0] - self.eigenvalues) / temperature)
        weak = shares > 1e-6
        root = self.eigenvectors[:, weak] * np.sqrt(shares[weak] / shares[weak].sum())
        along = points @ root.astype(points.dtype)
        return np.einsum("ij,ij->i", along, along)


def solve_relaxation(points: Floats, size: int, gap: float = 0.05, max_steps: int = 300) -> Design:
    """Mirror ascent with momentum on a soft minimum of the eigenvalues; `size` is û ≤ M.

    It stops at a proven `gap`. The proof is free: λ_min(X) ≤ ⟨W, X⟩ for the W of any gradient,
    and no feasible μ lifts that above the mean of the gradient's û largest entries.
    """
    here = best = _Point.at(points, np.full(len(points), 1 / len(points)))
    scale = float(here.eigenvalues.mean())
    if here.eigenvalues[0] <= 1e-7 * scale:  # the arms do not span the space, so every μ scores 0
        return Design(here.weights, 0.0, 0.0)

    bound, temperature, step = np.inf, 0.2 * float(here.eigenvalues[0]), 0.5
    velocity = np.zeros(len(points))
    for _ in range(max_steps):
        gradient = here.gradient(points, temperature)
        ceiling = float(np.partition(gradient, -size)[-size:].mean())
        bound = min(bound, ceiling)
        if best.eigenvalues[0] >= (1 - gap) * bound:
            break
        mean = float(here.weights @ gradient)
        logits = np.log(here.weights)
        ahead = logits + step * gradient / mean + 0.8 * velocity
        trial = _Point.at(points, cap_weights(ahead, size))
        if trial.soft_minimum(temperature) < here.soft_minimum(temperature):
            step, velocity = step / 2, np.zeros(len(points))
            continue
        here, step, velocity = trial, step * 1.1, np.log(trial.weights) - logits
        best = max(best, here, key=lambda point: point.eigenvalues[0])
        if ceiling - mean < 2 * (mean - here.eigenvalues[0]):  # the softness is what holds it back
            temperature *= 0.8
    return Design(best.weights, float(best.eigenvalues[0]), bound)


def cap_weights(logits: Floats, size: int) -> Floats:
    """The distribution under the cap 1/`size` that is nearest to softmax(`logits`), by KL."""
    weights = np.maximum(np.exp(logits - logits.max()), _FLOOR)
    ordered = np.partition(weights, -size)
    largest = np.sort(ordered[-size:])
    # With the k largest at the cap, the others share what is left in proportion.
    uncapped_mass = (ordered[:-size].sum() + np.cumsum(largest))[::-1]
    factors = (1 - np.arange(size) / size) / uncapped_mass
    fewest = np.argmax(factors * largest[::-1] <= (1 + 1e-9) / size)
    return np.minimum(weights * factors[fewest], 1 / size)


def solve_exactly(points: Floats, size: int, solver: str = "SCS") -> Design:
    """The same problem as a semidefinite program, for small sizes and as a check."""
    count, dimension = points.shape
    if count * dimension**2 > EXACT_LIMIT:
        raise InputError(
            f"{count:,} arms in {dimension:,} dimensions are too many for cvxpy: M·d² may be "
            f"{EXACT_LIMIT:,} at most. Use the first-order solver."
        )
    import cvxpy as cp

    outer = np.einsum("mi,mj->ijm", points, points, dtype=np.float64).reshape(-1, count)
    weights = cp.Variable(count, nonneg=True)
    moment = cp.reshape(outer @ weights, (dimension, dimension), order="C")
    problem = cp.Problem(
        cp.Maximize(cp.lambda_min(moment)), [cp.sum(weights) == 1, weights <= 1 / size]
    )
    optimum = float(problem.solve(solver=solver))
    feasible = cap_weights(np.log(np.maximum(np.asarray(weights.value), _FLOOR)), size)
    value = float(_Point.at(points, feasible).eigenvalues[0])
    return Design(feasible, value, max(value, optimum))

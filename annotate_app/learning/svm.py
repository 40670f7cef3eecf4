"""The linear SVM that serves as the head, and as the strategies' idea of the decision boundary."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solve
from scipy.special import softmax

from annotate_app.arrays import Floats, Ints
from annotate_app.learning.calibration import Prior, calibrate
from annotate_app.learning.geometry import Geometry
from annotate_app.learning.names import trust

SVM_C = 0.15
EMPHASIS = 0.25  # a component is multiplied by this power of its variance
NAME_WEIGHT = 0.3  # the spread over the pool of the scores that trusted names contribute
CALIBRATION = Prior(slope=3.0, slope_precision=1.0, lowest_slope=1.0, offset_precision=0.02)
# With names, a class that has no example yet is still expected to occur.
NAMED_CALIBRATION = CALIBRATION._replace(offset_precision=0.5)
_TOLERANCE, _MAX_STEPS = 1e-4, 1_000


@dataclass(frozen=True, eq=False)
class Boundary:
    """Class scores that are linear in the principal components.

    As in scikit-learn, two classes share one row of weights, and the second is the positive one.
    """

    classes: Ints
    weights: Floats
    intercepts: Floats
    trust: float = 0.0  # in the class names, from 0 to 1

    def scores(self, projected: Floats) -> Floats:
        # Laid out class by class, in which order `margins` is several times quicker.
        return (self.weights @ projected.T + self.intercepts[:, None]).T

    def plus(self, weights: Floats | float, intercepts: Floats) -> "Boundary":
        moved = (self.intercepts + intercepts).astype(np.float32)
        return replace(self, weights=self.weights + weights, intercepts=moved)


def emphasis(geometry: Geometry) -> Floats:
    """A factor for each principal component, which leaves the pool a mean square norm of 1.

    A hundred labels cannot tell signal from noise along the minor directions, so they shrink.
    """
    factors = geometry.variances**EMPHASIS
    return factors / np.sqrt(factors**2 @ geometry.variances)


def can_fit(geometry: Geometry, labels: Ints) -> bool:
    return geometry.names is not None or len(np.unique(labels)) > 1


def start_of(geometry: Geometry, projected: Floats, labels: Ints) -> Boundary:
    """What a fit shrinks towards: the class names, as far as the labels bear them out, or zero."""
    if geometry.names is None:
        classes, trusted = np.unique(labels), 0.0
        weights = np.zeros((len(classes), projected.shape[1]), np.float32)
        intercepts = np.zeros(len(classes), np.float32)
    else:
        classes, trusted = np.arange(len(geometry.names)), trust(geometry.names, projected, labels)
        weights = geometry.names * (NAME_WEIGHT * trusted)
        intercepts = np.full(len(classes), 2 / len(classes) - 1, np.float32)  # the mean sign
    first = int(len(classes) == 2)
    return Boundary(classes, weights[first:], intercepts[first:], trusted)


def signs_of(labels: Ints, classes: Ints) -> Floats:
    """+1 for a class's own examples and -1 for the rest, with a column for each row of weights."""
    return np.where(labels[:, None] == classes[int(len(classes) == 2) :], 1, -1).astype(np.float32)


def fit_svm(geometry: Geometry, projected: Floats, labels: Ints) -> Boundary:
    """One class against the rest, each of which counts as much as any other. See `can_fit`."""
    start = start_of(geometry, projected, labels)
    if projected.size == 0:  # no example yet, or every vector of the pool is the same
        return start
    _, indices, counts = np.unique(labels, return_inverse=True, return_counts=True)
    scale = emphasis(geometry)
    features = np.column_stack([projected * scale, np.ones(len(labels), np.float32)])
    costs = SVM_C * (counts.mean() / counts)[indices]
    found = _squared_hinge(
        features, costs, signs_of(labels, start.classes), start.scores(projected)
    )
    return start.plus(found[:-1].T * scale, found[-1])


def _squared_hinge(features: Floats, costs: Floats, signs: Floats, offsets: Floats) -> Floats:
    """Minimises ‖w‖²/2 + Σ cost·max(0, 1 − sign·(offset + w·x))² for every column of `signs`.

    That is `LinearSVC`'s problem, but it takes no offsets, and solves class after class. Here a
    step is one ridge fit for all classes, to targets that leave alone what is beyond the margin.
    """
    weighted = 2 * features.T * costs
    hessian = weighted @ features + np.eye(features.shape[1])
    ridge = solve(hessian, weighted, assume_a="pos", check_finite=False).astype(np.float32)
    weights = ahead = ridge @ (signs - offsets)
    age = 0
    for _ in range(_MAX_STEPS):
        new = ridge @ (signs * np.maximum(signs * (features @ ahead + offsets), 1) - offsets)
        if np.abs(new - ahead).max() < _TOLERANCE:
            break
        # Nesterov's momentum, which starts again whenever it has led uphill.
        age = age + 1 if np.vdot(new - ahead, new - weights) > 0 else 0
        weights, ahead = new, new + age / (age + 3) * (new - weights)
    return new


def fit_boundary(geometry: Geometry, projected: Floats, labels: Ints) -> Boundary:
    """The SVM, with its intercepts moved to where they suit the pool rather than the bank.

    Scores are calibrated on the bank, then divided by each class's estimated share of the pool,
    which gives the highest balanced accuracy. A picked bank's own shares would mislead, and
    clustering the scores fails when a rare class is no cluster.
    """
    svm = fit_svm(geometry, projected, labels)
    scores = by_class(svm.scores(projected))
    prior = CALIBRATION if geometry.names is None else NAMED_CALIBRATION
    slope, offsets = calibrate(scores, svm.classes.searchsorted(labels), prior)
    shares = softmax(slope * by_class(svm.scores(geometry.probe)) + offsets, axis=1).mean(axis=0)
    shifts = (offsets - np.log(shares)) / slope
    shifts = np.diff(shifts) if len(shifts) == 2 else shifts - shifts.mean()
    return svm.plus(0.0, shifts)


def by_class(scores: Floats) -> Floats:
    """A column for each class, also where there are two."""
    return scores * np.array([-0.5, 0.5], scores.dtype) if scores.shape[1] == 1 else scores


def margins(scores: Floats) -> Floats:
    """How far the winning class is ahead of the runner-up."""
    if scores.shape[1] == 1:
        return 2 * np.abs(scores[:, 0])
    winner, runner_up = scores[:, 0].copy(), np.full(len(scores), -np.inf, scores.dtype)
    for column in scores.T[1:]:
        np.maximum(runner_up, np.minimum(winner, column), out=runner_up)
        np.maximum(winner, column, out=winner)
    return winner - runner_up

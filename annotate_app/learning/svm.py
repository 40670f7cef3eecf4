"""The linear SVM that serves as the head, and as the strategies' idea of the decision boundary."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax, softmax
from sklearn.svm import LinearSVC

from annotate_app.arrays import Floats, Ints
from annotate_app.learning.geometry import Geometry

SVM_C = 0.15
EMPHASIS = 0.25  # a component is multiplied by this power of its variance
USUAL_SLOPE = 3.0  # log odds for each unit of SVM score, until the labels say otherwise
SLOPE_PRECISION = 1.0
OFFSET_PRECISION = 0.02


@dataclass(frozen=True, eq=False)
class Boundary:
    """Class scores that are linear in the principal components.

    As in scikit-learn, two classes share one row of weights, and the second is the positive one.
    """

    classes: Ints
    weights: Floats
    intercepts: Floats

    def scores(self, projected: Floats) -> Floats:
        return projected @ self.weights.T + self.intercepts


def emphasis(geometry: Geometry) -> Floats:
    """A factor for each principal component, which leaves the pool a mean square norm of 1.

    A hundred labels cannot tell signal from noise along the minor directions, so they shrink.
    """
    factors = geometry.variances**EMPHASIS
    return factors / np.sqrt(factors**2 @ geometry.variances)


def fit_svm(geometry: Geometry, projected: Floats, labels: Ints) -> Boundary:
    """The SVM of at least two classes, each of which counts as much as any other."""
    classes, indices, counts = np.unique(labels, return_inverse=True, return_counts=True)
    if projected.shape[1] == 0:  # every vector of the pool is the same
        rows = 1 if len(classes) == 2 else len(classes)
        return Boundary(classes, np.zeros((rows, 0)), np.zeros(rows))
    scale = emphasis(geometry)
    svm = LinearSVC(C=SVM_C, dual=False)
    with warnings.catch_warnings():
        # A young bank can have nearly as many classes as items.
        warnings.filterwarnings("ignore", "The number of unique classes")
        svm.fit(projected * scale, indices, sample_weight=(counts.mean() / counts)[indices])
    weights = (svm.coef_ * scale).astype(np.float32)
    return Boundary(classes, weights, svm.intercept_.astype(np.float32))


def fit_boundary(geometry: Geometry, projected: Floats, labels: Ints) -> Boundary:
    """The SVM, with its intercepts moved to where they suit the pool rather than the bank.

    A bank is no fair sample, but picking by the vectors leaves P(class | vector) as it is. So the
    scores are turned into chances on the bank, and those tell how common each class is in the
    pool. Balanced accuracy is highest when the class that most exceeds its usual chance wins.
    """
    svm = fit_svm(geometry, projected, labels)
    slope, offsets = _calibrate(by_class(svm.scores(projected)), svm.classes.searchsorted(labels))
    chances = softmax(slope * by_class(svm.scores(geometry.probe)) + offsets, axis=1)
    shifts = (offsets - np.log(chances.mean(axis=0))) / slope
    shifts = np.diff(shifts) if len(shifts) == 2 else shifts - shifts.mean()
    return replace(svm, intercepts=(svm.intercepts + shifts).astype(np.float32))


def by_class(scores: Floats) -> Floats:
    """A column for each class, also where there are two."""
    return scores.astype(np.float64) * ([-0.5, 0.5] if scores.shape[1] == 1 else 1)


def _calibrate(scores: Floats, indices: Ints) -> tuple[float, Floats]:
    """Platt scaling: one slope, and an offset for each class, that make `scores` into logits."""
    truth = np.eye(scores.shape[1])[indices]
    usual = np.r_[USUAL_SLOPE, np.zeros(scores.shape[1])]
    precision = np.r_[SLOPE_PRECISION, np.full(scores.shape[1], OFFSET_PRECISION)]

    def loss(guess: Floats) -> tuple[float, Floats]:
        log_chances = log_softmax(guess[0] * scores + guess[1:], axis=1)
        errors = np.exp(log_chances) - truth
        pull = precision * (guess - usual)
        gradient = np.r_[np.vdot(errors, scores), errors.sum(axis=0)] + pull
        return pull @ (guess - usual) / 2 - np.vdot(truth, log_chances), gradient

    bounds = [(1, None)] + [(None, None)] * scores.shape[1]
    best = minimize(loss, usual, jac=True, method="L-BFGS-B", bounds=bounds).x
    return best[0], best[1:]


def margins(scores: Floats) -> Floats:
    """How far the winning class is ahead of the runner-up."""
    if scores.shape[1] == 1:
        return 2 * np.abs(scores[:, 0])
    runner_up, winner = np.partition(scores, -2, axis=1)[:, -2:].T
    return winner - runner_up

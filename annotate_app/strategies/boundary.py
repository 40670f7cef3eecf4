"""The linear SVM that serves as the head, and as the strategies' idea of the decision boundary."""

from dataclasses import dataclass

import numpy as np
from sklearn.svm import LinearSVC

from annotate_app.arrays import Floats, Ints
from annotate_app.strategies.arms import Arms, Geometry
from annotate_app.strategies.protocol import History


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


def fit_boundary(geometry: Geometry, projected: Floats, labels: Ints) -> Boundary:
    """The SVM of at least two classes, each of which counts as much as any other."""
    if projected.shape[1] == 0:  # every vector of the pool is the same
        classes = np.unique(labels)
        rows = 1 if len(classes) == 2 else len(classes)
        return Boundary(classes, np.zeros((rows, 0)), np.zeros(rows))
    svm = LinearSVC(C=0.5, class_weight="balanced", dual=False).fit(projected, labels)
    return Boundary(svm.classes_, svm.coef_.astype(np.float32), svm.intercept_.astype(np.float32))


def margins(scores: Floats) -> Floats:
    """How far the winning class is ahead of the runner-up."""
    if scores.shape[1] == 1:
        return 2 * np.abs(scores[:, 0])
    runner_up, winner = np.partition(scores, -2, axis=1)[:, -2:].T
    return winner - runner_up


def boundary_of(arms: Arms, history: History) -> Boundary | None:
    """The boundary that the answers so far give; None until they hold two classes."""
    labelled = history.labelled()
    if len(np.unique(labelled.labels)) < 2:
        return None
    return fit_boundary(arms.geometry, arms.projected[labelled.arms], labelled.labels)

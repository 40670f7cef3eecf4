"""The linear SVM under the classifier, which is also the strategies' idea of the boundary."""

import numpy as np
from scipy.linalg import solve

from annotate_app.arrays import Floats, Ints
from annotate_app.learning.boundary import Boundary, Features
from annotate_app.learning.geometry import Geometry
from annotate_app.learning.labels import Labels, one_hot
from annotate_app.learning.start import Start

SVM_C = 0.15
EMPHASIS = 0.25  # a component is multiplied by this power of its variance
_TOLERANCE = 1e-4
_MAX_STEPS = 1_000


def emphasis(geometry: Geometry) -> Floats:
    """(components,): a factor for each, which leaves the pool a mean square norm of 1.

    A hundred labels cannot tell signal from noise along the minor directions, so they shrink.
    """
    factors = geometry.variances**EMPHASIS
    return factors / np.sqrt(factors**2 @ geometry.variances)


def signs_of(labels: Labels, classes: Ints) -> Floats:
    """(items, classes): +1 for a class's own examples, and -1 for the rest."""
    return np.where(one_hot(labels, classes), 1, -1).astype(np.float32)


def fit_svm(start: Start, features: Features, labels: Labels) -> Boundary:
    """One class against the rest, each of which counts as much as any other.

    The labels are all known.
    """
    prior = start.weighed(features, labels)
    if features.projected.size == 0:  # no example yet, or every vector of the pool is the same
        return prior
    _, positions, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    scale = emphasis(start.geometry)
    inputs = np.column_stack([features.projected * scale, np.ones(len(labels), np.float32)])
    costs = SVM_C * (sizes.mean() / sizes)[positions]
    found = _squared_hinge(inputs, costs, signs_of(labels, prior.classes), prior.scores(features))
    return prior.plus(found[:-1].T * scale, found[-1])


def _squared_hinge(inputs: Floats, costs: Floats, signs: Floats, offsets: Floats) -> Floats:
    """(inputs, classes): each column minimises ‖w‖²/2 + Σ cost·max(0, 1 − sign·(offset + w·x))².

    That is `LinearSVC`'s problem, but it takes no offsets, and solves class after class. Here a
    step is one ridge fit for all classes, to targets that leave alone what is beyond the margin.
    """
    weighted = 2 * inputs.T * costs
    hessian = weighted @ inputs + np.eye(inputs.shape[1])
    ridge = solve(hessian, weighted, assume_a="pos", check_finite=False).astype(np.float32)
    weights = lookahead = ridge @ (signs - offsets)
    steps_since_restart = 0
    for _ in range(_MAX_STEPS):
        targets = signs * np.maximum(signs * (inputs @ lookahead + offsets), 1)
        refitted = ridge @ (targets - offsets)
        if np.abs(refitted - lookahead).max() < _TOLERANCE:
            break
        # Nesterov's momentum, which starts again whenever it has led uphill.
        is_downhill = np.vdot(refitted - lookahead, refitted - weights) > 0
        steps_since_restart = steps_since_restart + 1 if is_downhill else 0
        momentum = steps_since_restart / (steps_since_restart + 3)
        lookahead = refitted + momentum * (refitted - weights)
        weights = refitted
    return refitted

"""Platt scaling for several classes: scores become logits, by slopes and an offset for each class.

It holds on a picked bank too, since picking by the vectors leaves P(class | vector) as it is.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy  # its parts load on first use, which keeps the start quick

from annotate_app.arrays import Floats
from annotate_app.learning.kinds import Kind
from annotate_app.learning.labels import Labels, known_cells, one_hot


class Prior(NamedTuple):
    """A truncated Gaussian on a slope: the log odds for each unit of a score."""

    mean: float
    precision: float
    lowest: float = -math.inf
    highest: float = math.inf


def calibrate(
    scores: Floats, labels: Labels, priors: Sequence[Prior], offset_precision: float, kind: Kind
) -> tuple[Floats, Floats]:
    """The most probable slopes and offsets, where logits = Σ slope · scores + offsets.

    `scores` is (views, items, classes), with a prior for each view, and `labels` refer to its
    columns. The offsets have a Gaussian prior about 0.
    """
    views, count, classes = scores.shape
    truth, known = one_hot(labels, np.arange(classes)), known_cells(labels, np.arange(classes))
    flat_scores = scores.reshape(views, count * classes).astype(np.float64)
    offset_priors = [Prior(0.0, offset_precision)] * classes
    mean, precision, lowest, highest = np.array([*priors, *offset_priors]).T
    if not count:
        return mean[:views], mean[views:]
    # In units of each parameter's standard error, the search takes a few steps in place of dozens.
    slope_curvature = (scores * truth).var(axis=2).sum(axis=1) + count / 10
    units = 1 / np.sqrt(precision + np.r_[slope_curvature, truth.sum(axis=0) / 2])

    def loss_and_gradient(steps: Floats) -> tuple[float, Floats]:
        shift = units * steps
        slopes, offsets = np.split(mean + shift, [views])
        logits = (slopes @ flat_scores).reshape(count, classes) + offsets
        loss, errors = kind.loss(logits, truth, known)
        gradient = np.r_[flat_scores @ errors.ravel(), errors.sum(axis=0)] + precision * shift
        return loss + precision @ shift**2 / 2, units * gradient

    bounds = np.column_stack([(lowest - mean) / units, (highest - mean) / units])
    found = scipy.optimize.minimize(
        loss_and_gradient, np.zeros(len(mean)), jac=True, method="L-BFGS-B", bounds=bounds
    )
    best = mean + units * found.x
    return best[:views], best[views:]

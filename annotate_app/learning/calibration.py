"""Platt scaling for several classes: scores become logits, by slopes and an offset for each class.

It holds on a picked bank too, since picking by the vectors leaves P(class | vector) as it is.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from annotate_app.arrays import Floats, Mask


class Prior(NamedTuple):
    """A truncated Gaussian on a slope: the log odds for each unit of a score."""

    mean: float
    precision: float
    lowest: float = -math.inf
    highest: float = math.inf


def calibrate(
    scores: Floats, truth: Mask, priors: Sequence[Prior], offset_precision: float
) -> tuple[Floats, Floats]:
    """The most probable slopes and offsets, where logits = Σ slope · scores + offsets.

    `scores` is (kinds of score, items, classes), with a prior for each kind, and `truth` is
    (items, classes). The offsets have a Gaussian prior about 0.
    """
    kinds, count, classes = scores.shape
    flat_scores = scores.reshape(kinds, count * classes).astype(np.float64)
    offset_priors = [Prior(0.0, offset_precision)] * classes
    mean, precision, lowest, highest = np.array([*priors, *offset_priors]).T
    # In units of each parameter's standard error, the search takes a few steps in place of dozens.
    slope_curvature = (scores * truth).var(axis=2).sum(axis=1) + count / 10
    units = 1 / np.sqrt(precision + np.r_[slope_curvature, truth.sum(axis=0) / 2])

    def loss_and_gradient(steps: Floats) -> tuple[float, Floats]:
        shift = units * steps
        slopes, offsets = np.split(mean + shift, [kinds])
        logits = (slopes @ flat_scores).reshape(count, classes) + offsets
        logits -= logits.max(axis=1, keepdims=True)
        odds = np.exp(logits)
        totals = odds.sum(axis=1, keepdims=True)
        errors = odds / totals - truth
        loss = precision @ shift**2 / 2 + np.log(totals).sum() - logits[truth].sum()
        gradient = np.r_[flat_scores @ errors.ravel(), errors.sum(axis=0)] + precision * shift
        return loss, units * gradient

    bounds = np.column_stack([(lowest - mean) / units, (highest - mean) / units])
    found = minimize(
        loss_and_gradient, np.zeros(len(mean)), jac=True, method="L-BFGS-B", bounds=bounds
    )
    best = mean + units * found.x
    return best[:kinds], best[kinds:]

"""Platt scaling: class scores become probabilities, by one slope and an offset for each class."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from annotate_app.arrays import Floats, Ints


class Prior(NamedTuple):
    """Gaussian, on the log odds for each unit of score and on the offsets, whose mean is 0."""

    slope: float
    slope_precision: float
    lowest_slope: float
    offset_precision: float


def calibrate(scores: Floats, labels: Ints, prior: Prior) -> tuple[float, Floats]:
    """The slope and the offsets that make logits of `scores`, which has a column for each class.

    It holds on a picked bank too: picking by the vectors leaves P(class | vector) as it is.
    """
    scores, truth = scores.astype(np.float64), np.eye(scores.shape[1])[labels]
    usual = np.r_[prior.slope, np.zeros(scores.shape[1])]
    precision = np.r_[prior.slope_precision, np.full(scores.shape[1], prior.offset_precision)]
    # In units of each one's standard error, the search takes a few steps in place of dozens.
    spread = np.r_[(scores * truth).var(axis=1).sum() + len(labels) / 10, truth.sum(axis=0) / 2]
    units = 1 / np.sqrt(precision + spread)

    def loss(steps: Floats) -> tuple[float, Floats]:
        guess = usual + units * steps
        logits = guess[0] * scores + guess[1:]
        logits -= logits.max(axis=1, keepdims=True)
        odds = np.exp(logits)
        totals = odds.sum(axis=1, keepdims=True)
        errors, pull = odds / totals - truth, precision * (guess - usual)
        value = pull @ (guess - usual) / 2 + np.log(totals).sum() - np.vdot(truth, logits)
        return value, units * (np.r_[np.vdot(errors, scores), errors.sum(axis=0)] + pull)

    bounds = [((prior.lowest_slope - prior.slope) / units[0], None)] + [
        (None, None)
    ] * scores.shape[1]
    steps = minimize(loss, 0 * usual, jac=True, method="L-BFGS-B", bounds=bounds).x
    best = usual + units * steps
    return float(best[0]), best[1:]

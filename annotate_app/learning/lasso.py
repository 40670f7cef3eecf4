"""Estimates of θ, on standardised features and rewards so that one penalty suits every pool.

On the small entries of unit vectors, the paper's λ would empty the model.
"""

import math
import warnings
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from annotate_app.arrays import Floats

Estimator: TypeAlias = Callable[[Floats, Floats], Floats]
"""From standardised features and their rewards to a weight for each feature."""


def standardise(rewards: Floats) -> Floats:
    """Mean 0 and variance 1, or all 0 if they are equal."""
    if len(rewards) == 0 or np.ptp(rewards) == 0:
        return np.zeros(len(rewards))
    return (rewards - rewards.mean()) / rewards.std()


def fit_lasso(features: Floats, rewards: Floats) -> Floats:
    """Minimises mean square error + √(ln d / n)·‖θ‖₁, with an intercept.

    Where that would leave few weights or none, the penalty drops to half of what empties the
    model: a weak guess beats none. All weights are 0 only if nothing correlates with the rewards.
    """
    from sklearn import exceptions, linear_model

    count, dimension = features.shape
    centred = features - features.mean(axis=0, dtype=np.float64)
    targets = standardise(rewards)
    emptying = float(np.abs(targets @ centred).max()) / count
    if emptying < 1e-9:
        return np.zeros(dimension)
    # scikit-learn halves the square error, so the penalty is halved too.
    alpha = min(math.sqrt(math.log(max(dimension, 2)) / count), emptying) / 2
    with warnings.catch_warnings():
        # A near optimum ranks as well.
        warnings.simplefilter("ignore", exceptions.ConvergenceWarning)
        return linear_model.lasso_path(centred, targets, alphas=[alpha], precompute=False)[1][:, 0]


def fit_ridge(features: Floats, rewards: Floats) -> Floats:
    """The dense counterpart, with its penalty chosen by leave-one-out error."""
    from sklearn.linear_model import RidgeCV

    penalties = features.shape[1] * np.logspace(-2, 1, 7)
    return RidgeCV(penalties).fit(features.astype(np.float64), standardise(rewards)).coef_

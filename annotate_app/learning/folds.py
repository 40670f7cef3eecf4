"""Cross-validation: a prediction for each item from a fit that did not see it."""

from collections.abc import Callable

import numpy as np

from annotate_app.arrays import Floats, Ints, Mask

FOLDS = 10


def stratified_folds(strata: Ints, count: int = FOLDS) -> Ints:
    """(items,): each one's fold. They are dealt out by stratum, so each fit sees most of each."""
    return np.argsort(np.argsort(strata, kind="stable")) % count


def out_of_fold(
    folds: Ints, predict: Callable[[Mask, Mask], Floats | Mask | None], shape: tuple[int, ...] = ()
) -> Floats:
    """(items, *shape): what `predict(training, tested)` gives for the tested items of each fold.

    NaN where `predict` gives None because it cannot fit.
    """
    predictions = np.full((len(folds), *shape), np.nan)
    for fold in np.unique(folds):
        tested = folds == fold
        if (predicted := predict(~tested, tested)) is not None:
            predictions[tested] = predicted
    return predictions

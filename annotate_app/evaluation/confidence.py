"""The probability that the head's label is right, learnt from answers that it had not seen."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, log_expit, logit, softmax

from annotate_app.arrays import Floats
from annotate_app.evaluation.study import Study, vectors_of
from annotate_app.evaluation.training import audit_items, folds_of, head_on, label_examples
from annotate_app.learning.head import Head
from annotate_app.learning.svm import CALIBRATION, by_class
from annotate_app.strategies.protocol import NO_LABEL

# The prior of the line from the head's own log odds to the true ones: its intercept and slope.
USUAL = np.array([0.0, 1.0])
PRECISION = np.array([1.0, 4.0])


def fit_confidence(study: Study) -> Callable[[Head, Floats], Floats]:
    """A logistic regression of being right on the head's own log odds, out of fold.

    A picked bank holds more doubtful items than the pool does, so its accuracy says little. How
    often the head is right at a given score carries over.
    """
    examples, audited = label_examples(study), audit_items(study)
    splits = [*folds_of(examples), (examples, audited[audited["label"] != NO_LABEL])]
    odds, signs = np.empty(0), np.empty(0)
    for training, tested in splits:
        if len(tested) and (head := head_on(study, training)) is not None:
            vectors = vectors_of(study, tested["row"].to_numpy())
            odds = np.r_[odds, _log_odds(head, vectors)]
            signs = np.r_[signs, np.where(head.predict(vectors) == tested["label"], 1, -1)]

    def loss(line: Floats) -> float:
        fit = log_expit(signs * (line[0] + line[1] * odds)).sum()
        return float(PRECISION @ (line - USUAL) ** 2 / 2 - fit)

    intercept, slope = minimize(loss, USUAL, bounds=[(None, None), (0.1, None)]).x
    return lambda head, vectors: expit(intercept + slope * _log_odds(head, vectors))


def _log_odds(head: Head, vectors: Floats) -> Floats:
    scores = by_class(head.decision_function(vectors).reshape(len(vectors), len(head.coef_)))
    return logit(
        softmax(CALIBRATION.slope * scores.astype(float), axis=1).max(axis=1).clip(max=1 - 1e-9)
    )

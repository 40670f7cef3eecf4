"""The probability that the head's label is right, learnt from answers that it had not seen.

A picked bank holds more doubtful items than the pool does, so its accuracy says little. How often
the head is right at a given score carries over.
"""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, log_expit, logit, softmax

from annotate_app.arrays import Floats, Ints
from annotate_app.evaluation.study import Study, vectors_of
from annotate_app.evaluation.training import audit_items, folds_of, head_on, label_examples
from annotate_app.learning.calibration import Prior, calibrate
from annotate_app.learning.svm import CALIBRATION, by_class
from annotate_app.strategies.protocol import NO_LABEL

if TYPE_CHECKING:
    from annotate_app.learning.head import Head

SLOPE_PER_LOG_CLASS = 1.3  # against more rivals, the same lead is worth more
_UNSEEN = -10.0  # the score of a class that a head does not know
# The prior of the last correction: its intercept and slope, in log odds.
_USUAL, _PRECISION = np.array([0.0, 1.0]), np.array([4.0, 30.0])


def fit_confidence(study: Study) -> Callable[["Head", Floats], Floats]:
    """Temperature scaling, then a logistic regression of being right on the resulting log odds.

    The second step allows for classes that the head has not met, and for labels that are noise.
    """
    classes = len(study.classes)
    scores, labels = _unseen_scores(study)
    usual = CALIBRATION.slope + SLOPE_PER_LOG_CLASS * math.log(classes / 2)
    prior = Prior(usual, slope_precision=0.3, lowest_slope=0.3, offset_precision=1e3)
    known = scores[np.arange(len(labels)), labels] > _UNSEEN
    slope, _ = calibrate(scores[known], labels[known], prior)

    def features(scores: Floats) -> Floats:
        winner = softmax(slope * scores, axis=1).max(axis=1).clip(max=1 - 1e-9)
        return np.column_stack([np.ones(len(scores)), logit(winner)])

    signed = features(scores) * np.where(scores.argmax(axis=1) == labels, 1, -1)[:, None]

    def loss(line: Floats) -> float:
        return float(_PRECISION @ (line - _USUAL) ** 2 / 2 - log_expit(signed @ line).sum())

    line = minimize(loss, _USUAL, bounds=[(None, None), (0.1, None)]).x
    return lambda head, vectors: expit(features(_scores(head, vectors, classes)) @ line)


def _unseen_scores(study: Study) -> tuple[Floats, Ints]:
    """Of the training items out of fold, and of the audit's; and the labels of both."""
    examples, audited = label_examples(study), audit_items(study)
    scores: list[Floats] = [np.empty((0, len(study.classes)))]
    labels = [np.empty(0, np.int64)]
    for training, tested in *folds_of(examples), (examples, audited[audited["label"] != NO_LABEL]):
        if len(tested) and (head := head_on(study, training)) is not None:
            vectors = vectors_of(study, tested["row"].to_numpy())
            scores.append(_scores(head, vectors, len(study.classes)))
            labels.append(tested["label"].to_numpy(np.int64))
    return np.concatenate(scores), np.concatenate(labels)


def _scores(head: "Head", vectors: Floats, classes: int) -> Floats:
    scores = np.full((len(vectors), classes), _UNSEEN)
    own = head.decision_function(vectors).reshape(len(vectors), len(head.coef_))
    scores[:, head.classes_] = by_class(own)
    return scores

"""The fitted classifier. Labels, confidences, the second look and the report all read this one."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from annotate_app.arrays import Floats, Mask
from annotate_app.learning.boundary import Boundary, Features, margins
from annotate_app.learning.calibration import Prior, calibrate
from annotate_app.learning.folds import out_of_fold, stratified_folds
from annotate_app.learning.labels import Labels, one_hot
from annotate_app.learning.start import Start
from annotate_app.learning.svm import fit_svm

# Out of fold, the log odds for each unit of score. Against more rivals, a lead is worth more.
SLOPE_OF_TWO_CLASSES = 2.0
SLOPE_PER_LOG_CLASS = 1.8
LOWEST_SLOPE = 0.05
START_WORTH = 10  # answers, after which they count for more than the start's credibility
OFFSET_PRECISION = 2.0
UNSEEN_CLASS = Prior(mean=1.0, precision=0.5)  # the weight of its prior log odds
IN_SAMPLE_SLOPE = Prior(mean=3.0, precision=1.0, lowest=1.0)


class Decisions(NamedTuple):
    """Each is (items,)."""

    labels: Labels
    confidence: Floats  # the probability of the label
    margin: Floats  # the label's lead over the runner-up, on the SVM's scale


@dataclass(frozen=True, eq=False)
class Classifier:
    """A linear SVM, calibrated by cross-validation. Each part is fitted when it is first read.

    The labels are all known, and `start.can_fit` them.
    """

    start: Start
    features: Features
    labels: Labels
    n_classes: int  # of the task, with or without an example

    def predict_proba(self, features: Features) -> Floats:
        """(items, n_classes): each row sums to 1. A class without an example has its share."""
        return softmax(self._logits(self._evidence(self.svm, features)), axis=1)

    def decide(self, features: Features, favour_rare: bool = False) -> Decisions:
        """The likeliest classes, or else those that give the highest balanced accuracy."""
        logits = self._logits(self._evidence(self.svm, features))
        if favour_rare:
            labels = self.balanced.predict(features)
            margin = margins(self.balanced.scores(features))
        else:
            labels = logits.argmax(axis=1)
            (slope, _), _ = self.calibration
            margin = margins(logits) / slope
        return Decisions(labels, softmax(logits, axis=1)[np.arange(len(labels)), labels], margin)

    def held_out_proba(self) -> Floats:
        """(examples, n_classes): those of its own examples, from SVMs that did not see them."""
        return softmax(self._logits(self._held_out_evidence), axis=1)

    @cached_property
    def svm(self) -> Boundary:
        return fit_svm(self.start, self.features, self.labels)

    @cached_property
    def balanced(self) -> Boundary:
        """The SVM, with its intercepts moved to where they give the highest balanced accuracy.

        That is where each class's probability is divided by its share of the pool. A picked bank's
        own shares would mislead. The probabilities here are calibrated in sample, which is rough,
        but quick enough for every click.
        """
        svm = self.svm
        scale = min(len(svm.classes) - 1, 2) / 2  # the columns of two classes repeat each other
        scores = scale * svm.scores(self.features)
        truth = one_hot(self.labels, svm.classes)
        (slope,), offsets = calibrate(scores[None], truth, [IN_SAMPLE_SLOPE], self.start.evenness)
        pool_scores = scale * svm.scores(Features(self.start.geometry.probe))
        shares = softmax(slope * pool_scores + offsets, axis=1).mean(axis=0)
        shifts = (offsets - np.log(shares)) / (slope * scale)
        return svm.plus(0.0, shifts - shifts.mean())

    @cached_property
    def calibration(self) -> tuple[Floats, Floats]:
        """The slopes of the two kinds of `_evidence`, and an offset for each class."""
        truth = one_hot(self.labels, np.arange(self.n_classes))
        priors = [self._slope_prior(), UNSEEN_CLASS]
        return calibrate(self._held_out_evidence, truth, priors, OFFSET_PRECISION)

    def _logits(self, evidence: Floats) -> Floats:
        slopes, offsets = self.calibration
        return np.tensordot(slopes, evidence, 1) + offsets

    @cached_property
    def _held_out_evidence(self) -> Floats:
        def predict(training: Mask, tested: Mask) -> Floats:
            svm = fit_svm(self.start, self.features[training], self.labels[training])
            return self._evidence(svm, self.features[tested]).swapaxes(0, 1)

        evidence = out_of_fold(stratified_folds(self.labels), predict, (2, self.n_classes))
        return evidence.swapaxes(0, 1)

    def _evidence(self, svm: Boundary, features: Features) -> Floats:
        """(2, items, n_classes): the SVM's centred scores, and the log odds of unseen classes.

        An unseen class gets the odds of Laplace's rule against a usual class. Out of fold, an only
        example belongs to an unseen class, so their weight is fitted as Good and Turing would.
        """
        scores = svm.scores(features)
        evidence = np.zeros((2, len(features), self.n_classes), np.float32)
        evidence[0][:, svm.classes] = scores - scores.mean(axis=1, keepdims=True)
        evidence[1] = -math.log1p(len(self.labels) / len(svm.classes))
        evidence[1][:, svm.classes] = 0
        return evidence

    def _slope_prior(self) -> Prior:
        """While the scores rest on the start, they deserve no more belief than it does."""
        answers = len(self.labels)
        belief = (answers + START_WORTH * self.start.credibility) / (answers + START_WORTH)
        rivalry = math.log(len(self.svm.classes) / 2)
        mean = belief * (SLOPE_OF_TWO_CLASSES + SLOPE_PER_LOG_CLASS * rivalry)
        return Prior(mean, precision=(2 / mean) ** 2, lowest=LOWEST_SLOPE)

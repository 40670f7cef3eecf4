"""The classifier for classes that exclude each other: an SVM, calibrated by cross-validation."""

import math
from functools import cached_property

import numpy as np

from annotate_app.arrays import Floats, Mask
from annotate_app.learning.boundary import Boundary, Features
from annotate_app.learning.calibration import Prior, calibrate
from annotate_app.learning.classifier import Classifier
from annotate_app.learning.folds import out_of_fold, stratified_folds
from annotate_app.learning.kinds import EXCLUSIVE
from annotate_app.learning.svm import fit_svm

# Out of fold, the log odds for each unit of score. Against more rivals, a lead is worth more.
SLOPE_OF_TWO_CLASSES = 2.0
SLOPE_PER_LOG_CLASS = 1.8
LOWEST_SLOPE = 0.05
START_WORTH = 10  # answers, after which they count for more than the start's credibility
OFFSET_PRECISION = 2.0
UNSEEN_CLASS = Prior(mean=1.0, precision=0.5)  # the weight of its prior log odds
IN_SAMPLE_SLOPE = Prior(mean=3.0, precision=1.0, lowest=1.0)


class CalibratedSvm(Classifier):
    def rule(self, favour_rare: bool) -> Boundary:
        if favour_rare:
            return self.head_rule
        (slope, _), _ = self._calibration
        return self.logits.times(1 / slope)

    def held_out_proba(self) -> Floats:
        slopes, offsets = self._calibration
        return EXCLUSIVE.probabilities(np.tensordot(slopes, self._held_out_evidence, 1) + offsets)

    @cached_property
    def boundary(self) -> Boundary:
        return fit_svm(self.start, self.features, self.labels)

    @cached_property
    def logits(self) -> Boundary:
        """A class without an example has its share."""
        (slope, unseen_weight), offsets = self._calibration
        scores, unseen_odds = self._evidence(self.boundary)
        return scores.times(slope).plus(0.0, unseen_weight * unseen_odds + offsets)

    @cached_property
    def quick_logits(self) -> Boundary:
        """The SVM, calibrated in sample. That is too sure, but quick enough for every click."""
        slope, offsets = self._quick_calibration
        return self.boundary.times(slope).plus(0.0, offsets)

    @cached_property
    def head_rule(self) -> Boundary:
        """The SVM, with its intercepts moved to where they give the highest balanced accuracy.

        That is where each class's probability is divided by its share of the pool. A picked bank's
        own shares would mislead.
        """
        slope, offsets = self._quick_calibration
        pool = Features(self.start.geometry.probe)
        shares = self.quick_logits.probabilities(pool).mean(axis=0)
        shifts = (offsets - np.log(shares)) / slope
        return self.boundary.plus(0.0, shifts - shifts.mean())

    @cached_property
    def _calibration(self) -> tuple[Floats, Floats]:
        """The slopes of the two kinds of `_evidence`, and an offset for each class."""
        priors = [self._slope_prior(), UNSEEN_CLASS]
        return calibrate(self._held_out_evidence, self.labels, priors, OFFSET_PRECISION, EXCLUSIVE)

    @cached_property
    def _held_out_evidence(self) -> Floats:
        """(2, examples, n_classes)"""

        def predict(training: Mask, tested: Mask) -> Floats:
            svm = fit_svm(self.start, self.features[training], self.labels[training])
            scores, unseen_odds = self._evidence(svm)
            return np.stack(
                np.broadcast_arrays(scores.scores(self.features[tested]), unseen_odds), 1
            )

        evidence = out_of_fold(stratified_folds(self.labels), predict, (2, self.n_classes))
        return evidence.swapaxes(0, 1)

    def _evidence(self, svm: Boundary) -> tuple[Boundary, Floats]:
        """For every class, the SVM's centred score, and the log odds if it has not seen the class.

        Those are the odds of Laplace's rule, against a usual class. Out of fold, an only example
        belongs to an unseen class, so their weight is fitted as Good and Turing would.
        """
        weights = np.zeros((self.n_classes, svm.weights.shape[1]), np.float32)
        weights[svm.classes] = svm.weights - svm.weights.mean(axis=0)
        intercepts = np.zeros(self.n_classes, np.float32)
        intercepts[svm.classes] = svm.intercepts - svm.intercepts.mean()
        unseen_odds = np.full(self.n_classes, -math.log1p(len(self.labels) / len(svm.classes)))
        unseen_odds[svm.classes] = 0
        every_class = np.arange(self.n_classes)
        return Boundary(
            every_class, weights, intercepts, EXCLUSIVE, svm.source_weights
        ), unseen_odds

    def _slope_prior(self) -> Prior:
        """While the scores rest on the start, they deserve no more belief than it does."""
        answers = len(self.labels)
        belief = (answers + START_WORTH * self.start.credibility) / (answers + START_WORTH)
        rivalry = math.log(len(self.boundary.classes) / 2)
        mean = belief * (SLOPE_OF_TWO_CLASSES + SLOPE_PER_LOG_CLASS * rivalry)
        return Prior(mean, precision=(2 / mean) ** 2, lowest=LOWEST_SLOPE)

    @cached_property
    def _quick_calibration(self) -> tuple[float, Floats]:
        classes = self.boundary.classes
        scale = min(len(classes) - 1, 2) / 2  # the columns of two classes repeat each other
        scores = scale * self.boundary.scores(self.features)
        columns = classes.searchsorted(self.labels)
        (slope,), offsets = calibrate(
            scores[None], columns, [IN_SAMPLE_SLOPE], self.start.evenness, EXCLUSIVE
        )
        return slope * scale, offsets

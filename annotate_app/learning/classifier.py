"""The fitted classifier. Labels, confidences, the second look and the report all read this one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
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
        probabilities = np.empty((len(features), self.n_classes))
        for classifier, chosen in self._parts(features):
            probabilities[chosen] = _probabilities(classifier.logits.scores(features[chosen]))
        return probabilities

    def decide(self, features: Features, favour_rare: bool = False) -> Decisions:
        """The likeliest classes, or else those that give the highest balanced accuracy."""
        labels, margin = np.empty(len(features), np.int64), np.empty(len(features))
        for classifier, chosen in self._parts(features):
            rule = classifier.balanced if favour_rare else classifier.likeliest
            scores = rule.scores(features[chosen])
            labels[chosen] = rule.classes[scores.argmax(axis=1)]
            margin[chosen] = margins(scores)
        confidence = self.predict_proba(features)[np.arange(len(labels)), labels]
        return Decisions(labels, confidence, margin)

    def held_out_proba(self) -> Floats:
        """(examples, n_classes): those of its own examples, from SVMs that did not see them."""
        slopes, offsets = self._calibration
        return _probabilities(np.tensordot(slopes, self._held_out_evidence, 1) + offsets)

    @cached_property
    def svm(self) -> Boundary:
        return fit_svm(self.start, self.features, self.labels)

    @cached_property
    def logits(self) -> Boundary:
        """Of every class. Their softmax is `predict_proba`."""
        (slope, unseen_weight), offsets = self._calibration
        scores, unseen_odds = self._evidence(self.svm)
        return scores.times(slope).plus(0.0, unseen_weight * unseen_odds + offsets)

    @cached_property
    def likeliest(self) -> Boundary:
        """The logits on the SVM's scale."""
        (slope, _), _ = self._calibration
        return self.logits.times(1 / slope)

    @cached_property
    def quick_logits(self) -> Boundary:
        """The SVM, calibrated in sample. That is too sure, but quick enough for every click."""
        slope, offsets = self._quick_calibration
        return self.svm.times(slope).plus(0.0, offsets)

    @cached_property
    def balanced(self) -> Boundary:
        """The SVM, with its intercepts moved to where they give the highest balanced accuracy.

        That is where each class's probability is divided by its share of the pool. A picked bank's
        own shares would mislead.
        """
        slope, offsets = self._quick_calibration
        pool = Features(self.start.geometry.probe)
        shares = _probabilities(self.quick_logits.scores(pool)).mean(axis=0)
        shifts = (offsets - np.log(shares)) / slope
        return self.svm.plus(0.0, shifts - shifts.mean())

    @cached_property
    def by_vectors_alone(self) -> "Classifier":
        """For items of which nothing but the vector is known."""
        start = self.start.by_vectors_alone()
        return self if start.sources == self.start.sources else replace(self, start=start)

    def _parts(self, features: Features) -> Iterator[tuple["Classifier", Mask | slice]]:
        """A fit that leans on suggestions would be too timid for the items that have none."""
        told = self.start.is_told_of(features)
        if told.all() or not told.any():
            yield (self if told.any() else self.by_vectors_alone), slice(None)
        else:
            yield self, told
            yield self.by_vectors_alone, ~told

    @cached_property
    def _calibration(self) -> tuple[Floats, Floats]:
        """The slopes of the two kinds of `_evidence`, and an offset for each class."""
        truth = one_hot(self.labels, np.arange(self.n_classes))
        priors = [self._slope_prior(), UNSEEN_CLASS]
        return calibrate(self._held_out_evidence, truth, priors, OFFSET_PRECISION)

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
        return Boundary(every_class, weights, intercepts, svm.source_weights), unseen_odds

    def _slope_prior(self) -> Prior:
        """While the scores rest on the start, they deserve no more belief than it does."""
        answers = len(self.labels)
        belief = (answers + START_WORTH * self.start.credibility) / (answers + START_WORTH)
        rivalry = math.log(len(self.svm.classes) / 2)
        mean = belief * (SLOPE_OF_TWO_CLASSES + SLOPE_PER_LOG_CLASS * rivalry)
        return Prior(mean, precision=(2 / mean) ** 2, lowest=LOWEST_SLOPE)

    @cached_property
    def _quick_calibration(self) -> tuple[float, Floats]:
        classes = self.svm.classes
        scale = min(len(classes) - 1, 2) / 2  # the columns of two classes repeat each other
        scores = scale * self.svm.scores(self.features)
        truth = one_hot(self.labels, classes)
        (slope,), offsets = calibrate(scores[None], truth, [IN_SAMPLE_SLOPE], self.start.evenness)
        return slope * scale, offsets


def _probabilities(logits: Floats) -> Floats:
    return softmax(logits.astype(np.float64), axis=1)

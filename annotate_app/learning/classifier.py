"""The fitted classifier. Labels, confidences, the second look and the report all read this one."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from annotate_app.arrays import Floats, Mask
from annotate_app.learning.boundary import Boundary, Features
from annotate_app.learning.labels import Labels, unknown
from annotate_app.learning.start import Start


class Decisions(NamedTuple):
    labels: Labels
    confidence: Floats  # (items,): the probability that the label is right
    margin: Floats  # (items,): how far the scores are from giving another label


@dataclass(frozen=True, eq=False)
class Classifier(ABC):
    """`fit_classifier` makes one. Each part is fitted when it is first read."""

    start: Start
    features: Features
    labels: Labels  # all known
    n_classes: int  # of the task, with or without an example

    @property
    @abstractmethod
    def boundary(self) -> Boundary:
        """The linear model itself, on the scale of an SVM's scores."""

    @property
    @abstractmethod
    def logits(self) -> Boundary:
        """Calibrated, for every class."""

    @property
    @abstractmethod
    def quick_logits(self) -> Boundary:
        """Calibrated as well as a click has time for."""

    @abstractmethod
    def rule(self, favour_rare: bool) -> Boundary:
        """Its decisions aim at getting the most items right, or at doing well on every class."""

    @property
    @abstractmethod
    def head_rule(self) -> Boundary:
        """The rule that the report tests, and that strategies are compared by."""

    @abstractmethod
    def held_out_proba(self) -> Floats:
        """(examples, n_classes): those of its own examples, from fits that did not see them."""

    def predict_proba(self, features: Features) -> Floats:
        """(items, n_classes)"""
        probabilities = np.empty((len(features), self.n_classes))
        for classifier, chosen in self._parts(features):
            probabilities[chosen] = classifier.logits.probabilities(features[chosen])
        return probabilities

    def probability_of(self, features: Features, labels: Labels) -> Floats:
        """(items,): that each one's label is right."""
        logs = np.empty(len(features))
        for classifier, chosen in self._parts(features):
            logits = classifier.logits.scores(features[chosen]).astype(np.float64)
            logs[chosen] = self.start.kind.log_probability(logits, labels[chosen])
        return np.exp(logs)

    def decide(self, features: Features, favour_rare: bool = False) -> Decisions:
        kind = self.start.kind
        labels, margin = unknown(len(features), like=self.labels), np.empty(len(features))
        for classifier, chosen in self._parts(features):
            rule = classifier.rule(favour_rare)
            scores = rule.scores(features[chosen])
            labels[chosen] = kind.decide(scores, rule.classes)
            margin[chosen] = kind.margins(scores)
        return Decisions(labels, self.probability_of(features, labels), margin)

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

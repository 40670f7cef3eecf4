"""The table's classifier, fitted five times, each without a fifth of the random sample."""

import numpy as np

from annotate_app.arrays import Floats, Ints, Mask
from annotate_app.evaluation.estimates.sample import Sample
from annotate_app.evaluation.study import Study, features_of
from annotate_app.evaluation.training import classifier_on, labelled_items
from annotate_app.learning.boundary import Features
from annotate_app.learning.classifier import Decisions
from annotate_app.learning.labels import NO_LABEL
from annotate_app.learning.suggested_start import with_own_suggestions

FOLDS = 5


class CrossFit:
    """Item r is always judged by fit r mod 5, which saw no sampled item of that fold."""

    def __init__(self, study: Study, sample: Sample) -> None:
        self._study = study
        self._rows = sample.rows
        bank = labelled_items(study)
        is_sampled = bank["row"].isin(sample.rows)
        self._fits = [
            classifier_on(study, bank[~is_sampled | (bank["row"] % FOLDS != fold)])
            for fold in range(FOLDS)
        ]
        self._features = _as_the_pool_has_them(study, sample)

    def sample_decisions(self) -> Decisions:
        """NO_LABEL, with a confidence of 0, where the other answers give no classifier."""
        labels = self._study.start.kind.array(
            [NO_LABEL] * len(self._rows), len(self._study.classes)
        )
        confidence, margin = np.zeros((2, len(self._rows)))
        for fold, fit in enumerate(self._fits):
            if fit and (own := self._rows % FOLDS == fold).any():
                found = fit.decide(self._features[own], self._study.favour_rare)
                labels[own], confidence[own], margin[own] = found
        return Decisions(labels, confidence, margin)

    def sample_probabilities(self) -> Floats:
        return self.probabilities(self._features, self._rows)

    def probabilities(self, features: Features, rows: Ints) -> Floats:
        """(items, classes); even, where there is no classifier."""
        classes = len(self._study.classes)
        probabilities = np.full((len(rows), classes), 1 / classes)
        for fold, fit in enumerate(self._fits):
            if fit and (own := rows % FOLDS == fold).any():
                probabilities[own] = fit.predict_proba(features[own])
        return probabilities


def _as_the_pool_has_them(study: Study, sample: Sample) -> Features:
    """The sample's features, with suggestions no more often than the other items have them.

    A language model is asked about the audit items first, which would flatter the classifier.
    """
    sets = []
    others = max(int(np.count_nonzero(sample.frame.repeats)) - len(sample.rows), 1)
    for given in study.start.suggestions:
        has_one, found = given.of(sample.rows)
        usual = (len(given) - len(found)) / others * len(sample.rows)
        sets.append(found.at(np.flatnonzero(has_one))[_evenly(len(found), usual)])
    return with_own_suggestions(study.start, features_of(study, sample.rows), sets)


def _evenly(count: int, wanted: float) -> Mask:
    share = min(wanted / max(count, 1), 1.0)
    return np.diff(np.round(share * np.arange(count + 1))) > 0

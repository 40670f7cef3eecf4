"""The classifier for classes that overlap: one ridge regression for all, calibrated out of sample.

A hundred labels give a class two or three examples, too few for a model of its own. So the classes
share the weight of the start, the ridge's penalty and the slope of its scores.
"""

from functools import cached_property

import numpy as np
from scipy.special import logit

from annotate_app.arrays import Floats
from annotate_app.learning.boundary import Boundary, Features
from annotate_app.learning.calibration import Prior, calibrate
from annotate_app.learning.classifier import Classifier
from annotate_app.learning.kinds import SCORE_PER_LOGIT
from annotate_app.learning.labels import known_cells, one_hot
from annotate_app.learning.ridge import Ridge

NOISE = 1.0  # the ridge's penalty
START_SHARE = 0.2  # of a tag, from 0 to 1, that a logit of the start accounts for
START_SLOPE = Prior(mean=1.0, precision=4.0, lowest=0.0)
RIDGE_SLOPE = Prior(mean=10.0, precision=0.1, lowest=0.0)
SHIFT = Prior(mean=0.0, precision=0.25)  # of all classes together
OFFSET_PRECISION = 1.0
MOST_FOR_A_CUT = 0.5


class Tagger(Classifier):
    @cached_property
    def boundary(self) -> Boundary:
        return self.logits.times(SCORE_PER_LOGIT)

    @property
    def logits(self) -> Boundary:
        return self._fit[0]

    quick_logits = logits

    def rule(self, favour_rare: bool) -> Boundary:
        """The cut that makes the expected F1 highest: over all tags, or in each class."""
        return self._by_class if favour_rare else self.head_rule

    @cached_property
    def head_rule(self) -> Boundary:
        return self._cut_at(_best_cuts(self._pool_probabilities.reshape(-1, 1)))

    def held_out_proba(self) -> Floats:
        return self.start.kind.probabilities(self._fit[1])

    @cached_property
    def _by_class(self) -> Boundary:
        return self._cut_at(_best_cuts(self._pool_probabilities))

    @cached_property
    def _pool_probabilities(self) -> Floats:
        return self.logits.probabilities(Features(self.start.geometry.probe))

    def _cut_at(self, probabilities: Floats) -> Boundary:
        return self.logits.plus(0.0, -logit(probabilities)).times(SCORE_PER_LOGIT)

    @cached_property
    def _fit(self) -> tuple[Boundary, Floats]:
        """The logits, and the examples' own as the other examples give them."""
        prior = self.start.weighed(self.features, self.labels).times(1 / SCORE_PER_LOGIT)
        expected = prior.scores(self.features)
        if self.features.projected.size == 0:
            return prior, expected
        truth, known = one_hot(self.labels, prior.classes), known_cells(self.labels, prior.classes)
        surplus = truth - START_SHARE / 2 * expected
        residuals = known * (surplus - surplus.mean(where=known))
        ridge = Ridge(self.features.projected, NOISE)
        weights, intercepts = ridge.fit(residuals)
        scores = np.stack([expected, ridge.left_out(residuals), np.ones_like(expected)])
        priors = [START_SLOPE, RIDGE_SLOPE, SHIFT]
        slopes, offsets = calibrate(scores, self.labels, priors, OFFSET_PRECISION, self.start.kind)
        start_slope, ridge_slope, shift = slopes.astype(np.float32)
        logits = prior.times(start_slope).plus(
            ridge_slope * weights.T, ridge_slope * intercepts + shift + offsets
        )
        return logits, np.tensordot(slopes, scores, 1) + offsets


def _best_cuts(probabilities: Floats) -> Floats:
    """For each column, half of its highest expected F1, which is the cut that reaches it
    (Lipton et al. 2014)."""
    best_first = -np.sort(-probabilities, axis=0)
    tagged = np.arange(1, len(best_first) + 1)[:, None]
    half_f1 = best_first.cumsum(axis=0) / (tagged + best_first.sum(axis=0))
    return half_f1.max(axis=0).clip(1e-6, MOST_FOR_A_CUT)

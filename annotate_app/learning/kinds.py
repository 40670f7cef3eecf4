"""All that differs for the models between classes that exclude each other and tags that overlap.

Scores, logits and probabilities are (items, classes) for both.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, log_expit, log_softmax, logit, logsumexp, softmax

from annotate_app.arrays import Floats, Ints, Mask
from annotate_app.learning.labels import NO_LABEL, Labels, is_known, one_hot

SCORE_PER_LOGIT = 0.25  # on the scale of a boundary's scores, where an SVM's margin is 1
USUAL_TAGS = 1.5  # of an item, before any answer


class Kind(Protocol):
    def array(self, labels: Iterable[Any], n_classes: int) -> Labels:
        """From each item's line of such an array, or NO_LABEL alone for an unknown one."""

    def names(self, labels: Labels, classes: Sequence[Any]) -> NDArray[np.object_]:
        """(items,): each one's class, or list of classes; None where it is unknown."""

    def classes_in(self, labels: Labels) -> Ints:
        """Those that a fit to these known labels alone can tell apart."""

    def strata(self, labels: Labels) -> Ints:
        """(items,): the groups that folds and balanced accuracy treat alike."""

    def decide(self, scores: Floats, classes: Ints) -> Labels: ...

    def margins(self, scores: Floats) -> Floats:
        """(items,): how far the scores are from giving another label."""

    def clarity(self, scores: Floats) -> Floats:
        """(items,): low where a label would settle much."""

    def clarity_unit(self, scores: Floats) -> float:
        """A usual difference in clarity between these items."""

    def probabilities(self, logits: Floats) -> Floats: ...

    def logits(self, probabilities: Floats) -> Floats: ...

    def as_shares(self, values: Floats) -> Floats:
        """The nearest shares of the classes that are possible, for (classes,) estimates."""

    def log_odds(self, logits: Floats, wanted: Mask) -> Floats:
        """(items,): of the one column that is `wanted`; minus infinity if none is."""

    def log_probability(self, logits: Floats, labels: Labels) -> Floats:
        """(items,): that each one's label is right in all that it says."""

    def alternative(self, probabilities: Floats, labels: Labels) -> Labels:
        """The likeliest labels other than these."""

    def evidence_of(self, is_given: Mask, slips: float) -> Floats:
        """The logits that a person's label adds, if that share of their labels is wrong."""

    def loss(self, logits: Floats, truth: Mask, known: Mask) -> tuple[float, Floats]:
        """The negative log likelihood, and its gradient."""

    def base_logit(self, n_classes: int, spread: float | None) -> float:
        """The logit that all classes share before any answer, if the start's scores have this
        spread about 0. None means that they are logits already."""


class _Constant:
    def __reduce__(self) -> str:
        """A copy, or a pickled head, keeps the very same kind."""
        return type(self).__name__[1:].upper()


class _Exclusive(_Constant):
    def array(self, labels: Iterable[Any], n_classes: int) -> Labels:
        return np.fromiter(labels, np.int64)

    def names(self, labels: Labels, classes: Sequence[Any]) -> NDArray[np.object_]:
        return np.array([*classes, None], dtype=object)[labels]  # NO_LABEL picks the last

    def classes_in(self, labels: Labels) -> Ints:
        return np.unique(labels)

    def strata(self, labels: Labels) -> Ints:
        return labels

    def decide(self, scores: Floats, classes: Ints) -> Labels:
        return classes[scores.argmax(axis=1)]

    def margins(self, scores: Floats) -> Floats:
        winner = scores[:, 0].copy()
        runner_up = np.full(len(scores), -np.inf, scores.dtype)
        for column in scores.T[1:]:
            np.maximum(runner_up, np.minimum(winner, column), out=runner_up)
            np.maximum(winner, column, out=winner)
        return winner - runner_up

    clarity = margins

    def clarity_unit(self, scores: Floats) -> float:
        return 2 * float(scores.std(axis=0).mean())

    def probabilities(self, logits: Floats) -> Floats:
        return softmax(logits.astype(np.float64), axis=1)

    def logits(self, probabilities: Floats) -> Floats:
        logs = np.log(probabilities)
        return logs - logs.mean(axis=1, keepdims=True)

    def as_shares(self, values: Floats) -> Floats:
        values = values.clip(min=1e-9)
        return values / values.sum()

    def log_odds(self, logits: Floats, wanted: Mask) -> Floats:
        return logsumexp(logits[:, wanted], axis=1) - logsumexp(logits[:, ~wanted], axis=1)

    def log_probability(self, logits: Floats, labels: Labels) -> Floats:
        return log_softmax(logits, axis=1)[np.arange(len(labels)), labels]

    def alternative(self, probabilities: Floats, labels: Labels) -> Labels:
        is_given = one_hot(labels, np.arange(probabilities.shape[1]))
        return np.where(is_given, -1, probabilities).argmax(axis=1)

    def evidence_of(self, is_given: Mask, slips: float) -> Floats:
        return is_given * math.log((1 - slips) * (is_given.shape[1] - 1) / slips)

    def loss(self, logits: Floats, truth: Mask, known: Mask) -> tuple[float, Floats]:
        logits = logits - logits.max(axis=1, keepdims=True)
        odds = np.exp(logits)
        totals = odds.sum(axis=1, keepdims=True)
        return np.log(totals).sum() - logits[truth].sum(), odds / totals - truth

    def base_logit(self, n_classes: int, spread: float | None) -> float:
        return (2 / n_classes - 1) / SCORE_PER_LOGIT  # the mean sign, one class against the rest


class _Overlapping(_Constant):
    def array(self, labels: Iterable[Any], n_classes: int) -> Labels:
        lines = [np.broadcast_to(line, n_classes) for line in labels]
        return np.array(lines, np.int8).reshape(len(lines), n_classes)

    def names(self, labels: Labels, classes: Sequence[Any]) -> NDArray[np.object_]:
        names = np.full(len(labels), None, dtype=object)
        for item in np.flatnonzero(is_known(labels)).tolist():
            names[item] = []
        for item, column in np.argwhere(labels == 1).tolist():
            names[item].append(classes[column])
        return names

    def classes_in(self, labels: Labels) -> Ints:
        return np.arange(labels.shape[1] if len(labels) else 0)

    def strata(self, labels: Labels) -> Ints:
        return np.zeros(len(labels), np.int64)

    def decide(self, scores: Floats, classes: Ints) -> Labels:
        return (scores > 0).astype(np.int8)

    def margins(self, scores: Floats) -> Floats:
        return np.abs(scores).min(axis=1)

    def clarity(self, scores: Floats) -> Floats:
        """Minus the sum of p(1 − p), by way of tanh, which is quicker."""
        leanings = np.tanh(scores * np.float32(0.5 / SCORE_PER_LOGIT))
        return (np.einsum("ij,ij->i", leanings, leanings) - scores.shape[1]) / 4

    def clarity_unit(self, scores: Floats) -> float:
        return float(self.clarity(scores).std())

    def probabilities(self, logits: Floats) -> Floats:
        return expit(logits.astype(np.float64))

    def logits(self, probabilities: Floats) -> Floats:
        return logit(probabilities)

    def as_shares(self, values: Floats) -> Floats:
        return values.clip(1e-9, 1)

    def log_odds(self, logits: Floats, wanted: Mask) -> Floats:
        return logits[:, wanted].max(axis=1, initial=-np.inf)

    def log_probability(self, logits: Floats, labels: Labels) -> Floats:
        return log_expit(np.where(labels == 1, logits, -logits)).sum(1, where=labels != NO_LABEL)

    def alternative(self, probabilities: Floats, labels: Labels) -> Labels:
        """Every tag that is likelier wrong than right changes, and the most doubtful one always."""
        doubt = np.where(labels == NO_LABEL, -1, np.abs(labels - probabilities))
        changes = (doubt > 0.5) | (doubt == doubt.max(axis=1, keepdims=True))
        return np.where(changes, 1 - labels, labels)

    def evidence_of(self, is_given: Mask, slips: float) -> Floats:
        a_tag = 1 - (1 - slips) ** (1 / is_given.shape[1])
        return np.where(is_given, -1, 1) * logit(a_tag)

    def loss(self, logits: Floats, truth: Mask, known: Mask) -> tuple[float, Floats]:
        chances = expit(logits)
        likelihoods = np.where(truth, chances, 1 - chances).clip(min=1e-300)
        return -np.log(likelihoods).sum(where=known), known * (chances - truth)

    def base_logit(self, n_classes: int, spread: float | None) -> float:
        # Scores that spread raise a rare tag's mean probability, so its base is lower.
        return 0.0 if spread is None else math.log(USUAL_TAGS / n_classes) - 0.75 * spread


EXCLUSIVE: Kind = _Exclusive()
OVERLAPPING: Kind = _Overlapping()

"""The figures that a head is tested by: accuracy, or for tags F1 and average precision.

`outcomes` has a line for each run of a method, and then one for each test item.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from annotate_app.arrays import Floats, Ints
from annotate_app.evaluation.intervals import Estimate, Z, margin_of_mean, mean_of_shares, share
from annotate_app.learning.kinds import EXCLUSIVE, OVERLAPPING, Kind
from annotate_app.learning.labels import NO_LABEL, Labels, agree, one_hot
from annotate_app.randomness import Stream

RESAMPLES = 200
TITLES = {
    "balanced": "Balanced accuracy",
    "plain": "Plain accuracy",
    "micro_f1": "Micro F1",
    "macro_f1": "Macro F1",
    "mean_average_precision": "Mean average precision",
}
SHORT_TITLES = dict(zip(TITLES, ["balanced", "plain", "micro F1", "macro F1", "mAP"], strict=True))


@dataclass(frozen=True)
class Score:
    items: int
    classes: int  # how many of them occur among the items
    plain: Estimate
    balanced: Estimate  # the mean recall of those classes

    def figures(self) -> dict[str, Estimate]:
        """By their names in `TITLES`, the main one first."""
        return {"balanced": self.balanced, "plain": self.plain}


@dataclass(frozen=True)
class TagScore:
    items: int
    classes: int  # how many of them occur among the items; the means are over those
    plain: Estimate  # the share of the items whose every tag is right
    micro_f1: Estimate
    macro_f1: Estimate
    mean_average_precision: Estimate

    def figures(self) -> dict[str, Estimate]:
        names = "micro_f1", "macro_f1", "mean_average_precision"
        return {name: getattr(self, name) for name in names}


AnyScore: TypeAlias = Score | TagScore


class Scoring(Protocol):
    def outcome(self, scores: Floats, classes: Ints, labels: Labels) -> NDArray:
        """What is kept of one head's scores, (items, classes), for the test items."""

    def score(self, labels: Labels, outcomes: NDArray) -> AnyScore:
        """The mean of the runs. The intervals allow for the choice of items, and for the runs."""

    def main(self, labels: Labels, outcomes: NDArray) -> Floats:
        """(runs,): the main figure."""

    def margin_of_gap(self, labels: Labels, first: NDArray, second: NDArray) -> float:
        """Half of the interval of a gap in the main figure, for the choice of items alone."""

    def confusion(self, truth: Labels, said: Labels, classes: Sequence[str]) -> pd.DataFrame:
        """Counts of items, with a line for each class."""


class _Accuracy:
    def outcome(self, scores: Floats, classes: Ints, labels: Labels) -> NDArray:
        return EXCLUSIVE.decide(scores, classes) == labels

    def score(self, labels: Labels, outcomes: NDArray) -> Score:
        return score_runs(labels, outcomes)

    def main(self, labels: Labels, outcomes: NDArray) -> Floats:
        return outcomes @ balanced_weights(labels)

    def margin_of_gap(self, labels: Labels, first: NDArray, second: NDArray) -> float:
        weights, gaps = balanced_weights(labels), first.mean(axis=0) - second.mean(axis=0)
        return Z * math.sqrt(np.sum((weights * (gaps - gaps @ weights)) ** 2))

    def confusion(self, truth: Labels, said: Labels, classes: Sequence[str]) -> pd.DataFrame:
        """People's labels go down, and the model's across."""
        columns = np.arange(len(classes))
        counts = one_hot(truth, columns).T.astype(int) @ one_hot(said, columns)
        return pd.DataFrame(counts, list(classes), list(classes))


class _Retrieval:
    """The intervals come from a bootstrap of the items, which the runs take turns to serve."""

    def outcome(self, scores: Floats, classes: Ints, labels: Labels) -> NDArray:
        return scores.astype(np.float16)

    def score(self, labels: Labels, outcomes: NDArray) -> TagScore:
        once = np.ones((1, len(labels)), np.float32)
        by_run = np.array([_tag_figures(labels, run, once)[0] for run in outcomes])
        turns = np.array_split(_resamples(len(labels)), len(outcomes))
        errors = [
            _tag_figures(labels, run, weights) - own
            for run, weights, own in zip(outcomes, turns, by_run, strict=True)
        ]
        margins = Z * np.concatenate(errors).std(axis=0)
        tags = max(int(np.sum(labels == 1)), 1)
        figures = [
            _at_least(share(runs.mean() * tags, tags), margin).widened(margin_of_mean(runs))
            for runs, margin in zip(by_run.T, margins, strict=True)
        ]
        whole = np.array([agree((run > 0).astype(np.int8), labels) for run in outcomes])
        plain = share(whole.mean(axis=0).sum(), len(labels))
        return TagScore(len(labels), int((labels == 1).any(axis=0).sum()), plain, *figures)

    def main(self, labels: Labels, outcomes: NDArray) -> Floats:
        return _micro_f1(labels, outcomes, np.ones((1, len(labels))))[0]

    def margin_of_gap(self, labels: Labels, first: NDArray, second: NDArray) -> float:
        weights = _resamples(len(labels))
        ours, theirs = (_micro_f1(labels, runs, weights).mean(axis=1) for runs in (first, second))
        return Z * float((ours - theirs).std())

    def confusion(self, truth: Labels, said: Labels, classes: Sequence[str]) -> pd.DataFrame:
        cells = {
            "true positives": (truth == 1) & (said == 1),
            "false positives": (truth == 0) & (said == 1),
            "false negatives": (truth == 1) & (said != 1),
            "true negatives": (truth == 0) & (said != 1),
        }
        return pd.DataFrame({name: hits.sum(axis=0) for name, hits in cells.items()}, list(classes))


def scoring_of(kind: Kind) -> Scoring:
    return _Retrieval() if kind is OVERLAPPING else _Accuracy()


def balanced_weights(strata: Ints) -> Floats:
    """(items,): the weight of each in a balanced accuracy. They sum to 1."""
    _, classes, sizes = np.unique(strata, return_inverse=True, return_counts=True)
    return 1 / (len(sizes) * sizes[classes])


def score_runs(strata: Ints, correct: NDArray[np.bool_]) -> Score:
    """The mean accuracy of some heads. `correct` is (runs, items)."""
    hits = correct.mean(axis=0)
    _, classes, sizes = np.unique(strata, return_inverse=True, return_counts=True)
    plain = share(hits.sum(), len(hits))
    balanced = mean_of_shares(np.bincount(classes, hits).astype(float), sizes)
    return Score(
        len(strata),
        len(sizes),
        plain.widened(margin_of_mean(correct.mean(axis=1))),
        balanced.widened(margin_of_mean(correct @ balanced_weights(strata))),
    )


def _resamples(items: int) -> Floats:
    """(resamples, items): how often each is drawn."""
    rng = Stream.BOOTSTRAP.of(0)
    return rng.multinomial(items, np.full(items, 1 / items), RESAMPLES).astype(np.float32)


def _micro_f1(labels: Labels, outcomes: NDArray, weights: Floats) -> Floats:
    """(resamples, runs)"""
    truth, tagged = labels == 1, (outcomes > 0) & (labels != NO_LABEL)
    hits, sizes = (tagged & truth).sum(axis=2), tagged.sum(axis=2) + truth.sum(axis=1)
    return _ratio(2 * weights @ hits.T, weights @ sizes.T)


def _tag_figures(labels: Labels, scores: Floats, weights: Floats) -> Floats:
    """(resamples, 3): micro F1, macro F1 and mean average precision."""
    truth, known = labels == 1, labels != NO_LABEL
    tagged = (scores > 0) & known
    present = weights @ truth
    f1 = _ratio(2 * weights @ (tagged & truth), weights @ tagged + present)
    precisions = np.zeros_like(f1)
    for column in np.flatnonzero(truth.any(axis=0)):
        order = np.flatnonzero(known[:, column])
        order = order[np.argsort(-scores[order, column], kind="stable")]
        is_hit = truth[order, column]
        seen, hits = weights[:, order].cumsum(axis=1)[:, is_hit], weights[:, order[is_hit]]
        precisions[:, column] = (hits * _ratio(hits.cumsum(axis=1), seen)).sum(axis=1)
    classes = np.count_nonzero(present, axis=1)
    return np.column_stack(
        [
            _micro_f1(labels, scores[None], weights)[:, 0],
            _ratio(f1.sum(axis=1), classes),
            _ratio(_ratio(precisions, present).sum(axis=1), classes),
        ]
    ).clip(0, 1)


def _ratio(top: Floats, bottom: Floats | Ints) -> Floats:
    return top / np.maximum(bottom, 1)


def _at_least(estimate: Estimate, margin: float) -> Estimate:
    """A bootstrap alone would call a few perfect items certain."""
    low, high = (
        min(estimate.low, estimate.value - margin),
        max(estimate.high, estimate.value + margin),
    )
    return Estimate(estimate.value, max(float(low), 0.0), min(float(high), 1.0))

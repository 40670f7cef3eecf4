"""How often the head is right on easy and on hard items that it was not trained on."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from annotate_app.arrays import Floats, Ints, Mask
from annotate_app.evaluation.intervals import Estimate, margin_of_mean, mean_of_shares, share
from annotate_app.evaluation.study import Study, features_of, sample_rows
from annotate_app.evaluation.thresholds import (
    Thresholds,
    hard_ratings_in_words,
    rating_cuts,
    rating_text,
)
from annotate_app.evaluation.training import audit_items, audit_labels, head_on, label_examples
from annotate_app.evaluation.wording import counted, percent
from annotate_app.learning.boundary import Features

VALIDATION_ROWS = 10_000


@dataclass(frozen=True)
class Score:
    items: int
    classes: int  # how many of them occur among the items
    plain: Estimate
    balanced: Estimate  # the mean recall of those classes


@dataclass(frozen=True)
class Accuracy:
    source: Literal["validation", "audit"]
    method: str
    overall: Score
    easy: Score | None  # None where there is no such item to test on
    hard: Score | None
    detail: str  # as in `HeldOut`


@dataclass(frozen=True, eq=False)
class HeldOut:
    """Labelled items that no head is trained on."""

    source: Literal["validation", "audit"]
    method: str
    features: Features
    labels: Ints  # (items,)
    difficulty: Floats  # (items,)
    thresholds: Thresholds
    detail: str = ""  # what the known difficulty is, and its thresholds

    @property
    def easy(self) -> Mask:
        return self.difficulty < self.thresholds.easy_below

    @property
    def hard(self) -> Mask:
        return self.difficulty > self.thresholds.hard_above

    def score(self, correct: Mask, among: Mask) -> Score | None:
        return score_runs(self.labels[among], correct[:, among]) if among.any() else None


def balanced_weights(labels: Ints) -> Floats:
    """The weight of each item in a balanced accuracy. They sum to 1."""
    _, classes, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    return 1 / (len(sizes) * sizes[classes])


def score_runs(labels: Ints, correct: Mask) -> Score:
    """The mean accuracy of some heads: `correct` has a row a head and a column an item.

    The intervals allow for the choice of items and for the spread between the heads.
    """
    hits = correct.mean(axis=0)
    _, classes, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    plain = share(hits.sum(), len(hits))
    balanced = mean_of_shares(np.bincount(classes, hits).astype(float), sizes)
    return Score(
        len(labels),
        len(sizes),
        plain.widened(margin_of_mean(correct.mean(axis=1))),
        balanced.widened(margin_of_mean(correct @ balanced_weights(labels))),
    )


def validation_set(study: Study) -> HeldOut | None:
    recorded = study.recorded
    if recorded is None or len(recorded.validation) == 0:
        return None
    rows = sample_rows(study, recorded.validation, VALIDATION_ROWS)
    items = f"{counted(len(recorded.validation), 'held-out item')} with known labels"
    if len(rows) < len(recorded.validation):
        items = f"a random {len(rows):,} of the {items}"
    cuts, labels, difficulty = recorded.thresholds, recorded.labels[rows], recorded.difficulty[rows]
    easy, hard = (difficulty < cuts.easy_below).mean(), (difficulty > cuts.hard_above).mean()
    method = (
        f"Tested on {items}. By their known difficulty, the top {percent(hard)} are "
        f"hard and the bottom {percent(easy)} easy."
    )
    detail = (
        f"Easy is below {rating_text(cuts.easy_below)} and hard is above "
        f"{rating_text(cuts.hard_above)} in that difficulty"
        + (f" ({recorded.measure})." if recorded.measure else ".")
    )
    return HeldOut("validation", method, features_of(study, rows), labels, difficulty, cuts, detail)


def audit_set(study: Study) -> HeldOut | None:
    drawn, items = audit_items(study), audit_labels(study)
    if items.empty or study.simulated:
        return None
    method = (
        f"Tested on {counted(len(items), 'audit item')}, drawn at random and kept from this "
        f"classifier. Hard means {hard_ratings_in_words(study.bank['difficulty'], study.scale)}."
    )
    if unlabelled := len(drawn) - len(items):
        method += f" Nobody could tell the class of {unlabelled:,} more."
    if passed := (study.bank["random"] & study.bank["picked"]).sum():
        method += (
            f" The queue had picked {passed:,} more of that draw before the budget was raised, so "
            "these may be easier than the pool."
        )
    return HeldOut(
        "audit",
        method,
        features_of(study, items["row"].to_numpy()),
        items["label"].to_numpy(np.int64),
        items["difficulty"].to_numpy(float),
        rating_cuts(study.bank["difficulty"], study.scale),
    )


def measure_accuracy(study: Study) -> Accuracy | None:
    """None without a head, or without anything to test it on."""
    candidates = filter(None, [validation_set(study), audit_set(study)])
    held_out = max(candidates, key=lambda items: len(items.labels), default=None)
    head = head_on(study, label_examples(study))
    if held_out is None or head is None:
        return None
    correct = (head.predict(held_out.features) == held_out.labels)[None]
    return Accuracy(
        held_out.source,
        held_out.method,
        overall=score_runs(held_out.labels, correct),
        easy=held_out.score(correct, held_out.easy),
        hard=held_out.score(correct, held_out.hard),
        detail=held_out.detail,
    )

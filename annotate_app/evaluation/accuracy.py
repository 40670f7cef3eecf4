"""How often the head is right on easy and on hard items that it was not trained on."""

from dataclasses import dataclass
from typing import Literal

from numpy.typing import NDArray

from annotate_app.arrays import Floats, Mask
from annotate_app.evaluation.scores import AnyScore, Scoring, scoring_of
from annotate_app.evaluation.study import Study, features_of, sample_rows
from annotate_app.evaluation.thresholds import (
    Thresholds,
    hard_ratings_in_words,
    rating_cuts,
    rating_text,
)
from annotate_app.evaluation.training import audit_items, audit_labels, head_on, label_examples
from annotate_app.evaluation.wording import counted, percent
from annotate_app.learning.boundary import Boundary, Features
from annotate_app.learning.labels import Labels

VALIDATION_ROWS = 10_000


@dataclass(frozen=True)
class Accuracy:
    source: Literal["validation", "audit"]
    method: str
    overall: AnyScore
    easy: AnyScore | None  # None where there is no such item to test on
    hard: AnyScore | None
    detail: str  # as in `HeldOut`


@dataclass(frozen=True, eq=False)
class HeldOut:
    """Labelled items that no head is trained on."""

    source: Literal["validation", "audit"]
    method: str
    features: Features
    labels: Labels
    difficulty: Floats  # (items,)
    thresholds: Thresholds
    scoring: Scoring
    detail: str = ""  # what the known difficulty is, and its thresholds

    @property
    def easy(self) -> Mask:
        return self.difficulty < self.thresholds.easy_below

    @property
    def hard(self) -> Mask:
        return self.difficulty > self.thresholds.hard_above

    def outcome(self, head: Boundary) -> NDArray:
        return self.scoring.outcome(head.scores(self.features), head.classes, self.labels)

    def overall(self, outcomes: NDArray) -> AnyScore:
        return self.scoring.score(self.labels, outcomes)

    def score(self, outcomes: NDArray, among: Mask) -> AnyScore | None:
        return self.scoring.score(self.labels[among], outcomes[:, among]) if among.any() else None

    def main(self, outcomes: NDArray, among: Mask | slice = slice(None)) -> float | None:
        """The main figure alone, which is quicker."""
        if not len(labels := self.labels[among]):
            return None
        return float(self.scoring.main(labels, outcomes[:, among]).mean())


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
    features, scoring = features_of(study, rows), scoring_of(study.start.kind)
    return HeldOut("validation", method, features, labels, difficulty, cuts, scoring, detail)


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
        study.labels_of(items),
        items["difficulty"].to_numpy(float),
        rating_cuts(study.bank["difficulty"], study.scale),
        scoring_of(study.start.kind),
    )


def measure_accuracy(study: Study) -> Accuracy | None:
    """None without a head, or without anything to test it on."""
    candidates = filter(None, [validation_set(study), audit_set(study)])
    held_out = max(candidates, key=lambda items: len(items.labels), default=None)
    head = head_on(study, label_examples(study))
    if held_out is None or head is None:
        return None
    outcomes = held_out.outcome(head)[None]
    return Accuracy(
        held_out.source,
        held_out.method,
        overall=held_out.overall(outcomes),
        easy=held_out.score(outcomes, held_out.easy),
        hard=held_out.score(outcomes, held_out.hard),
        detail=held_out.detail,
    )

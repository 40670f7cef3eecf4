"""Advice on whether more labels are worth an expert's time, from small separate criteria."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from annotate_app.evaluation.agreement import nominal_alpha
from annotate_app.evaluation.lift import MIN_RANDOM, Finds
from annotate_app.evaluation.sampling import probe_vectors
from annotate_app.evaluation.study import Study
from annotate_app.evaluation.training import head_on, label_examples
from annotate_app.evaluation.wording import class_list, counted

MIN_LABELS = 30
MIN_PER_CLASS = 5
HEAD_WINDOW = 20  # labels; or a tenth of a larger bank
STABLE_ALPHA = 0.9
RECENT_PICKS = 40


@dataclass(frozen=True)
class Criterion:
    name: str
    met: bool | None  # None while it cannot be judged
    reason: str


@dataclass(frozen=True)
class Stopping:
    verdict: Literal["too_early", "continue", "either", "stop"]
    summary: str
    criteria: tuple[Criterion, ...]


def classes_supplied(study: Study) -> Criterion:
    labels = label_examples(study)["label"].to_numpy(np.int64)
    counts = np.bincount(labels, minlength=len(study.classes))
    scarce = [study.classes[label] for label in np.flatnonzero(counts < MIN_PER_CLASS)]
    if scarce:
        reason = f"There are fewer than {MIN_PER_CLASS} training examples of {class_list(scarce)}."
    else:
        reason = f"Every class has at least {MIN_PER_CLASS} training examples."
    return Criterion("classes_supplied", not scarce, reason)


def head_stable(study: Study) -> Criterion:
    """Whether the latest labels left the head's predictions on the pool almost as they were."""
    examples = label_examples(study)
    window = max(HEAD_WINDOW, len(examples) // 10)
    before = head_on(study, examples.iloc[:-window])
    now = head_on(study, examples)
    if before is None or now is None:
        return Criterion("head_stable", None, "The classifier is too new to have settled.")
    probe = probe_vectors(study)
    predictions = np.stack([before.predict(probe), now.predict(probe)])
    # Corrected for chance: with one rare class, any two heads agree on most items.
    alpha = nominal_alpha(
        pd.Series(np.tile(np.arange(len(probe)), 2)), pd.Series(predictions.ravel())
    )
    stable = alpha is not None and alpha >= STABLE_ALPHA
    reason = (
        f"The classifier {'has settled' if stable else 'is still changing'}: the last {window} "
        f"labels changed {np.mean(predictions[0] != predictions[1]):.1%} of its predictions."
    )
    return Criterion("head_stable", stable, reason)


def hard_items_dry(finds: Finds) -> Criterion:
    """Whether the latest picks have sunk to chance or, lacking that, to half their earlier rate."""
    earlier, recent = finds.picks[:-RECENT_PICKS], finds.picks[-RECENT_PICKS:]
    if len(recent) == RECENT_PICKS and len(finds.random) >= MIN_RANDOM:
        dry, reference = (
            recent.mean() <= finds.random.mean(),
            f"{finds.random.mean():.0%} by chance",
        )
    elif len(earlier) >= RECENT_PICKS:
        dry, reference = recent.mean() <= earlier.mean() / 2, f"{earlier.mean():.0%} before"
    else:
        return Criterion(
            "hard_items_dry", None, "It is too early to judge the supply of hard items."
        )
    reason = (
        f"Hard items are {'not coming faster' if dry else 'still coming'}: {recent.mean():.0%} of "
        f"the last {RECENT_PICKS} picks, against {reference}."
    )
    return Criterion("hard_items_dry", bool(dry), reason)


def advise(study: Study, finds: Finds) -> Stopping:
    criteria = supplied, stable, dry = (
        classes_supplied(study),
        head_stable(study),
        hard_items_dry(finds),
    )
    if len(study.pool) and np.isin(study.pool, study.bank["row"].to_numpy(np.int64)).all():
        return Stopping("stop", "Every item in the queue has been answered.", criteria)
    if len(study.bank) < MIN_LABELS:
        summary = f"Keep going. Advice starts after {counted(MIN_LABELS, 'item')}."
        return Stopping("too_early", summary, criteria)
    if not (supplied.met and stable.met):
        if dry.met:
            summary = "Go on for a better classifier, but expect few hard examples."
            return Stopping("either", summary, criteria)
        lacking = "has not settled" if supplied.met else "is short of examples"
        return Stopping("continue", f"More labels should help: the classifier {lacking}.", criteria)
    if not dry.met:
        summary = "The classifier has settled. Go on only if you want more hard examples."
        return Stopping("either", summary, criteria)
    summary = "You can stop: the classifier has settled, and hard items have become scarce."
    return Stopping("stop", summary, criteria)
